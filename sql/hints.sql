-- Each hint changes the plan or the log, in plain, prepared and PL/pgSQL statements.
\set test hints
\set ECHO none
\i sql/include/orders.sql

CREATE VIEW logged AS SELECT objtype, reason_code, detail, count(*) FROM recompilations
WHERE query LIKE '%FROM orders%' GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;
SELECT FROM free_proc_cache(), reset();

-- RECOMPILE
SELECT id FROM orders WHERE customer = 1 AND probe() /* OPTION (RECOMPILE) */;
SELECT id FROM orders WHERE customer = 1 AND probe() /* OPTION (RECOMPILE) */;
PREPARE always(int) AS SELECT /*option(recompile)*/ id FROM orders WHERE customer = $1 AND probe();
EXECUTE always(1);
EXECUTE always(2);
CREATE FUNCTION always() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM id /* OPTION (RECOMPILE) */ FROM orders WHERE customer = 1 AND probe();
END $$;
SELECT always() FROM generate_series(1, 3);
TABLE logged;
SELECT count(*) FROM cached_plans WHERE query LIKE '%FROM orders WHERE customer%';

-- The server never settles on a generic plan.
SET client_min_messages = warning;
SELECT reset();
-- Ten plans are for the values, and one is the generic plan that the server compares them with.
DO $$ BEGIN FOR n IN 1..10 LOOP EXECUTE 'EXECUTE always(1)'; END LOOP; END $$;
TABLE logged;
RESET client_min_messages;

-- plancache.recompile, for a transaction and for a routine, leaves the cached plan as it is.
SELECT reset();
SELECT id FROM orders WHERE customer = 1 AND probe();
PREPARE once AS SELECT id FROM orders WHERE customer = 2 AND probe();
EXECUTE once;
BEGIN;
SET LOCAL plancache.recompile = on;
SELECT id FROM orders WHERE customer = 1 AND probe();
EXECUTE once;
EXECUTE once;
COMMIT;
SELECT id FROM orders WHERE customer = 1 AND probe();
EXECUTE once;
CREATE FUNCTION with_recompile() RETURNS void SET plancache.recompile = on LANGUAGE plpgsql
AS $$ BEGIN PERFORM id FROM orders WHERE customer = 1 AND probe(); END $$;
SELECT with_recompile() FROM generate_series(1, 2);
TABLE logged;

-- OPTIMIZE FOR. Few orders have a customer above 1990, and nearly all have one above 10.
SELECT explained('SELECT id FROM orders WHERE customer > ' || rest) FROM unnest(ARRAY[
    '1990',
    '10',
    '10 /* OPTION (OPTIMIZE FOR ($1 = 1990)) */',
    '1990 /* OPTION (OPTIMIZE FOR ($1 = 10)) */'
]) AS rest;
PREPARE typical(int) AS SELECT count(id) FROM orders WHERE customer > $1 /* OPTION (OPTIMIZE FOR ($1 = 1990)) */;
EXECUTE typical(10);
SELECT explained('EXECUTE typical(10)'), explained('EXECUTE typical(1990)');

SELECT FROM free_proc_cache(), reset();
CREATE FUNCTION sniffing(least_customer int) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT count(id) FROM orders WHERE customer > least_customer);
END $$;
CREATE FUNCTION typical(least_customer int) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT count(id) FROM orders WHERE customer > least_customer /* OPTION (OPTIMIZE FOR ($1 = 1990)) */);
END $$;
CREATE FUNCTION average(least_customer int) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT count(id) FROM orders WHERE customer > least_customer /* OPTION (OPTIMIZE FOR UNKNOWN) */);
END $$;
CREATE FUNCTION mixed(low int, high int) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT count(id) FROM orders WHERE customer > low AND id < high
            /* OPTION (OPTIMIZE FOR ($1 = '1100', $2 UNKNOWN)) */);
END $$;
SELECT sniffing(n), typical(n), average(n), mixed(n, 2000) FROM unnest('{10,1990}'::int[]) AS n;
SELECT objid::regproc, variant, usecounts, scan_of(plan), substring(plan FROM 'Scan[^\n]*rows=(\d+)')
FROM cached_plans, query_plan(plan_handle) AS plan WHERE objid IS NOT NULL ORDER BY objid, variant;

SELECT id FROM orders WHERE customer = 1 /* OPTION (OPTIMIZE FOR ($1 = 'one')) */;
SELECT id FROM orders WHERE customer = 1 /* OPTION (OPTIMIZE FOR ($2 = 1)) */;
SELECT id FROM orders WHERE customer = 1 /* OPTION (OPTIMIZE FOR ($1 = NULL)) */;

-- MAXDOP counts the leader.
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
ALTER TABLE orders SET (parallel_workers = 6);
SELECT FROM free_proc_cache(), reset();
SELECT max(id) FROM orders;
SELECT max(id) FROM orders /* OPTION (MAXDOP 1) */;
PREPARE four AS SELECT max(id) FROM orders /* OPTION (MAXDOP 4) */;
EXECUTE four;
DO $$ BEGIN PERFORM max(id) /* OPTION (MAXDOP 0) */ FROM orders; END $$;
SELECT query, substring(query_plan(plan_handle) FROM 'Workers Planned: \d+')
FROM cached_plans WHERE query LIKE 'SELECT max(id)%' ORDER BY 1;
SHOW max_parallel_workers_per_gather;
ROLLBACK;

-- KEEP PLAN raises a temporary table's threshold from 6 to 500, and KEEPFIXED PLAN removes it.
SET plancache.auto_update_statistics = sync;
CREATE TEMP TABLE work (a int);
INSERT INTO work VALUES (1);
ANALYZE work;
PREPARE keep AS SELECT count(*) FROM work WHERE a = 1 /* OPTION (KEEP PLAN) */;
PREPARE fixed AS SELECT count(*) FROM work WHERE a = 1 /* OPTION (KEEPFIXED PLAN) */;
CREATE PROCEDURE run_all() LANGUAGE plpgsql AS $$
BEGIN
    PERFORM count(*) /* OPTION (KEEP PLAN) */ FROM work WHERE a = 1;
    PERFORM count(*) /* OPTION (KEEPFIXED PLAN) */ FROM work WHERE a = 1;
    EXECUTE 'SELECT count(*) FROM work /* OPTION (KEEP PLAN) */ WHERE a = 1';
    EXECUTE 'SELECT count(*) FROM work /* OPTION (KEEPFIXED PLAN) */ WHERE a = 1';
    EXECUTE 'EXECUTE keep';
    EXECUTE 'EXECUTE fixed';
END $$;
CALL run_all();
INSERT INTO work SELECT generate_series(1, 499);
CALL run_all();
SELECT count(*) FROM recompilations WHERE query LIKE '%FROM work%';
INSERT INTO work VALUES (1);
CALL run_all();
SELECT query, reason, threshold FROM recompilations WHERE query LIKE '%FROM work%';

SET client_min_messages = warning;
DROP SCHEMA hints CASCADE;
