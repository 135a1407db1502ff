-- Null, unknown and stale arguments get an error or no rows.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
RESET client_min_messages;
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA arguments;
SET search_path = arguments, plancache;
SET plancache.auto_update_statistics = off;
CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;

SELECT free_proc_cache(NULL);
SELECT free_proc_cache(-1);
SELECT flush_database(NULL);
SELECT flush_database('missing');
SELECT free_system_cache(NULL);
SELECT free_system_cache('Bound Trees');
SELECT free_system_cache('ALL', NULL);
SELECT free_system_cache('ALL', 'regress_missing');
SELECT recompile(NULL);
SELECT recompile(0);
SELECT recompile_routine(NULL);
SELECT recompile_routine(0);
SELECT force_plan(NULL);
SELECT force_plan(0);
SELECT unforce_plan(NULL);
SELECT unforce_plan(0);
SELECT create_plan_guide(NULL, 'SELECT 1', 'RECOMPILE');
SELECT create_plan_guide('g', NULL, 'RECOMPILE');
SELECT create_plan_guide('g', 'SELECT 1', NULL);
SELECT create_plan_guide('', 'SELECT 1', 'RECOMPILE');
SELECT create_plan_guide('g', ' ', 'RECOMPILE');
SELECT create_plan_guide('g', 'SELECT 1', 'OPTION ()');
SELECT create_plan_guide('g', 0, 'RECOMPILE');
SELECT drop_plan_guide(NULL);
SELECT drop_plan_guide('missing');
SELECT query_plan(0, 'html');
SELECT query_plan(NULL) IS NULL, query_plan(0, NULL) IS NULL, pressure_limit(NULL) IS NULL;
SELECT pressure_limit(-1);
SELECT pg_size_pretty(pressure_limit(pg_size_bytes(size))) FROM unnest('{0,4GB,14GB,64GB,84GB}'::text[]) AS size;

SELECT count(*) FROM t;
SELECT plan_handle AS stale FROM cached_plans WHERE query = 'SELECT count(*) FROM t' \gset
SELECT force_plan(:stale);
SELECT query_plan(:stale) IS NULL;
SELECT free_proc_cache(:stale);
SELECT query_plan(handle) IS NULL, (SELECT count(*) FROM dm_exec_sql_text(handle)),
       (SELECT count(*) FROM dm_exec_query_plan(handle)), (SELECT count(*) FROM dm_exec_plan_attributes(handle))
FROM unnest(ARRAY[NULL, 0, -1, 9223372036854775807, :stale]) AS handle;
\set VERBOSITY sqlstate
SELECT free_proc_cache(:stale);
SELECT force_plan(:stale);

SET client_min_messages = warning;
DROP SCHEMA arguments CASCADE;
