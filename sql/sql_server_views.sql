-- The views and functions with SQL Server's names.
\set test sql_server_views
\set ECHO none
\i sql/include/terse.sql

CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;

CREATE FUNCTION how_many() RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN RETURN (SELECT count(*) FROM t); END $$;
SELECT FROM free_proc_cache(), reset();

SET DateStyle = 'ISO, DMY';
SELECT b FROM t WHERE a < 3;
SELECT b FROM t WHERE a < 3;
SELECT b FROM t WHERE a < 3;
SELECT how_many();
SET plancache.optimize_for_adhoc = on;
SELECT max(a) FROM t;
SET plancache.enabled = off;

-- Lateral joins stand for CROSS APPLY.
SELECT plans.objtype, object_name(sql.objectid, sql.dbid), plans.refcounts > 0, plans.usecounts, sql.text,
       substring(shown.query_plan::text FROM '<Node-Type>([^<]*)')
FROM dm_exec_cached_plans AS plans
CROSS JOIN LATERAL dm_exec_query_plan(plans.plan_handle) AS shown
CROSS JOIN LATERAL dm_exec_sql_text(plans.plan_handle) AS sql
WHERE sql.text LIKE '%FROM t%' ORDER BY 1;

SELECT execution_count, total_rows, total_logical_reads >= 3, total_physical_reads, plan_generation_num,
       last_execution_time >= creation_time - interval '1 hour', min_elapsed_time <= last_elapsed_time,
       last_elapsed_time <= max_elapsed_time, max_elapsed_time <= total_elapsed_time,
       query_hash IS NOT NULL, query_plan_hash IS NOT NULL
FROM dm_exec_query_stats, dm_exec_sql_text(sql_handle) WHERE text LIKE 'SELECT b FROM t%';

SELECT cacheobjtype, objtype, objid::regproc, pg_get_userbyid(uid) = user, usecounts, pagesused > 0,
       dateformat, sqlbytes, sql
FROM syscacheobjects WHERE sql LIKE '%FROM t%' ORDER BY objtype;

SELECT attribute, is_cache_key, CASE WHEN attribute IN ('DateStyle', 'variant') THEN value END
FROM cached_plans, dm_exec_plan_attributes(plan_handle)
WHERE query LIKE 'SELECT b FROM t%' AND (attribute = 'DateStyle' OR attribute NOT IN (SELECT name FROM pg_settings))
ORDER BY attribute;

SELECT object_name('t'::regclass), object_name('t'::regclass, 1) IS NULL, object_name(0) IS NULL;

SET client_min_messages = warning;
DROP SCHEMA sql_server_views CASCADE;
