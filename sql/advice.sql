-- plancache.advice. That the cache is too small is tested with eviction.
\set test advice
\set ECHO none
\i sql/include/terse.sql

SET plancache.parameterization = off;
CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;
SELECT FROM free_proc_cache(), reset();

SELECT count(*) FROM advice;

DO $$ BEGIN FOR n IN 1..60 LOOP EXECUTE format('SELECT a FROM t WHERE a = %s', n); END LOOP; END $$;
SET plancache.enabled = off;
SELECT topic, regexp_replace(advice, '\d+', 'N', 'g'), query FROM advice;
SELECT FROM free_proc_cache(), reset();

SET plancache.enabled = on;
SELECT count(*) FROM t;
SET work_mem = '5MB';
SELECT count(*) FROM t;
SET enable_sort = off;
SELECT count(*) FROM t;
SET plancache.enabled = off;
TABLE advice;
SELECT FROM free_proc_cache(), reset();

SET plancache.enabled = on;
DO $$ BEGIN FOR n IN 1..7 LOOP EXECUTE 'SELECT max(a) FROM t'; CREATE INDEX ON t (b); END LOOP; END $$;
SET plancache.enabled = off;
TABLE advice;
SELECT FROM free_proc_cache(), reset();

SET plancache.enabled = on;
DO $$ BEGIN FOR n IN 1..100 LOOP EXECUTE format('SELECT length(%L)', repeat('x', 9000)); END LOOP; END $$;
SET plancache.enabled = off;
SELECT topic, regexp_replace(advice, '[\d.]+ ms', 'N ms'), left(query, 20) FROM advice;

SET client_min_messages = warning;
DROP SCHEMA advice CASCADE;
