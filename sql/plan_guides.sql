-- Plan guides give hints to statements whose text cannot be changed.
\set test plan_guides
\set ECHO none
\i sql/include/orders.sql

SELECT FROM free_proc_cache(), reset();

SELECT id FROM orders WHERE customer = 1 AND probe();
SELECT create_plan_guide('fresh', 'SELECT id FROM orders WHERE customer = 77 AND probe();', 'OPTION (RECOMPILE)');
TABLE plan_guides;

-- It matches whatever the literals are, parameters too, and no other statement.
SELECT id FROM orders WHERE customer = 2 AND probe();
PREPARE p(int) AS SELECT id FROM orders WHERE customer = $1 AND probe();
EXECUTE p(3);
EXECUTE p(4);
SELECT customer FROM orders WHERE customer = 5 AND probe();
SELECT customer FROM orders WHERE customer = 6 AND probe();
SELECT reason_code, count(*) FROM recompilations WHERE query LIKE '%FROM orders%' GROUP BY 1;

SELECT create_plan_guide('fresh', 'SELECT 1', 'RECOMPILE');
SELECT create_plan_guide('again', 'SELECT id FROM orders WHERE customer = 8 AND probe()', 'KEEP PLAN');
SELECT create_plan_guide('malformed', 'SELECT 1', 'KEEP PLAN, MAXDOP');
BEGIN READ ONLY;
SELECT drop_plan_guide('fresh');
ROLLBACK;

-- The plan from before the guide is still there.
SELECT drop_plan_guide('fresh');
SELECT id FROM orders WHERE customer = 7 AND probe();

BEGIN;
SELECT create_plan_guide('undone', 'SELECT id FROM orders WHERE customer = 1 AND probe()', 'RECOMPILE');
SELECT id FROM orders WHERE customer = 8 AND probe();
ROLLBACK;
SELECT id FROM orders WHERE customer = 9 AND probe();

-- From a handle, for a plain statement and for a routine's.
SELECT count(id) FROM orders WHERE customer > 10;
SELECT explained('SELECT count(id) FROM orders WHERE customer > 20');
SELECT create_plan_guide('typical', plan_handle, '/* OPTION (OPTIMIZE FOR ($1 = 1990)) */')
FROM cached_plans WHERE query LIKE 'SELECT count(id) FROM orders%';
SELECT explained('SELECT count(id) FROM orders WHERE customer > 20');

CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    result int;
BEGIN
    SELECT max(id) INTO result FROM orders WHERE probe();
    RETURN result;
END $$;
SELECT f(), f();
SELECT create_plan_guide('routine', plan_handle, 'RECOMPILE') FROM cached_plans WHERE objid = 'f'::regproc;
SELECT f(), f();

SELECT drop_plan_guide(name) FROM plan_guides;
SELECT f(), f();
SELECT explained('SELECT count(id) FROM orders WHERE customer > 20');

SET client_min_messages = warning;
DROP SCHEMA plan_guides CASCADE;
