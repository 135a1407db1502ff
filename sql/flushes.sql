-- The functions that empty the cache, or a part of it.
\set test flushes
\set ECHO none
\i sql/include/terse.sql

CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;

CREATE FUNCTION f() RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN RETURN (SELECT count(*) FROM t WHERE probe()); END $$;
CREATE VIEW kept AS SELECT objtype, query FROM cached_plans WHERE query LIKE '%FROM t WHERE probe()%' ORDER BY 1, 2;
CREATE ROLE regress_pool;
GRANT USAGE ON SCHEMA flushes TO regress_pool;
GRANT SELECT ON t TO regress_pool;
SELECT FROM free_proc_cache(), reset();

SELECT min(a) FROM t WHERE probe();
SELECT max(a) FROM t WHERE probe();
SELECT f();
TABLE kept;

-- One plan.
SELECT free_proc_cache(plan_handle) FROM cached_plans WHERE query LIKE 'SELECT min(a)%';
SELECT min(a) FROM t WHERE probe();
SELECT max(a) FROM t WHERE probe();

-- A store. The plan that PL/pgSQL keeps goes with its entry.
SELECT free_system_cache('SQL Plans');
TABLE kept;
SELECT f();
SELECT min(a) FROM t WHERE probe();
SELECT free_system_cache('object plans');
TABLE kept;
SELECT f();

-- A role.
SET ROLE regress_pool;
SELECT sum(a) FROM t WHERE probe();
RESET ROLE;
SELECT free_system_cache('ALL', 'regress_pool');
TABLE kept;

-- A database.
SELECT flush_database('template1');
SELECT count(*) FROM kept;
SELECT flush_database(current_database());
SELECT count(*) FROM kept;

-- A generic plan.
SET plan_cache_mode = force_generic_plan;
PREPARE p(int) AS SELECT b FROM t WHERE probe() AND a = $1;
EXECUTE p(1);
EXECUTE p(2);
SELECT free_proc_cache();
EXECUTE p(3);
SELECT reason_code, reason FROM recompilations WHERE query LIKE 'SELECT b FROM t%';
RESET plan_cache_mode;

-- An open cursor, and the statement that does the flushing, keep their plans.
BEGIN;
DECLARE c CURSOR FOR SELECT a FROM t WHERE probe();
CLOSE c;
DECLARE c CURSOR FOR SELECT a FROM t WHERE probe();
FETCH 2 FROM c;
SELECT free_proc_cache();
FETCH 2 FROM c;
COMMIT;
SELECT a, CASE WHEN a = 2 THEN free_proc_cache() END FROM t WHERE probe() AND a < 2;
SELECT a, CASE WHEN a = 2 THEN free_proc_cache() END FROM t WHERE probe() AND a < 4;

-- Stubs go too.
SET plancache.optimize_for_adhoc = on;
SELECT count(b) FROM t;
SELECT cacheobjtype FROM cached_plans WHERE query = 'SELECT count(b) FROM t';
SELECT free_proc_cache(plan_handle) FROM cached_plans WHERE query = 'SELECT count(b) FROM t';
SELECT count(*) FROM cached_plans WHERE query LIKE 'SELECT count(b)%';

DROP OWNED BY regress_pool;
DROP ROLE regress_pool;

SET client_min_messages = warning;
DROP SCHEMA flushes CASCADE;
