-- plancache.query_plan()
\set test query_plan
\set ECHO none
\i sql/include/terse.sql

CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;
SELECT FROM free_proc_cache(), reset();

CREATE FUNCTION handle(pattern text) RETURNS bigint
RETURN (SELECT plan_handle FROM cached_plans WHERE query LIKE pattern);
CREATE FUNCTION shown(pattern text) RETURNS text
RETURN coalesce(regexp_replace(query_plan(handle(pattern)), '  \(cost=[^)]*\)', '', 'g'), 'no plan');

-- The values are those that the plan was compiled for.
SELECT b FROM t WHERE a = 3;
SELECT b FROM t WHERE a = 4;
SELECT shown('SELECT b FROM t%');
SELECT query_plan(handle('SELECT b FROM t%'), 'json')::jsonb #>> '{0,Plan,Filter}';
SELECT substring(query_plan(handle('SELECT b FROM t%'), 'XML') FROM '<Filter>.*</Filter>');
SELECT substring(query_plan(handle('SELECT b FROM t%'), 'yaml') FROM 'Filter: .*');

-- A generic plan has none.
SET plan_cache_mode = force_generic_plan;
PREPARE p(int) AS SELECT a FROM t WHERE a = $1;
EXECUTE p(1);
SELECT shown('SELECT a FROM t%');
CREATE TABLE parts (k int) PARTITION BY LIST (k);
CREATE TABLE part1 PARTITION OF parts FOR VALUES IN (1);
CREATE TABLE part2 PARTITION OF parts FOR VALUES IN (2);
PREPARE q(int) AS SELECT k FROM parts WHERE k = $1;
EXECUTE q(1);
SELECT shown('SELECT k FROM parts%');
RESET plan_cache_mode;

-- Showing a plan does not run it, even in a read-only transaction.
DELETE FROM t WHERE a = 10;
INSERT INTO t VALUES (10);
BEGIN READ ONLY;
SELECT shown('DELETE FROM t%');
COMMIT;
SELECT count(*) FROM t;

-- A trigger's plan reads a table that exists only while it fires.
CREATE FUNCTION fired() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM count(*) FROM added; RETURN NULL; END $$;
CREATE TRIGGER fired AFTER INSERT ON t REFERENCING NEW TABLE AS added EXECUTE FUNCTION fired();
INSERT INTO t VALUES (11), (12);
SELECT shown('%FROM added');

-- The objects have changed, or are gone.
CREATE TABLE u (a int, b int);
CREATE FUNCTION wanted(int) RETURNS bool LANGUAGE plpgsql AS $$ BEGIN RETURN true; END $$;
SELECT a FROM u WHERE wanted(a);
SELECT b FROM u;
SELECT handle('SELECT b FROM u') AS handle \gset
DROP FUNCTION wanted;
SELECT shown('SELECT a FROM u%');
BEGIN;
DROP TABLE u;
SELECT query_plan(:handle) IS NULL;
ROLLBACK;
SELECT shown('SELECT b FROM u');
ALTER TABLE u DROP b;
SELECT shown('SELECT b FROM u');
DROP TABLE u;
SELECT query_plan(:handle) IS NULL;

SET client_min_messages = warning;
DROP SCHEMA query_plan CASCADE;
