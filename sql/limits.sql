-- Past a limit a statement runs all the same, and plancache.uncached names the limit.
\set test limits
\set ECHO none
\i sql/include/terse.sql

SET plancache.parameterization = off;
CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;

CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    PERFORM free_proc_cache(), reset();
    EXECUTE statement INTO result;
    RETURN result || ': ' || coalesce((SELECT string_agg(reason, '; ') FROM uncached), 'cached');
END $$;

SELECT outcome(format('SELECT count(*) FROM t WHERE b <> %L', repeat('x', n))) FROM unnest('{8192,8193}'::int[]) AS n;
SELECT outcome(rpad('SELECT count(*)', n - 6) || 'FROM t') FROM unnest('{1048576,1048577}'::int[]) AS n;
SELECT outcome(format('SELECT %sa%s FROM t LIMIT 1', repeat('abs(', n), repeat(')', n)))
FROM unnest('{480,501}'::int[]) AS n;

-- The planner folds this into a constant.
SELECT outcome($$SELECT count(*) FROM t WHERE b <> repeat('x', 2200000)$$);

SELECT outcome(format('SELECT count(*) FROM t WHERE a = 1%s', repeat(' OR a = 2', n)))
FROM unnest('{999,1000}'::int[]) AS n;

-- What is computed from a value may be too large for compiling.
SET plancache.parameterization = forced;
SELECT outcome(format($$SELECT count(*) FROM t WHERE b <> repeat('x', %s)$$, n)) FROM unnest('{65000,66000}'::int[]) AS n;

-- Past 1,000 literals the statement is cached by its exact text.
SELECT outcome(format('SELECT count(*) FROM t WHERE a IN (VALUES (1)%s)', repeat(', (2)', 999)));
SELECT objtype FROM cached_plans WHERE query LIKE 'SELECT count(*) FROM t WHERE%';
SELECT outcome(format('SELECT count(*) FROM t WHERE a IN (VALUES (1)%s)', repeat(', (2)', 1000)));
SELECT objtype FROM cached_plans WHERE query LIKE 'SELECT count(*) FROM t WHERE%';

-- Each of seven conditions is there or not.
CREATE TABLE wide AS SELECT g AS a, g AS b, g AS c, g AS d, g AS e, g AS f, g FROM generate_series(1, 1000) AS g;
ANALYZE wide;
DO $$
BEGIN
    FOR n IN 0..127 LOOP
        EXECUTE 'SELECT FROM wide WHERE ($1[1] OR a < 5) AND ($1[2] OR b < 5) AND ($1[3] OR c < 5) '
                'AND ($1[4] OR d < 5) AND ($1[5] OR e < 5) AND ($1[6] OR f < 5) AND ($1[7] OR g < 5)'
        USING ARRAY(SELECT n >> bit & 1 = 1 FROM generate_series(0, 6) AS bit);
    END LOOP;
END $$;
SELECT count(*) FROM cached_plans WHERE query LIKE 'SELECT FROM wide%';
SELECT reason FROM uncached WHERE query LIKE 'SELECT FROM wide%';

SET client_min_messages = warning;
DROP SCHEMA limits CASCADE;
