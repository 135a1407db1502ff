-- The forms that simple parameterization leaves alone, after Appendix A of the SQL Server 2008 paper.
\set test simple_exclusions
\set ECHO none
\i sql/include/observe.sql

SET plancache.optimize_for_adhoc = off;
CREATE TABLE t (id int PRIMARY KEY, a int DEFAULT 1, words tsvector);
CREATE TABLE u (id serial PRIMARY KEY, a int DEFAULT 1);
INSERT INTO t SELECT i, i, 'word' FROM generate_series(1, 1000) i;
CALL settle('t', 'u');
SET plancache.parameterization = simple;
:flush

-- These are parameterized, and each of the excluded statements differs from them in one respect.
SELECT a FROM t WHERE id = 1 \gset
UPDATE t SET a = 2 WHERE id = 1;
INSERT INTO u (a) VALUES (1);
DELETE FROM u WHERE id = 1;
:plans
:flush

-- None of these is. SELECT INTO is a utility statement, and gets no entry at all.
\o /dev/null
SELECT a FROM t WHERE id = 1 AND a IN (1, 2);
SELECT a FROM t WHERE id = 1 UNION SELECT a FROM t WHERE id = 2;
SELECT a INTO made FROM t WHERE id = 1;
SELECT a FROM t /* OPTION (KEEP PLAN) */ WHERE id = 1;
SELECT DISTINCT a FROM t WHERE id = 1;
SELECT a FROM t WHERE id = 1 LIMIT 1;
UPDATE t SET a = 2 FROM u WHERE t.id = 1;
DELETE FROM t USING u WHERE t.id = 1;
SELECT t.a FROM t, u WHERE t.id = 1;
SELECT t.a FROM t JOIN u USING (id) WHERE t.id = 1;
SELECT a FROM t TABLESAMPLE SYSTEM (100) WHERE id = 1;
SELECT id FROM generate_series(1, 2) id WHERE id = 1;
SELECT a FROM t WHERE id = 1 AND EXISTS (SELECT FROM u);
SELECT a FROM (SELECT * FROM t) s WHERE id = 1;
SELECT a FROM t WHERE id = 1 GROUP BY a;
SELECT count(*) FROM t WHERE id = 1 HAVING count(*) > 0;
SELECT grouping(a) FROM t WHERE id = 1 GROUP BY ROLLUP (a);
SELECT a FROM t WHERE id = 1 AND (a = 1 OR a = 2);
SELECT a FROM t WHERE id = 1 AND a <> 1;
SELECT a FROM t WHERE id = 1 AND words @@ 'word';
WITH w AS (SELECT) SELECT a FROM t WHERE id = 1;
SELECT a FROM t WHERE id = 1 FOR UPDATE;
SELECT a FROM t WHERE id = 1 AND 20 > 5;
INSERT INTO u DEFAULT VALUES;
INSERT INTO u (a) SELECT a FROM t WHERE id = 1;
DO $$ BEGIN EXECUTE 'SELECT id FROM t WHERE id = 1'; END $$;
\o
:plans
:flush

-- A statement that has a variable keeps its literals, as does one that is prepared without parameters.
PREPARE with_variable(int) AS UPDATE t SET a = $1 WHERE id = 1;
PREPARE without AS SELECT a FROM t WHERE id = 1;
EXECUTE with_variable(1);
EXECUTE without;
:plans
:flush

-- COPY is the bulk insert. It has no plan.
COPY u (a) FROM stdin;
1
\.
:plans

-- More than 1,000 parameters.
SELECT string_agg(format('(%s)', i), ',') AS list FROM generate_series(1, 1000) i \gset
:flush
INSERT INTO u (a) VALUES :list;
INSERT INTO u (a) VALUES :list, (0);
SELECT objtype, left(query, 34) FROM entries WHERE query LIKE 'INSERT%' ORDER BY query;

:done
