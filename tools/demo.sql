-- A tour of pg_plancache, for psql, in an empty database of a server that preloads the library.
-- It ends with an error if it did not see what it describes.
\set ON_ERROR_STOP on
\pset footer off

CREATE EXTENSION pg_plancache;

CREATE TABLE countries (id int PRIMARY KEY, name text);
CREATE TABLE cities (id int PRIMARY KEY, name text, country_id int);
CREATE TABLE customers (id int PRIMARY KEY, name text, city_id int);
CREATE TABLE categories (id int PRIMARY KEY, name text);
CREATE TABLE suppliers (id int PRIMARY KEY, name text, country_id int);
CREATE TABLE products (id int PRIMARY KEY, name text, category_id int, supplier_id int);
CREATE TABLE orders (id int PRIMARY KEY, customer_id int, product_id int);

INSERT INTO countries SELECT i, 'country ' || i FROM generate_series(1, 200) i;
INSERT INTO cities SELECT i, 'city ' || i, i % 200 + 1 FROM generate_series(1, 2000) i;
INSERT INTO customers SELECT i, 'customer ' || i, i % 2000 + 1 FROM generate_series(1, 10000) i;
INSERT INTO categories SELECT i, 'category ' || i FROM generate_series(1, 250) i;
INSERT INTO suppliers SELECT i, 'supplier ' || i, i % 200 + 1 FROM generate_series(1, 500) i;
INSERT INTO products SELECT i, 'product ' || i, i % 250 + 1, i % 500 + 1 FROM generate_series(1, 1000) i;
INSERT INTO orders SELECT i, i % 10000 + 1, i % 1000 + 1 FROM generate_series(1, 50000) i;
VACUUM ANALYZE;

SELECT plancache.free_proc_cache(), plancache.reset() \g /dev/null

\echo
\echo '1. Six connections each send this statement once, with a category of their own:'
\echo
\set statement 'SELECT name FROM products WHERE category_id ='
\echo '  ' :statement 1
\echo
\out /dev/null
\connect
:statement 1;
\connect
:statement 2;
\connect
:statement 3;
\connect
:statement 4;
\connect
:statement 5;
\connect
:statement 6;
\out

\echo 'They share one plan, and the later ones never call the planner.'
\echo
-- Keep the demo's own look-ups out of the cache.
SET plancache.enabled = off;
\set ECHO queries
SELECT objtype, usecounts, query FROM plancache.cached_plans;
SELECT name, value FROM plancache.counters WHERE name IN ('cache_hits', 'compilations');
\set ECHO none
SELECT value > 0 AS saw_hits FROM plancache.counters WHERE name = 'cache_hits' \gset
RESET plancache.enabled;

\echo '2. The table has 1,000 rows, so the plan lasts for 700 changes to the column it filters on.'
\echo '   The statement runs after 699 of them, and again after one more.'
\echo
\out /dev/null
UPDATE products SET category_id = category_id % 250 + 1 WHERE id <= 699;
:statement 7;
UPDATE products SET category_id = category_id % 250 + 1 WHERE id = 700;
:statement 8;
\out

SET plancache.enabled = off;
\set ECHO queries
SELECT reason, relation, column_name, modifications, threshold FROM plancache.recompilations;
\set ECHO none
SELECT count(*) > 0 AS saw_recompilation FROM plancache.recompilations WHERE reason = 'Statistics changed' \gset

\if :saw_hits
\else
    DO $$ BEGIN RAISE 'no connection reused the plan'; END $$;
\endif
\if :saw_recompilation
\else
    DO $$ BEGIN RAISE 'crossing the threshold did not recompile the plan'; END $$;
\endif
