-- With plancache.explain on, EXPLAIN says whether the plan came from the cache.
\set test explain_verdict
\set ECHO none
\i sql/include/terse.sql

CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;
SELECT FROM free_proc_cache(), reset();

CREATE FUNCTION verdict(options text, statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    line text;
    output text := '';
BEGIN
    FOR line IN EXECUTE format('EXPLAIN (%s) %s', options, statement) LOOP
        output := output || line || E'\n';
    END LOOP;
    IF options LIKE '%json' THEN
        output := 'Plan Cache, ' || (output::jsonb #>> '{0,Plan Cache}');
    END IF;
    RETURN coalesce(regexp_replace(substring(output FROM '<?Plan.Cache[^\n]*'), '\d{6,}', 'N'), 'no verdict');
END $$;

SELECT verdict('FORMAT text', 'SELECT b FROM t WHERE a = 1');
SET plancache.explain = on;
SELECT verdict('FORMAT ' || f, 'SELECT b FROM t WHERE a = 1') FROM unnest('{text,json,xml,yaml}'::text[]) AS f;

-- EXPLAIN alone stores nothing and uses nothing.
SELECT count(*) FROM cached_plans WHERE query LIKE 'SELECT b FROM t%';
SELECT b FROM t WHERE a = 1;
SELECT verdict('FORMAT ' || f, 'SELECT b FROM t WHERE a = 2') FROM unnest('{text,json,xml,yaml}'::text[]) AS f;
SELECT usecounts FROM cached_plans WHERE query LIKE 'SELECT b FROM t%';
SELECT verdict('ANALYZE', 'SELECT b FROM t WHERE a = 2');
SELECT usecounts FROM cached_plans WHERE query LIKE 'SELECT b FROM t%';

EXPLAIN (COSTS off) SELECT b FROM t WHERE a = 2 /* OPTION (RECOMPILE) */;

-- A hit shows this statement's values, not the sniffed ones.
SET plancache.explain = off;
EXPLAIN (COSTS off) SELECT b FROM t WHERE a = 2;
SET plancache.explain = on;

CREATE INDEX ON t (a);
SELECT verdict('FORMAT text', 'SELECT b FROM t WHERE a = 2');
SELECT verdict('FORMAT text', format('SELECT a FROM t WHERE b = %L', repeat('x', 9000)));
SELECT verdict('FORMAT text', 'CREATE TABLE copied AS TABLE t');

PREPARE p AS SELECT count(*) FROM t;
EXECUTE p;
SELECT verdict('FORMAT text', 'EXECUTE p');

-- A failed EXPLAIN leaves nothing behind for the next.
EXPLAIN ANALYZE SELECT 1 / (a - 1) FROM t;
SET plancache.enabled = off;
SELECT verdict('FORMAT text', 'SELECT b FROM t WHERE a = 2');

SET client_min_messages = warning;
DROP SCHEMA explain_verdict CASCADE;
