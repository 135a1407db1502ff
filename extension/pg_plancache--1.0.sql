\echo Use "CREATE EXTENSION pg_plancache" to load this file. \quit

GRANT USAGE ON SCHEMA plancache TO PUBLIC;

-- What users store

CREATE FUNCTION table_changed() RETURNS trigger LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_table_changed';
CREATE FUNCTION refuse_stored_plan() RETURNS trigger LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_refuse_stored_plan';

CREATE TABLE table_options (relation regclass, option text, enabled bool NOT NULL, PRIMARY KEY (relation, option));
CREATE TABLE guides (name text PRIMARY KEY, statement text NOT NULL, hints text NOT NULL);

-- A stored plan is full of OIDs, so a dump leaves it out.
CREATE TABLE forced_entries (
    plan_handle bigint PRIMARY KEY,
    text_hash bigint NOT NULL,
    statement_hash bigint NOT NULL,
    query text NOT NULL,
    server_version int NOT NULL,
    format int NOT NULL,
    checksum bigint NOT NULL,
    entry bytea NOT NULL
);

SELECT pg_catalog.pg_extension_config_dump('table_options', '');
SELECT pg_catalog.pg_extension_config_dump('guides', '');

CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON table_options EXECUTE FUNCTION table_changed();
CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON guides EXECUTE FUNCTION table_changed();
CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON forced_entries EXECUTE FUNCTION table_changed();
CREATE TRIGGER guarded BEFORE INSERT OR UPDATE ON forced_entries EXECUTE FUNCTION refuse_stored_plan();
ALTER TABLE table_options ENABLE ALWAYS TRIGGER changed;
ALTER TABLE guides ENABLE ALWAYS TRIGGER changed;
ALTER TABLE forced_entries ENABLE ALWAYS TRIGGER changed, ENABLE ALWAYS TRIGGER guarded;

-- The sources of the views

CREATE TYPE entry AS (
    plan_handle bigint, dbid oid, userid oid, objtype text, cacheobjtype text, objid oid, query text, query_id bigint,
    parameterized bool, generic bool, variant int, usecounts bigint, refcounts int, size_in_bytes bigint,
    original_cost int, current_cost int, plan_generation_num int, compile_time timestamptz, planning_ms float8,
    setopts text, cursor_options int, forced bool, query_hash bigint, query_plan_hash bigint,
    execution_count bigint, last_execution_time timestamptz, total_elapsed_time bigint, last_elapsed_time bigint,
    min_elapsed_time bigint, max_elapsed_time bigint, total_rows bigint, total_logical_reads bigint,
    total_physical_reads bigint
);

CREATE FUNCTION read_entries() RETURNS SETOF entry LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_entries_1_0';
CREATE FUNCTION read_entries(plan_handle bigint) RETURNS SETOF entry
LANGUAGE c STRICT ROWS 1 AS 'MODULE_PATHNAME', 'plancache_entries_1_0';

CREATE FUNCTION read_recompilations() RETURNS TABLE (
    event_time timestamptz, pid int, dbid oid, userid oid, plan_handle bigint, objtype text, objid oid, query text,
    reason_code int, reason text, relation regclass, column_name name, modifications bigint, threshold bigint,
    detail text
) LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_recompilations_1_0';

CREATE FUNCTION read_column_modifications() RETURNS TABLE (relation regclass, column_name name, colmodctr bigint)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_column_modifications';

CREATE FUNCTION read_thresholds() RETURNS TABLE (
    plan_handle bigint, relation regclass, cardinality bigint, threshold bigint, column_name name, snapshot bigint,
    current bigint
) LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_thresholds_1_0';

CREATE FUNCTION read_uncached()
RETURNS TABLE (query text, reason text, calls bigint, planning_ms float8, dbid oid, userid oid)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_uncached_1_0';

CREATE FUNCTION read_events()
RETURNS TABLE (event_time timestamptz, pid int, dbid oid, userid oid, event text, plan_handle bigint, query text)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_events_1_0';

CREATE FUNCTION read_counters() RETURNS TABLE (name text, value bigint)
LANGUAGE c ROWS 15 AS 'MODULE_PATHNAME', 'plancache_counters_1_0';

-- Views

CREATE VIEW cached_plans AS
SELECT plan_handle, dbid, userid, objtype, cacheobjtype, objid, query, query_id, parameterized, generic, variant,
       usecounts, refcounts, size_in_bytes, original_cost, current_cost, plan_generation_num, compile_time,
       planning_ms, setopts::jsonb, cursor_options, forced
FROM read_entries();

CREATE VIEW recompilations AS SELECT * FROM read_recompilations();
CREATE VIEW column_modifications AS SELECT * FROM read_column_modifications();
CREATE VIEW plan_thresholds AS SELECT * FROM read_thresholds();
CREATE VIEW uncached AS SELECT * FROM read_uncached();
CREATE VIEW events AS SELECT * FROM read_events();
CREATE VIEW counters AS SELECT * FROM read_counters();
CREATE VIEW plan_guides AS SELECT name, statement, hints FROM guides;
CREATE VIEW forced_plans AS SELECT plan_handle, query, server_version FROM forced_entries;

CREATE VIEW advice (topic, advice, query) AS
WITH plans AS (SELECT *, setopts::jsonb AS options FROM read_entries() WHERE cacheobjtype = 'Compiled Plan'),
counted AS (SELECT jsonb_object_agg(name, value) AS figures FROM counters),
option_sets AS (
    SELECT query_hash, min(query) AS query, count(DISTINCT options) AS sets FROM plans
    WHERE query_hash IS NOT NULL GROUP BY query_hash HAVING count(DISTINCT options) > 1
)
SELECT 'single-use plans',
       format('%s plans that were never reused hold %s. Turn plancache.optimize_for_adhoc on, and have the '
              'application send values as parameters or set plancache.parameterization to auto.',
              count(*) FILTER (WHERE usecounts = 1), pg_size_pretty(sum(size_in_bytes) FILTER (WHERE usecounts = 1))),
       NULL
FROM plans
HAVING count(*) FILTER (WHERE usecounts = 1) >= 20
   AND sum(size_in_bytes) FILTER (WHERE usecounts = 1) > 0.25 * sum(size_in_bytes)
UNION ALL
SELECT 'option sets',
       format('This statement is cached under %s sets of options, which differ in %s. Give the sessions that run it '
              'the same settings.', sets, string_agg(option, ', ' ORDER BY option)),
       query
FROM (
    SELECT query_hash, option_sets.query, sets, key AS option
    FROM option_sets JOIN (SELECT DISTINCT query_hash, options FROM plans) AS plans USING (query_hash),
         jsonb_each_text(options)
    GROUP BY 1, 2, 3, 4 HAVING count(DISTINCT value) > 1 OR count(*) < sets
) AS differing
GROUP BY query_hash, query, sets
UNION ALL
SELECT 'frequent recompilation',
       format('This statement was recompiled %s times in the recent log for the reason "%s". %s', count(*), reason,
              CASE WHEN reason_code = 2 THEN 'If its plan does not change, add the hint KEEP PLAN or KEEPFIXED PLAN.'
                   WHEN reason_code = 4 THEN 'Set options once for the session, not between its executions.'
                   WHEN reason_code = 11 THEN 'Remove the request if one plan would do.'
                   WHEN reason_code = 12 THEN 'Flush the cache less often, or raise plancache.max_memory.'
                   WHEN reason_code >= 15 THEN 'Force a current plan, or call plancache.unforce_plan().'
                   ELSE 'Keep DDL on its tables out of the regular workload.' END),
       query
FROM recompilations GROUP BY dbid, objid, query, reason_code, reason HAVING count(*) >= 5
UNION ALL
SELECT 'not cached',
       format('Planning this statement has taken %s ms in %s calls. It is not cached because %s.',
              round(planning_ms::numeric, 1), calls, reason),
       query
FROM uncached WHERE calls >= 100 OR (calls > 1 AND planning_ms >= 10)
UNION ALL
SELECT 'cache too small',
       format('%s plans were evicted to make room, against %s compilations. Raise plancache.max_memory, now %s.',
              figures->'evictions', figures->'compilations', pg_size_pretty((figures->'bytes_limit')::bigint)),
       NULL
FROM counted
WHERE (figures->'evictions')::bigint >= 10 AND (figures->'evictions')::bigint > 0.05 * (figures->'compilations')::bigint;

-- Functions

CREATE FUNCTION recompile_threshold(rows bigint, kind text) RETURNS bigint
LANGUAGE c STABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'plancache_recompile_threshold';
CREATE FUNCTION pressure_limit(bytes bigint) RETURNS bigint
LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE AS 'MODULE_PATHNAME', 'plancache_pressure_limit';
CREATE FUNCTION query_plan(plan_handle bigint, format text DEFAULT 'text') RETURNS text
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'plancache_query_plan';

CREATE FUNCTION free_proc_cache() RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_free_proc_cache';
CREATE FUNCTION free_proc_cache(plan_handle bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_free_proc_cache';
CREATE FUNCTION flush_database(name name) RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_flush_database';
CREATE FUNCTION free_system_cache(store text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_free_system_cache';
CREATE FUNCTION free_system_cache(store text, role name) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_free_system_cache';
CREATE FUNCTION reset() RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_reset';

CREATE FUNCTION recompile(relation regclass) RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_recompile';
CREATE FUNCTION recompile_routine(routine regprocedure) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_recompile_routine';
CREATE FUNCTION set_table_option(relation regclass, option text, enabled bool) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_set_table_option';

CREATE FUNCTION create_plan_guide(name text, statement text, hints text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_create_plan_guide';
CREATE FUNCTION create_plan_guide(name text, plan_handle bigint, hints text) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_create_plan_guide_from_handle';
CREATE FUNCTION drop_plan_guide(name text) RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_drop_plan_guide';
CREATE FUNCTION force_plan(plan_handle bigint) RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_force_plan';
CREATE FUNCTION unforce_plan(plan_handle bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_unforce_plan';

-- SQL Server's names

CREATE VIEW dm_exec_cached_plans AS
SELECT refcounts, usecounts, size_in_bytes, cacheobjtype, objtype, plan_handle, userid AS pool_id FROM read_entries();

CREATE VIEW dm_exec_query_stats AS
SELECT plan_handle AS sql_handle, 0 AS statement_start_offset, -1 AS statement_end_offset, plan_generation_num,
       plan_handle, compile_time AS creation_time, last_execution_time, execution_count,
       total_elapsed_time AS total_worker_time, total_physical_reads, total_logical_reads, total_elapsed_time,
       last_elapsed_time, min_elapsed_time, max_elapsed_time, query_hash, query_plan_hash, total_rows
FROM read_entries() WHERE cacheobjtype = 'Compiled Plan';

CREATE VIEW syscacheobjects AS
SELECT cacheobjtype, objtype, objid, dbid, userid AS uid, refcounts, usecounts,
       (size_in_bytes + 8191) / 8192 AS pagesused, setopts::jsonb, octet_length(query) AS sqlbytes, query AS sql
FROM read_entries();

CREATE FUNCTION dm_exec_sql_text(plan_handle bigint)
RETURNS TABLE (dbid oid, objectid oid, number smallint, encrypted bool, text text) LANGUAGE sql ROWS 1
BEGIN ATOMIC
    SELECT e.dbid, e.objid, NULL::smallint, false, e.query FROM read_entries($1) AS e;
END;

-- A cast to xml would need a server built with libxml.
CREATE FUNCTION read_xml_plan(plan_handle bigint, format text DEFAULT 'xml') RETURNS xml
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'plancache_query_plan';

CREATE FUNCTION dm_exec_query_plan(plan_handle bigint)
RETURNS TABLE (dbid oid, objectid oid, number smallint, encrypted bool, query_plan xml) LANGUAGE sql ROWS 1
BEGIN ATOMIC
    SELECT e.dbid, e.objid, NULL::smallint, false, read_xml_plan($1) FROM read_entries($1) AS e;
END;

CREATE FUNCTION dm_exec_plan_attributes(plan_handle bigint)
RETURNS TABLE (attribute text, value text, is_cache_key bool) LANGUAGE sql ROWS 12
BEGIN ATOMIC
    SELECT a.*
    FROM read_entries($1) AS e, LATERAL (
        VALUES ('set_options', e.setopts::jsonb::text, true), ('objectid', e.objid::text, true),
               ('dbid', e.dbid::text, true), ('required_cursor_options', e.cursor_options::text, true),
               ('variant', e.variant::text, true), ('user_id', e.userid::text, false),
               ('sql_handle', e.plan_handle::text, false)
        UNION ALL
        SELECT o.key, o.value, true FROM jsonb_each_text(e.setopts::jsonb) AS o
    ) AS a;
END;

CREATE FUNCTION object_name(objectid oid, dbid oid DEFAULT NULL) RETURNS name LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT coalesce((SELECT proname FROM pg_proc WHERE oid = $1), (SELECT relname FROM pg_class WHERE oid = $1))
    WHERE $2 IS NULL OR $2 = (SELECT oid FROM pg_database WHERE datname = current_database());
END;

-- Privileges. The functions that are left to PUBLIC check ownership, or hide other roles' text.

GRANT SELECT ON cached_plans, recompilations, column_modifications, plan_thresholds, uncached, events, counters,
    advice, dm_exec_cached_plans, dm_exec_query_stats, syscacheobjects, table_options TO PUBLIC;
GRANT SELECT ON plan_guides, forced_plans, guides TO pg_read_all_stats;

REVOKE ALL ON FUNCTION table_changed(), refuse_stored_plan(), free_proc_cache(), free_proc_cache(bigint),
    flush_database(name), free_system_cache(text), free_system_cache(text, name), reset(),
    create_plan_guide(text, text, text), create_plan_guide(text, bigint, text), drop_plan_guide(text),
    force_plan(bigint), unforce_plan(bigint) FROM PUBLIC;
