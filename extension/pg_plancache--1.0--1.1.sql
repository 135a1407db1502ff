\echo Use "ALTER EXTENSION pg_plancache UPDATE TO '1.1'" to load this file. \quit

-- Dumps of table options
--
-- A dump may leave out a table and still hold its options, and regclass rejects the name of a table that does not
-- exist. So the options travel as text, as the contents of dumped_table_options, and are passed on to table_options as
-- they are restored. A constraint does that and not a trigger, which pg_restore --disable-triggers would turn off.

CREATE FUNCTION restore_table_option(relation text, option text, enabled bool) RETURNS bool LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO table_options SELECT pg_catalog.to_regclass($1), $2, $3 WHERE pg_catalog.to_regclass($1) IS NOT NULL
    ON CONFLICT (relation, option) DO UPDATE SET enabled = excluded.enabled;
    SELECT true;
END;

CREATE TABLE dumped_table_options (
    relation text NOT NULL,
    option text NOT NULL,
    enabled bool NOT NULL,
    CONSTRAINT restored CHECK (restore_table_option(relation, option, enabled))
);

-- A published table without a replica identity would refuse DELETE.
ALTER TABLE dumped_table_options REPLICA IDENTITY FULL;
GRANT SELECT ON dumped_table_options TO PUBLIC;

-- No function takes a table off the list of those that are dumped, so the list is made anew.
UPDATE pg_catalog.pg_extension SET extconfig = NULL, extcondition = NULL
WHERE extname = 'pg_plancache'::pg_catalog.name;
SELECT pg_catalog.pg_extension_config_dump('guides', '');
SELECT pg_catalog.pg_extension_config_dump('dumped_table_options', $$WHERE false
    UNION ALL
    SELECT pg_catalog.format('%I.%I', n.nspname, c.relname), o.option, o.enabled
    FROM plancache.table_options AS o
    JOIN pg_catalog.pg_class AS c ON c.oid = o.relation::pg_catalog.oid
    JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace$$);

-- Dumps of guides
--
-- The database's owner has to be able to dump it. A GRANT in this script also records the grants that users have made
-- on the table as the extension's own, which pg_dump would then leave out, so those are taken off the record again.

GRANT SELECT ON guides, plan_guides TO pg_database_owner;

UPDATE pg_catalog.pg_init_privs AS p
SET initprivs = pg_catalog.acldefault('r'::pg_catalog."char", c.relowner) OPERATOR(pg_catalog.||) ARRAY[
    pg_catalog.makeaclitem('pg_read_all_stats'::regrole::oid, c.relowner, 'SELECT'::text, false),
    pg_catalog.makeaclitem('pg_database_owner'::regrole::oid, c.relowner, 'SELECT'::text, false)]
FROM pg_catalog.pg_class AS c
WHERE c.oid IN ('guides'::regclass::oid, 'plan_guides'::regclass::oid)
  AND p.classoid = 'pg_catalog.pg_class'::regclass::oid AND p.objoid = c.oid AND p.objsubid = 0;

-- Logical replication
--
-- A publication FOR ALL TABLES includes the extension's tables. Their rows are about the publisher's plans and OIDs,
-- and could collide with the subscriber's own, so the subscriber discards them.

CREATE FUNCTION discard_replicated_row() RETURNS trigger
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_discard_replicated_row';
REVOKE ALL ON FUNCTION discard_replicated_row() FROM PUBLIC;

CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON table_options
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON dumped_table_options
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON guides
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
CREATE TRIGGER local BEFORE INSERT OR UPDATE OR DELETE ON forced_entries
FOR EACH ROW EXECUTE FUNCTION discard_replicated_row();
ALTER TABLE table_options ENABLE REPLICA TRIGGER local;
ALTER TABLE dumped_table_options ENABLE REPLICA TRIGGER local;
ALTER TABLE guides ENABLE REPLICA TRIGGER local;
ALTER TABLE forced_entries ENABLE REPLICA TRIGGER local;

-- Samples

CREATE FUNCTION read_samples()
RETURNS TABLE (relation regclass, column_name name, rows_sampled int, sampled_at timestamptz)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_samples_1_1';

CREATE VIEW samples AS SELECT * FROM read_samples();
GRANT SELECT ON samples TO PUBLIC;

-- Audits

CREATE FUNCTION read_mismatches()
RETURNS TABLE (event_time timestamptz, dbid oid, userid oid, plan_handle bigint, query text, cached_plan text,
               fresh_plan text)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_mismatches_1_1';

CREATE VIEW mismatches AS SELECT * FROM read_mismatches();
GRANT SELECT ON mismatches TO PUBLIC;

-- Is it helping?

CREATE FUNCTION read_summary()
RETURNS TABLE (since timestamptz, planner_calls bigint, hit_share float8, saved_ms float8, overhead_ms float8,
               net_saved_ms float8)
LANGUAGE c ROWS 1 AS 'MODULE_PATHNAME', 'plancache_summary_1_1';

CREATE FUNCTION read_misses() RETURNS TABLE (reason text, calls bigint)
LANGUAGE c ROWS 10 AS 'MODULE_PATHNAME', 'plancache_misses_1_1';

CREATE FUNCTION read_statements()
RETURNS TABLE (statement_id bigint, dbid oid, query text, calls bigint, hits bigint, miss_reason text,
               net_saved_ms float8)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_statements_1_1';

CREATE VIEW summary AS SELECT * FROM read_summary();
CREATE VIEW misses AS SELECT * FROM read_misses();
CREATE VIEW statements AS SELECT * FROM read_statements();
GRANT SELECT ON summary, misses, statements TO PUBLIC;

-- Query Store

CREATE FUNCTION read_query_store_queries() RETURNS TABLE (statement_id bigint, dbid oid, query text)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_query_store_queries_1_1';

CREATE FUNCTION read_query_store_plans()
RETURNS TABLE (plan_id bigint, statement_id bigint, dbid oid, userid oid, first_seen timestamptz, last_seen timestamptz,
               is_forceable bool, is_forced bool, plan_forcing_type text, force_failure_count bigint,
               last_force_failure_reason text)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_query_store_plans_1_1';

CREATE FUNCTION read_query_store_runtime_stats()
RETURNS TABLE (plan_id bigint, interval_start timestamptz, execution_type text, count_executions bigint,
               avg_duration float8, stdev_duration float8, avg_logical_reads float8, avg_rowcount float8,
               last_execution_time timestamptz)
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_query_store_runtime_stats_1_1';

CREATE FUNCTION read_tuning_recommendations()
RETURNS TABLE (statement_id bigint, dbid oid, query text, regressed_plan_id bigint, recommended_plan_id bigint,
               state text, reason text, script text, detected_at timestamptz)
LANGUAGE c ROWS 10 AS 'MODULE_PATHNAME', 'plancache_tuning_recommendations_1_1';

CREATE FUNCTION read_forcing_failures()
RETURNS TABLE (plan_handle bigint, dbid oid, query text, calls bigint, reason text, last_time timestamptz,
               is_mended bool)
LANGUAGE c ROWS 10 AS 'MODULE_PATHNAME', 'plancache_forcing_failures_1_1';

CREATE VIEW query_store_query AS SELECT * FROM read_query_store_queries();
CREATE VIEW query_store_plan AS SELECT * FROM read_query_store_plans();
CREATE VIEW query_store_runtime_stats AS SELECT * FROM read_query_store_runtime_stats();
CREATE VIEW tuning_recommendations AS SELECT * FROM read_tuning_recommendations();
GRANT SELECT ON query_store_query, query_store_plan, query_store_runtime_stats, tuning_recommendations TO PUBLIC;

CREATE OR REPLACE VIEW forced_plans AS
SELECT e.plan_handle, e.query, e.server_version, coalesce(f.calls, 0) AS force_failure_count,
       f.reason AS last_force_failure_reason
FROM forced_entries AS e LEFT JOIN read_forcing_failures() AS f ON f.plan_handle = e.plan_handle;

CREATE FUNCTION query_store_plan_text(plan_id bigint) RETURNS text
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'plancache_query_store_plan_text';
CREATE FUNCTION query_store_force_plan(plan_id bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_query_store_force_plan';
CREATE FUNCTION query_store_unforce_plan(plan_id bigint) RETURNS void
LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_query_store_unforce_plan';
CREATE FUNCTION query_store_flush() RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_query_store_flush';
CREATE FUNCTION query_store_clear() RETURNS void LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_query_store_clear';
CREATE FUNCTION report() RETURNS text LANGUAGE c AS 'MODULE_PATHNAME', 'plancache_report';
REVOKE ALL ON FUNCTION query_store_force_plan, query_store_unforce_plan, query_store_flush, query_store_clear FROM PUBLIC;

CREATE FUNCTION dm_exec_cached_plan_dependent_objects(plan_handle bigint)
RETURNS TABLE (usecounts bigint, cacheobjtype text, pid int, size_in_bytes bigint)
LANGUAGE c STRICT ROWS 10 AS 'MODULE_PATHNAME', 'plancache_contexts_1_1';
COMMENT ON FUNCTION dm_exec_cached_plan_dependent_objects IS 'Execution contexts that backends keep for an entry';

-- Advice names only settings that are not yet as it would have them.

CREATE OR REPLACE VIEW advice (topic, advice, query) AS
WITH plans AS (SELECT *, setopts::jsonb AS options FROM read_entries() WHERE cacheobjtype = 'Compiled Plan'),
counted AS (SELECT jsonb_object_agg(name, value) AS figures FROM counters),
remedies AS (
    SELECT concat_ws(' ',
        CASE WHEN current_setting('plancache.optimize_for_adhoc') = 'off'
             THEN 'Turn plancache.optimize_for_adhoc on.' END,
        CASE WHEN current_setting('plancache.parameterization') IN ('off', 'simple')
             THEN 'Have the application send values as parameters, or set plancache.parameterization to auto.' END,
        'See plancache.statements for what their texts differ in.') AS remedy
),
option_sets AS (
    SELECT query_hash, min(query) AS query, count(DISTINCT options) AS sets FROM plans
    WHERE query_hash IS NOT NULL GROUP BY query_hash HAVING count(DISTINCT options) > 1
)
SELECT 'single-use plans',
       format('%s plans that were never reused hold %s. %s',
              count(*) FILTER (WHERE usecounts = 1), pg_size_pretty(sum(size_in_bytes) FILTER (WHERE usecounts = 1)),
              (SELECT remedy FROM remedies)),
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
              CASE WHEN reason_code = 2
                    AND (min(query) ~* 'KEEP\s+PLAN' OR EXISTS (SELECT FROM guides WHERE hints ~* 'KEEP\s+PLAN'))
                        THEN 'If its plan does not change, give it the hint KEEPFIXED PLAN.'
                   WHEN reason_code = 2 THEN 'If its plan does not change, add the hint KEEP PLAN or KEEPFIXED PLAN.'
                   WHEN reason_code = 4 THEN 'Set options once for the session, not between its executions.'
                   WHEN reason_code = 11 THEN 'Remove the request if one plan would do.'
                   WHEN reason_code = 12 THEN 'Flush the cache less often, or raise plancache.max_memory.'
                   WHEN reason_code >= 15 THEN 'Force a current plan, or call plancache.unforce_plan().'
                   ELSE 'Keep DDL on its tables out of the regular workload.' END),
       min(query)
FROM recompilations WHERE query <> '<insufficient privilege>'
GROUP BY dbid, objid, regexp_replace(query, '\s*(/\*([^*]|\*+[^*/])*(\*+/|$)|--[^\n]*)\s*', ' ', 'g'),
         reason_code, reason
HAVING count(*) >= 5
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
  AND (figures->'evictions')::bigint > 0.05 * (figures->'compilations')::bigint
UNION ALL
SELECT 'forcing failed',
       format('A plan that is forced for this statement has not applied to %s calls, the last time because %s. Force a '
              'current plan, or unforce this one.', calls, reason),
       query
FROM read_forcing_failures() WHERE query <> '<insufficient privilege>' AND NOT is_mended
UNION ALL
SELECT 'plan regression', format('%s To put the earlier plan back: %s', reason, script), query
FROM tuning_recommendations WHERE state = 'Active' AND script IS NOT NULL
UNION ALL
SELECT 'history not written',
       format('The Query Store could not write its file %s times, and a crash would lose what it has recorded since. '
              'See the server log.', figures->'query_store_write_failures'),
       NULL
FROM counted WHERE (figures->'query_store_write_failures')::bigint > 0;

-- Comments

COMMENT ON FUNCTION read_summary IS 'Internal: source of summary';
COMMENT ON VIEW summary IS 'What the cache has saved and cost, in one row';
COMMENT ON COLUMN summary.since IS 'When the server was started, or reset() was last called';
COMMENT ON COLUMN summary.planner_calls IS 'Hits and misses';
COMMENT ON COLUMN summary.hit_share IS 'Share of them that were hits, from 0 to 1';
COMMENT ON COLUMN summary.saved_ms IS 'Planning that a server without the library would have done for the hits';
COMMENT ON COLUMN summary.overhead_ms IS 'Time spent on hits, and on misses beyond planning once';
COMMENT ON COLUMN summary.net_saved_ms IS 'saved_ms less overhead_ms';

COMMENT ON FUNCTION read_misses IS 'Internal: source of misses';
COMMENT ON VIEW misses IS 'Why calls went to the planner';
COMMENT ON COLUMN misses.reason IS 'The reason';
COMMENT ON COLUMN misses.calls IS 'Calls; their sum is the counter cache_misses';

COMMENT ON FUNCTION read_statements IS 'Internal: source of statements';
COMMENT ON VIEW statements IS 'Hits, misses and time saved for each statement';
COMMENT ON COLUMN statements.statement_id IS 'Hash of the database and the text, whatever the values and options';
COMMENT ON COLUMN statements.dbid IS 'OID of the database';
COMMENT ON COLUMN statements.query IS 'The statement; without a stored plan, its beginning and its end';
COMMENT ON COLUMN statements.calls IS 'Hits and misses';
COMMENT ON COLUMN statements.hits IS 'Calls that reused a plan';
COMMENT ON COLUMN statements.miss_reason IS 'Reason for most of the misses, or else for a recent one';
COMMENT ON COLUMN statements.net_saved_ms IS 'As in summary';

COMMENT ON VIEW samples IS 'Samples that this session plans with, in place of missing or old statistics';
COMMENT ON COLUMN samples.relation IS 'Table';
COMMENT ON COLUMN samples.column_name IS 'Column';
COMMENT ON COLUMN samples.rows_sampled IS 'Rows in the sample';
COMMENT ON COLUMN samples.sampled_at IS 'When the sample was taken';
COMMENT ON FUNCTION read_samples IS 'Internal: source of samples';
COMMENT ON COLUMN events.query IS 'Beginning of the statement, or the columns that were sampled or analyzed';

COMMENT ON FUNCTION read_mismatches IS 'Internal: source of mismatches';
COMMENT ON VIEW mismatches IS 'The latest audits in which the planner made another plan than the cached one';
COMMENT ON COLUMN mismatches.event_time IS 'When the audit was made';
COMMENT ON COLUMN mismatches.dbid IS 'OID of the database';
COMMENT ON COLUMN mismatches.userid IS 'OID of the role that ran the statement';
COMMENT ON COLUMN mismatches.plan_handle IS 'The entry that failed the audit';
COMMENT ON COLUMN mismatches.query IS 'Beginning of the statement';
COMMENT ON COLUMN mismatches.cached_plan IS 'Beginning of the plan that the hit would have run';
COMMENT ON COLUMN mismatches.fresh_plan IS 'Beginning of the plan that ran';

COMMENT ON TABLE dumped_table_options IS 'Storage behind the dump of table_options; has the rows that were restored';
COMMENT ON COLUMN dumped_table_options.relation IS 'Name of the table, which need not exist';
COMMENT ON COLUMN dumped_table_options.option IS 'table_variable, read_only or auto_stats';
COMMENT ON COLUMN dumped_table_options.enabled IS 'Value of the option';

COMMENT ON FUNCTION restore_table_option IS 'Internal: sets a dumped option, if its table exists';
COMMENT ON FUNCTION discard_replicated_row IS 'Internal: keeps a publisher''s rows out of the extension''s tables';

COMMENT ON FUNCTION read_query_store_queries IS 'Internal: source of query_store_query';
COMMENT ON FUNCTION read_query_store_plans IS 'Internal: source of query_store_plan';
COMMENT ON FUNCTION read_query_store_runtime_stats IS 'Internal: source of query_store_runtime_stats';
COMMENT ON FUNCTION read_tuning_recommendations IS 'Internal: source of tuning_recommendations';
COMMENT ON FUNCTION read_forcing_failures IS 'Internal: source of forced_plans and advice';

COMMENT ON VIEW query_store_query IS 'Statements in the Query Store';
COMMENT ON COLUMN query_store_query.statement_id IS 'As in statements';
COMMENT ON COLUMN query_store_query.dbid IS 'OID of the database';
COMMENT ON COLUMN query_store_query.query IS 'Statement, with $n for its values';

COMMENT ON VIEW query_store_plan IS 'Plans that those statements have had';
COMMENT ON COLUMN query_store_plan.plan_id IS 'Identifies the plan, across restarts';
COMMENT ON COLUMN query_store_plan.statement_id IS 'As in statements';
COMMENT ON COLUMN query_store_plan.dbid IS 'OID of the database';
COMMENT ON COLUMN query_store_plan.userid IS 'OID of the role that compiled the plan';
COMMENT ON COLUMN query_store_plan.first_seen IS 'When it was recorded';
COMMENT ON COLUMN query_store_plan.last_seen IS 'When it last ran';
COMMENT ON COLUMN query_store_plan.is_forceable IS 'Whether the store has the plan itself, and not only its text';
COMMENT ON COLUMN query_store_plan.is_forced IS 'Whether it is forced, or a correction has put it back';
COMMENT ON COLUMN query_store_plan.plan_forcing_type IS 'manual or automatic; null if it is not forced';
COMMENT ON COLUMN query_store_plan.force_failure_count IS 'Calls to which it has not applied while forced';
COMMENT ON COLUMN query_store_plan.last_force_failure_reason IS 'Why it did not apply to the last of them';

COMMENT ON VIEW query_store_runtime_stats IS 'Executions of each plan, by hour and outcome';
COMMENT ON COLUMN query_store_runtime_stats.plan_id IS 'Plan in query_store_plan';
COMMENT ON COLUMN query_store_runtime_stats.interval_start IS 'Start of the hour';
COMMENT ON COLUMN query_store_runtime_stats.execution_type IS 'finished, cancelled or failed';
COMMENT ON COLUMN query_store_runtime_stats.count_executions IS 'Executions';
COMMENT ON COLUMN query_store_runtime_stats.avg_duration IS 'Their average time, in microseconds';
COMMENT ON COLUMN query_store_runtime_stats.stdev_duration IS 'Its standard deviation';
COMMENT ON COLUMN query_store_runtime_stats.avg_logical_reads IS 'Average of the pages accessed';
COMMENT ON COLUMN query_store_runtime_stats.avg_rowcount IS 'Average of the rows returned or changed';
COMMENT ON COLUMN query_store_runtime_stats.last_execution_time IS 'Start of the last statement among them';

COMMENT ON VIEW tuning_recommendations IS 'Plans that have regressed, and what is to be done or has been';
COMMENT ON COLUMN tuning_recommendations.statement_id IS 'As in statements';
COMMENT ON COLUMN tuning_recommendations.dbid IS 'OID of the database';
COMMENT ON COLUMN tuning_recommendations.query IS 'Statement';
COMMENT ON COLUMN tuning_recommendations.regressed_plan_id IS 'The worse plan';
COMMENT ON COLUMN tuning_recommendations.recommended_plan_id IS 'The earlier plan that did better';
COMMENT ON COLUMN tuning_recommendations.state IS 'Active, Verifying, Success, Reverted or Expired';
COMMENT ON COLUMN tuning_recommendations.reason IS 'The evidence, and what has come of it';
COMMENT ON COLUMN tuning_recommendations.script IS 'Statement that forces the earlier plan';
COMMENT ON COLUMN tuning_recommendations.detected_at IS 'When the regression was found';

COMMENT ON COLUMN forced_plans.force_failure_count IS 'Calls to which the plan has not applied';
COMMENT ON COLUMN forced_plans.last_force_failure_reason IS 'Why it did not apply to the last of them';
COMMENT ON FUNCTION query_store_plan_text IS 'Plan of the Query Store as EXPLAIN prints it';
COMMENT ON FUNCTION query_store_force_plan IS 'Forces a plan of the Query Store';
COMMENT ON FUNCTION query_store_unforce_plan IS 'Ends the forcing of a plan, or the correction that put it back';
COMMENT ON FUNCTION query_store_flush IS 'Writes the Query Store to disk now';
COMMENT ON FUNCTION query_store_clear IS 'Empties the Query Store';
COMMENT ON FUNCTION report IS 'HTML page of the summary, the regressions and the top statements';
