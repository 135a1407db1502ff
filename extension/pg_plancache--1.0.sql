\echo Use "CREATE EXTENSION pg_plancache" to load this file. \quit

-- Whoever can create objects in the schema could have the views below call a function of theirs.
DO $$
BEGIN
    IF EXISTS (
        SELECT FROM pg_catalog.pg_namespace AS n, pg_catalog.pg_roles AS r
        WHERE n.nspname = 'plancache'::pg_catalog.name AND NOT r.rolsuper
          AND (r.oid = n.nspowner OR pg_catalog.has_schema_privilege(r.oid, n.oid, 'CREATE'::pg_catalog.text))
    ) THEN
        RAISE 'schema "plancache" is writable by a role that is not a superuser'
            USING ERRCODE = 'insufficient_privilege', HINT = 'Drop the schema. The extension creates it.';
    END IF;
END
$$;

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
FROM recompilations WHERE query <> '<insufficient privilege>'
GROUP BY dbid, objid, query, reason_code, reason HAVING count(*) >= 5
UNION ALL
SELECT 'not cached',
       format('Planning this statement has taken %s ms in %s calls. It is not cached because %s.',
              round(planning_ms::numeric, 1), calls, reason),
       query
FROM uncached WHERE query <> '<insufficient privilege>' AND (calls >= 100 OR (calls > 1 AND planning_ms >= 10))
UNION ALL
SELECT 'cache too small',
       format('%s plans were evicted to make room, against %s compilations. Raise plancache.max_memory, now %s.',
              figures->'evictions', figures->'compilations', pg_size_pretty((figures->'bytes_limit')::bigint)),
       NULL
FROM counted
WHERE (figures->'evictions')::bigint >= 10
  AND (figures->'evictions')::bigint > 0.05 * (figures->'compilations')::bigint;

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
SELECT (plan_handle & 1048575)::int AS bucketid, refcounts, usecounts, size_in_bytes, cacheobjtype, objtype,
       plan_handle, userid AS pool_id
FROM read_entries();

CREATE VIEW dm_exec_query_stats AS
SELECT plan_handle AS sql_handle, 0 AS statement_start_offset, -1 AS statement_end_offset, plan_generation_num,
       plan_handle, compile_time AS creation_time, last_execution_time, execution_count,
       total_elapsed_time AS total_worker_time, total_physical_reads, total_logical_reads, total_elapsed_time,
       last_elapsed_time, min_elapsed_time, max_elapsed_time, query_hash, query_plan_hash, total_rows
FROM read_entries() WHERE cacheobjtype = 'Compiled Plan';

CREATE VIEW syscacheobjects AS
SELECT (plan_handle & 1048575)::int AS bucketid, cacheobjtype, objtype, objid, dbid, userid AS uid, refcounts,
       usecounts, (size_in_bytes + 8191) / 8192 AS pagesused, setopts::jsonb, NULL::smallint AS langid,
       setopts::jsonb->>'DateStyle' AS dateformat, octet_length(query) AS sqlbytes, query AS sql
FROM read_entries();

CREATE FUNCTION dm_exec_sql_text(plan_handle bigint)
RETURNS TABLE (dbid oid, objectid oid, number smallint, encrypted bool, text text) LANGUAGE sql ROWS 1
BEGIN ATOMIC
    SELECT e.dbid, e.objid, NULL::smallint, false, e.query FROM read_entries($1) AS e;
END;

-- A cast to xml would need a server built with libxml.
CREATE FUNCTION read_xml_plan(plan_handle bigint) RETURNS xml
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

-- Comments

COMMENT ON VIEW cached_plans IS 'Plans and stubs in the shared cache, for all databases';
COMMENT ON COLUMN cached_plans.plan_handle IS 'Identifies the entry, across its recompilations';
COMMENT ON COLUMN cached_plans.dbid IS 'OID of the database';
COMMENT ON COLUMN cached_plans.userid IS 'OID of the role that compiled the plan';
COMMENT ON COLUMN cached_plans.objtype IS 'Adhoc, Prepared, Proc or Trigger';
COMMENT ON COLUMN cached_plans.cacheobjtype IS 'Compiled Plan, or Compiled Plan Stub for a statement seen once';
COMMENT ON COLUMN cached_plans.objid IS 'OID of the routine that the statement is part of';
COMMENT ON COLUMN cached_plans.query IS 'Statement, with $n for parameterized literals';
COMMENT ON COLUMN cached_plans.query_id IS 'Query identifier, as in pg_stat_statements';
COMMENT ON COLUMN cached_plans.parameterized IS 'Whether literals were turned into parameters';
COMMENT ON COLUMN cached_plans.generic IS 'Whether the plan was made without parameter values';
COMMENT ON COLUMN cached_plans.variant IS 'Number of the plan among those for different values';
COMMENT ON COLUMN cached_plans.usecounts IS '1 when stored, and 1 more for each reuse';
COMMENT ON COLUMN cached_plans.refcounts IS '1 for the cache, and 1 for each copy in a backend';
COMMENT ON COLUMN cached_plans.size_in_bytes IS 'Shared memory that the entry takes';
COMMENT ON COLUMN cached_plans.original_cost IS 'Cost of the compilation, from 1 to 31 ticks; 0 for a stub';
COMMENT ON COLUMN cached_plans.current_cost IS 'Ticks left before memory pressure evicts the entry';
COMMENT ON COLUMN cached_plans.plan_generation_num IS '1 at first, and 1 more for each recompilation';
COMMENT ON COLUMN cached_plans.compile_time IS 'When the plan was compiled';
COMMENT ON COLUMN cached_plans.planning_ms IS 'Planning time that a hit saves, in milliseconds';
COMMENT ON COLUMN cached_plans.setopts IS 'Settings in the key that differ from their built-in defaults';
COMMENT ON COLUMN cached_plans.cursor_options IS 'CURSOR_OPT flags that the planner was given';
COMMENT ON COLUMN cached_plans.forced IS 'Whether force_plan() has pinned the plan';

COMMENT ON VIEW recompilations IS 'Recent recompilations and their reasons, oldest first';
COMMENT ON COLUMN recompilations.event_time IS 'When it happened';
COMMENT ON COLUMN recompilations.pid IS 'Process ID of the backend';
COMMENT ON COLUMN recompilations.dbid IS 'OID of the database';
COMMENT ON COLUMN recompilations.userid IS 'OID of the role that ran the statement';
COMMENT ON COLUMN recompilations.plan_handle IS 'Entry of the new plan; null if none was stored';
COMMENT ON COLUMN recompilations.objtype IS 'Adhoc, Prepared, Proc or Trigger';
COMMENT ON COLUMN recompilations.objid IS 'OID of the routine that the statement is part of';
COMMENT ON COLUMN recompilations.query IS 'Beginning of the statement';
COMMENT ON COLUMN recompilations.reason_code IS 'SQL Server''s code for the reason';
COMMENT ON COLUMN recompilations.reason IS 'Name of the reason';
COMMENT ON COLUMN recompilations.relation IS 'Relation that changed; null in another database';
COMMENT ON COLUMN recompilations.column_name IS 'Column that was modified or analyzed';
COMMENT ON COLUMN recompilations.modifications IS 'Changes counted since the old plan was compiled';
COMMENT ON COLUMN recompilations.threshold IS 'Threshold that the changes reached';
COMMENT ON COLUMN recompilations.detail IS 'What changed, in words';

COMMENT ON VIEW column_modifications IS 'Modification counters of the tables in this database';
COMMENT ON COLUMN column_modifications.relation IS 'Table';
COMMENT ON COLUMN column_modifications.column_name IS 'Column';
COMMENT ON COLUMN column_modifications.colmodctr IS 'Changes counted, those rolled back included';

COMMENT ON VIEW plan_thresholds IS 'What each plan of this database watches, and how near it is to recompiling';
COMMENT ON COLUMN plan_thresholds.plan_handle IS 'Entry in cached_plans';
COMMENT ON COLUMN plan_thresholds.relation IS 'Table that is watched';
COMMENT ON COLUMN plan_thresholds.cardinality IS 'Its row count when the plan was compiled';
COMMENT ON COLUMN plan_thresholds.threshold IS 'Change that causes a recompilation; null if none does';
COMMENT ON COLUMN plan_thresholds.column_name IS 'Interesting column; null if the row count is watched';
COMMENT ON COLUMN plan_thresholds.snapshot IS 'Counter or row count when the plan was compiled';
COMMENT ON COLUMN plan_thresholds.current IS 'Counter or row count now; null if the table is locked';

COMMENT ON VIEW uncached IS 'Statements that are planned each time, and why';
COMMENT ON COLUMN uncached.query IS 'Beginning of the statement';
COMMENT ON COLUMN uncached.reason IS 'Why no plan is reused';
COMMENT ON COLUMN uncached.calls IS 'Times the statement was planned for this reason';
COMMENT ON COLUMN uncached.planning_ms IS 'Milliseconds that this planning took in all';
COMMENT ON COLUMN uncached.dbid IS 'OID of the database';
COMMENT ON COLUMN uncached.userid IS 'OID of the role that ran the statement';

COMMENT ON VIEW events IS 'What the cache did lately while plancache.trace was on, oldest first';
COMMENT ON COLUMN events.event_time IS 'When it happened';
COMMENT ON COLUMN events.pid IS 'Process ID of the backend';
COMMENT ON COLUMN events.dbid IS 'OID of the database';
COMMENT ON COLUMN events.userid IS 'OID of the role that the statement belongs to';
COMMENT ON COLUMN events.event IS 'CacheInsert, CacheHit, CacheMiss, CacheRemove, Recompile, AutoStats or Flush';
COMMENT ON COLUMN events.plan_handle IS 'Entry concerned, if any';
COMMENT ON COLUMN events.query IS 'Beginning of the statement, or the columns that were analyzed';

COMMENT ON VIEW counters IS 'Totals for the whole server since its start or reset(), and the size of the cache';
COMMENT ON COLUMN counters.name IS 'What is counted';
COMMENT ON COLUMN counters.value IS 'Its value';

COMMENT ON VIEW advice IS 'What to fix so that plans are reused more';
COMMENT ON COLUMN advice.topic IS 'Kind of problem';
COMMENT ON COLUMN advice.advice IS 'The problem and its remedy';
COMMENT ON COLUMN advice.query IS 'Statement concerned, if it is just one';

COMMENT ON VIEW plan_guides IS 'Plan guides of this database';
COMMENT ON COLUMN plan_guides.name IS 'Name of the guide';
COMMENT ON COLUMN plan_guides.statement IS 'Statement to match, whatever its literals are';
COMMENT ON COLUMN plan_guides.hints IS 'Hints that the statement is given';

COMMENT ON VIEW forced_plans IS 'Forced plans of this database, in the cache or not';
COMMENT ON COLUMN forced_plans.plan_handle IS 'Handle to give to unforce_plan()';
COMMENT ON COLUMN forced_plans.query IS 'Statement, with $n for parameterized literals';
COMMENT ON COLUMN forced_plans.server_version IS 'Major version of the server that made the plan';

COMMENT ON VIEW dm_exec_cached_plans IS 'cached_plans under SQL Server''s names';
COMMENT ON COLUMN dm_exec_cached_plans.bucketid IS 'Hash bucket, the same for all entries of one text';
COMMENT ON COLUMN dm_exec_cached_plans.refcounts IS '1 for the cache, and 1 for each copy in a backend';
COMMENT ON COLUMN dm_exec_cached_plans.usecounts IS '1 when stored, and 1 more for each reuse';
COMMENT ON COLUMN dm_exec_cached_plans.size_in_bytes IS 'Shared memory that the entry takes';
COMMENT ON COLUMN dm_exec_cached_plans.cacheobjtype IS 'Compiled Plan, or Compiled Plan Stub for a statement seen once';
COMMENT ON COLUMN dm_exec_cached_plans.objtype IS 'Adhoc, Prepared, Proc or Trigger';
COMMENT ON COLUMN dm_exec_cached_plans.plan_handle IS 'Identifies the entry, across its recompilations';
COMMENT ON COLUMN dm_exec_cached_plans.pool_id IS 'OID of the compiling role, which stands for a pool';

COMMENT ON VIEW dm_exec_query_stats IS 'Execution totals of each cached plan, under SQL Server''s names';
COMMENT ON COLUMN dm_exec_query_stats.sql_handle IS 'Same as plan_handle';
COMMENT ON COLUMN dm_exec_query_stats.statement_start_offset IS 'Always 0: an entry is one statement';
COMMENT ON COLUMN dm_exec_query_stats.statement_end_offset IS 'Always -1, for the end of the text';
COMMENT ON COLUMN dm_exec_query_stats.plan_generation_num IS '1 at first, and 1 more for each recompilation';
COMMENT ON COLUMN dm_exec_query_stats.plan_handle IS 'Identifies the entry, across its recompilations';
COMMENT ON COLUMN dm_exec_query_stats.creation_time IS 'When the plan was compiled';
COMMENT ON COLUMN dm_exec_query_stats.last_execution_time IS 'Start of the last statement that ran the plan';
COMMENT ON COLUMN dm_exec_query_stats.execution_count IS 'Executions since the plan was compiled';
COMMENT ON COLUMN dm_exec_query_stats.total_worker_time IS 'Same as total_elapsed_time';
COMMENT ON COLUMN dm_exec_query_stats.total_physical_reads IS 'Pages read into buffers';
COMMENT ON COLUMN dm_exec_query_stats.total_logical_reads IS 'Pages accessed, in buffers or not';
COMMENT ON COLUMN dm_exec_query_stats.total_elapsed_time IS 'Microseconds in the executions that were timed';
COMMENT ON COLUMN dm_exec_query_stats.last_elapsed_time IS 'Microseconds in the last timed execution';
COMMENT ON COLUMN dm_exec_query_stats.min_elapsed_time IS 'Microseconds in the shortest timed execution';
COMMENT ON COLUMN dm_exec_query_stats.max_elapsed_time IS 'Microseconds in the longest timed execution';
COMMENT ON COLUMN dm_exec_query_stats.query_hash IS 'Hash of the database, the routine and the text';
COMMENT ON COLUMN dm_exec_query_stats.query_plan_hash IS 'Hash of the outline of the plan';
COMMENT ON COLUMN dm_exec_query_stats.total_rows IS 'Rows returned or changed';

COMMENT ON VIEW syscacheobjects IS 'cached_plans under the names of SQL Server 2000';
COMMENT ON COLUMN syscacheobjects.bucketid IS 'Hash bucket, the same for all entries of one text';
COMMENT ON COLUMN syscacheobjects.cacheobjtype IS 'Compiled Plan, or Compiled Plan Stub for a statement seen once';
COMMENT ON COLUMN syscacheobjects.objtype IS 'Adhoc, Prepared, Proc or Trigger';
COMMENT ON COLUMN syscacheobjects.objid IS 'OID of the routine that the statement is part of';
COMMENT ON COLUMN syscacheobjects.dbid IS 'OID of the database';
COMMENT ON COLUMN syscacheobjects.uid IS 'OID of the role that compiled the plan';
COMMENT ON COLUMN syscacheobjects.refcounts IS '1 for the cache, and 1 for each copy in a backend';
COMMENT ON COLUMN syscacheobjects.usecounts IS '1 when stored, and 1 more for each reuse';
COMMENT ON COLUMN syscacheobjects.pagesused IS 'Size of the entry in pages of 8 KB';
COMMENT ON COLUMN syscacheobjects.setopts IS 'Settings in the key that differ from their built-in defaults';
COMMENT ON COLUMN syscacheobjects.langid IS 'Always null: no plan depends on the language';
COMMENT ON COLUMN syscacheobjects.dateformat IS 'DateStyle, if it differs from its built-in default';
COMMENT ON COLUMN syscacheobjects.sqlbytes IS 'Length of sql in bytes';
COMMENT ON COLUMN syscacheobjects.sql IS 'Statement, with $n for parameterized literals';

COMMENT ON TABLE table_options IS 'Options given by set_table_option()';
COMMENT ON COLUMN table_options.relation IS 'Table';
COMMENT ON COLUMN table_options.option IS 'table_variable, read_only or auto_stats';
COMMENT ON COLUMN table_options.enabled IS 'Value of the option';

COMMENT ON TABLE guides IS 'Storage behind plan_guides';
COMMENT ON COLUMN guides.name IS 'Name of the guide';
COMMENT ON COLUMN guides.statement IS 'Statement to match, whatever its literals are';
COMMENT ON COLUMN guides.hints IS 'Hints that the statement is given';

COMMENT ON TABLE forced_entries IS 'Storage behind forced_plans; not dumped';
COMMENT ON COLUMN forced_entries.plan_handle IS 'Handle of the entry that was forced';
COMMENT ON COLUMN forced_entries.text_hash IS 'Hash of the database, the routine and the text';
COMMENT ON COLUMN forced_entries.statement_hash IS 'Hash of the whole key';
COMMENT ON COLUMN forced_entries.query IS 'Statement, with $n for parameterized literals';
COMMENT ON COLUMN forced_entries.server_version IS 'Major version of the server that made the plan';
COMMENT ON COLUMN forced_entries.format IS 'Version of the layout of entry';
COMMENT ON COLUMN forced_entries.checksum IS 'Hash of entry';
COMMENT ON COLUMN forced_entries.entry IS 'The plan and what it depends on';

COMMENT ON TYPE entry IS 'Row of read_entries()';
COMMENT ON COLUMN entry.plan_handle IS 'Identifies the entry, across its recompilations';
COMMENT ON COLUMN entry.dbid IS 'OID of the database';
COMMENT ON COLUMN entry.userid IS 'OID of the role that compiled the plan';
COMMENT ON COLUMN entry.objtype IS 'Adhoc, Prepared, Proc or Trigger';
COMMENT ON COLUMN entry.cacheobjtype IS 'Compiled Plan, or Compiled Plan Stub for a statement seen once';
COMMENT ON COLUMN entry.objid IS 'OID of the routine that the statement is part of';
COMMENT ON COLUMN entry.query IS 'Statement, with $n for parameterized literals';
COMMENT ON COLUMN entry.query_id IS 'Query identifier, as in pg_stat_statements';
COMMENT ON COLUMN entry.parameterized IS 'Whether literals were turned into parameters';
COMMENT ON COLUMN entry.generic IS 'Whether the plan was made without parameter values';
COMMENT ON COLUMN entry.variant IS 'Number of the plan among those for different values';
COMMENT ON COLUMN entry.usecounts IS '1 when stored, and 1 more for each reuse';
COMMENT ON COLUMN entry.refcounts IS '1 for the cache, and 1 for each copy in a backend';
COMMENT ON COLUMN entry.size_in_bytes IS 'Shared memory that the entry takes';
COMMENT ON COLUMN entry.original_cost IS 'Cost of the compilation, from 1 to 31 ticks; 0 for a stub';
COMMENT ON COLUMN entry.current_cost IS 'Ticks left before memory pressure evicts the entry';
COMMENT ON COLUMN entry.plan_generation_num IS '1 at first, and 1 more for each recompilation';
COMMENT ON COLUMN entry.compile_time IS 'When the plan was compiled';
COMMENT ON COLUMN entry.planning_ms IS 'Planning time that a hit saves, in milliseconds';
COMMENT ON COLUMN entry.setopts IS 'Settings in the key that differ from their built-in defaults';
COMMENT ON COLUMN entry.cursor_options IS 'CURSOR_OPT flags that the planner was given';
COMMENT ON COLUMN entry.forced IS 'Whether force_plan() has pinned the plan';
COMMENT ON COLUMN entry.query_hash IS 'Hash of the database, the routine and the text';
COMMENT ON COLUMN entry.query_plan_hash IS 'Hash of the outline of the plan';
COMMENT ON COLUMN entry.execution_count IS 'Executions since the plan was compiled';
COMMENT ON COLUMN entry.last_execution_time IS 'Start of the last statement that ran the plan';
COMMENT ON COLUMN entry.total_elapsed_time IS 'Microseconds in the executions that were timed';
COMMENT ON COLUMN entry.last_elapsed_time IS 'Microseconds in the last timed execution';
COMMENT ON COLUMN entry.min_elapsed_time IS 'Microseconds in the shortest timed execution';
COMMENT ON COLUMN entry.max_elapsed_time IS 'Microseconds in the longest timed execution';
COMMENT ON COLUMN entry.total_rows IS 'Rows returned or changed';
COMMENT ON COLUMN entry.total_logical_reads IS 'Pages accessed, in buffers or not';
COMMENT ON COLUMN entry.total_physical_reads IS 'Pages read into buffers';

COMMENT ON FUNCTION recompile_threshold IS
    'Threshold for a permanent, temporary or table_variable table of so many rows';
COMMENT ON FUNCTION pressure_limit IS 'SQL Server''s limit on the plan cache for so many bytes of memory';
COMMENT ON FUNCTION query_plan IS 'Cached plan as EXPLAIN prints it; null if it cannot be shown here and now';
COMMENT ON FUNCTION free_proc_cache() IS 'Removes all entries';
COMMENT ON FUNCTION free_proc_cache(bigint) IS 'Removes one entry';
COMMENT ON FUNCTION flush_database IS 'Removes the entries of a database';
COMMENT ON FUNCTION free_system_cache(text) IS 'Removes the entries of a store: SQL Plans, Object Plans or ALL';
COMMENT ON FUNCTION free_system_cache(text, name) IS 'Removes the entries of a store that a role compiled';
COMMENT ON FUNCTION reset IS 'Clears the logs and the counters view, and keeps the plans';
COMMENT ON FUNCTION recompile IS 'Has the plans that use a relation recompiled before they next run';
COMMENT ON FUNCTION recompile_routine IS 'Has the statements of a routine recompiled before they next run';
COMMENT ON FUNCTION set_table_option IS 'Sets table_variable, read_only or auto_stats for a table';
COMMENT ON FUNCTION create_plan_guide(text, text, text) IS 'Attaches hints to a statement given by its text';
COMMENT ON FUNCTION create_plan_guide(text, bigint, text) IS 'Attaches hints to the statement of an entry';
COMMENT ON FUNCTION drop_plan_guide IS 'Removes a plan guide';
COMMENT ON FUNCTION force_plan IS 'Makes a cached plan the only one for its statement, also after a restart';
COMMENT ON FUNCTION unforce_plan IS 'Lets the statement of a forced plan be optimized again';
COMMENT ON FUNCTION dm_exec_sql_text IS 'Statement of an entry';
COMMENT ON FUNCTION dm_exec_query_plan IS 'Plan of an entry, as XML';
COMMENT ON FUNCTION dm_exec_plan_attributes IS 'Attributes of an entry, and whether each is part of its key';
COMMENT ON FUNCTION object_name IS 'Name of a routine or relation; null if it is in another database';
COMMENT ON FUNCTION read_entries() IS 'Internal: all entries';
COMMENT ON FUNCTION read_entries(bigint) IS 'Internal: one entry';
COMMENT ON FUNCTION read_recompilations IS 'Internal: source of recompilations';
COMMENT ON FUNCTION read_column_modifications IS 'Internal: source of column_modifications';
COMMENT ON FUNCTION read_thresholds IS 'Internal: source of plan_thresholds';
COMMENT ON FUNCTION read_uncached IS 'Internal: source of uncached';
COMMENT ON FUNCTION read_events IS 'Internal: source of events';
COMMENT ON FUNCTION read_counters IS 'Internal: source of counters';
COMMENT ON FUNCTION read_xml_plan IS 'Internal: source of dm_exec_query_plan()';
COMMENT ON FUNCTION table_changed IS 'Internal: tells all backends that a table of the extension has changed';
COMMENT ON FUNCTION refuse_stored_plan IS 'Internal: lets only superusers write to forced_entries';
