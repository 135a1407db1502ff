-- A forced plan serves all values and outlasts new statistics, but never its validity.
\set test forced_plans
\set ECHO none
\i sql/include/orders.sql

SET plancache.auto_update_statistics = sync;
CREATE VIEW plans AS SELECT forced, scan_of(query_plan(plan_handle)) FROM cached_plans
WHERE query LIKE 'SELECT count(id) FROM orders%' ORDER BY 1, 2;
CREATE VIEW logged AS SELECT reason_code, reason FROM recompilations WHERE query LIKE 'SELECT count(%';
SELECT FROM free_proc_cache(), reset();

SELECT count(id) FROM orders WHERE customer > 1990 AND probe();
SELECT plan_handle AS handle FROM cached_plans WHERE query LIKE 'SELECT count(id) FROM orders%' \gset

-- Forcing is undone by a rollback, whether or not the plan has run.
BEGIN;
SELECT force_plan(:handle);
SAVEPOINT s;
SELECT unforce_plan(:handle);
ROLLBACK TO s;
TABLE plans;
ROLLBACK;
TABLE plans;
SELECT count(id) FROM orders WHERE customer > 1990 AND probe();
BEGIN;
SELECT force_plan(:handle);
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
ROLLBACK;
TABLE plans;
SELECT count(*) FROM forced_plans;
BEGIN READ ONLY;
SELECT force_plan(:handle);
ROLLBACK;

SELECT reset();
SELECT force_plan(:handle);
SELECT force_plan(:handle);
SELECT plan_handle = :handle, query FROM forced_plans;
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
UPDATE orders SET customer = customer + 1;
ANALYZE orders;
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
SELECT free_proc_cache();
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
BEGIN;
SELECT unforce_plan(:handle);
ROLLBACK;
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
TABLE plans;
TABLE logged;

-- Privileges and policies apply as ever.
CREATE ROLE regress_forced;
GRANT USAGE ON SCHEMA forced_plans TO regress_forced;
BEGIN;
SET LOCAL ROLE regress_forced;
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
ROLLBACK;
BEGIN;
GRANT SELECT ON orders TO regress_forced;
ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON orders USING (id <= 20);
SET LOCAL ROLE regress_forced;
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
ROLLBACK;
DROP OWNED BY regress_forced;
DROP ROLE regress_forced;

-- Reason 15, on the way in and on the way out.
SELECT FROM free_proc_cache(), reset();
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
SELECT unforce_plan(:handle);
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
TABLE plans;
SELECT count(id) FROM orders WHERE customer > 1990 AND probe();
SELECT plan_handle AS handle FROM cached_plans
WHERE query LIKE 'SELECT count(id) FROM orders%' AND scan_of(query_plan(plan_handle)) = 'Index Scan' \gset
SELECT force_plan(:handle);
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
TABLE logged;

-- Reason 16, once for each time that DDL breaks the plan.
SELECT reset();
BEGIN;
DROP INDEX orders_customer_idx;
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
ROLLBACK;
SELECT explained('SELECT count(id) FROM orders WHERE customer > 10 AND probe()');
DROP INDEX orders_customer_idx;
SELECT explained('SELECT count(id) FROM orders WHERE customer > 10 AND probe()');
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
SELECT count(id) FROM orders WHERE customer > 10 AND probe();
TABLE logged;
SELECT unforce_plan(:handle);

-- A prepared statement's generic plan. Reason 17, when the stored plan cannot be read.
SELECT FROM free_proc_cache(), reset();
SET plan_cache_mode = force_generic_plan;
PREPARE p(int) AS SELECT count(*) FROM orders WHERE customer > $1 AND probe();
EXECUTE p(10);
SELECT force_plan(plan_handle) FROM cached_plans WHERE query LIKE 'SELECT count(*) FROM orders%';
EXECUTE p(10);
UPDATE orders SET customer = customer - 1;
ANALYZE orders;
EXECUTE p(10);
UPDATE forced_entries SET format = 0;
SELECT free_proc_cache();
EXECUTE p(10);
TABLE logged;
SELECT unforce_plan(plan_handle) FROM forced_plans;
RESET plan_cache_mode;

-- A plan for one partition serves only that partition's values.
CREATE TABLE parts (k int) PARTITION BY RANGE (k);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (10);
CREATE TABLE high PARTITION OF parts FOR VALUES FROM (10) TO (20);
INSERT INTO parts SELECT generate_series(0, 19);
ANALYZE parts;
SELECT tableoid::regclass, k FROM parts WHERE k = 1 AND probe();
SELECT force_plan(plan_handle) FROM cached_plans WHERE query LIKE 'SELECT tableoid%';
SELECT tableoid::regclass, k FROM parts WHERE k = 2 AND probe();
SELECT tableoid::regclass, k FROM parts WHERE k = 12 AND probe();
SELECT tableoid::regclass, k FROM parts WHERE k = 3 AND probe();
ALTER TABLE parts DETACH PARTITION low;
SELECT tableoid::regclass, k FROM parts WHERE k = 3 AND probe();
SELECT unforce_plan(plan_handle) FROM forced_plans;

CREATE TEMP TABLE scratch (a int);
SELECT a FROM scratch;
SELECT force_plan(plan_handle) FROM cached_plans WHERE query = 'SELECT a FROM scratch';

SET client_min_messages = warning;
DROP SCHEMA forced_plans CASCADE;
