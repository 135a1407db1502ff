-- Gives a test an empty cache, a schema named :test, and commands to look at the cache:
--
--   :plans        the entries
--   :variants     each statement's number of plans, and their uses
--   :watched      plancache.plan_thresholds
--   :uncached     what was planned afresh, and why
--   :log          the recompilations since the last :log or :flush
--   :compilations how often the planner ran since the last :compilations, :log or :flush
--   :attempts     the auto-parameterization counters, likewise
--   :flush        empties the cache and the logs
--   :done         drops the schema
--
-- They run with the cache off, so that they do not show up in it.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
CREATE SCHEMA :test;
SET search_path = :test;

-- No background ANALYZE, and none of the decisions that "auto" takes by the clock.
SET plancache.auto_update_statistics = sync;
SET plancache.parameterization = forced;

\set off 'SET plancache.enabled = off;'
\set on 'RESET plancache.enabled;'
\set reset 'DO $$ BEGIN PERFORM plancache.reset(); END $$;'

SET plancache.enabled = off;
CREATE VIEW entries AS
SELECT plan_handle, objtype, cacheobjtype, nullif(objid, 0)::regproc AS routine, usecounts, generic, variant, setopts,
       regexp_replace(query, '\s*\n\s*', ' ', 'g') COLLATE "C" AS query
FROM plancache.cached_plans;

CREATE VIEW plans AS
SELECT objtype, cacheobjtype, routine, usecounts, query FROM entries ORDER BY query, objtype, generic, usecounts;

CREATE VIEW variants AS
SELECT count(*) FILTER (WHERE NOT generic) AS variants, sum(usecounts) FILTER (WHERE NOT generic) AS uses,
       sum(usecounts) FILTER (WHERE generic) AS generic_uses, query
FROM entries GROUP BY query ORDER BY query;

CREATE VIEW watched AS
SELECT query, relation, column_name, cardinality, threshold, current - snapshot AS modifications
FROM plancache.plan_thresholds JOIN entries USING (plan_handle) ORDER BY query, relation::text, column_name;

-- A table that is gone has only a number, which differs between runs.
CREATE VIEW log AS
SELECT reason_code AS code, reason, nullif(objid, 0)::regproc AS routine,
       regexp_replace(relation::text, '^\d+$', '(dropped)') AS relation, column_name AS column, modifications,
       threshold, regexp_replace(query, '\s*\n\s*', ' ', 'g') AS query
FROM plancache.recompilations;

-- Without automatic statistics, a compilation leaves the table's statistics as the test made them.
CREATE PROCEDURE settle(VARIADIC relations regclass[]) LANGUAGE plpgsql SET plancache.enabled = off AS $$
DECLARE
    relation regclass;
BEGIN
    FOREACH relation IN ARRAY relations LOOP
        PERFORM plancache.set_table_option(relation, 'auto_stats', false);
        EXECUTE format('ANALYZE %s', relation);
    END LOOP;
END $$;
RESET plancache.enabled;

\set plans :off 'TABLE plans;' :on
\set variants :off 'TABLE variants;' :on
\set watched :off 'TABLE watched;' :on
\set uncached :off 'SELECT query, calls, reason FROM plancache.uncached ORDER BY query, reason;' :on
\set log :off 'TABLE log;' :reset :on
\set compilations :off 'SELECT value AS compilations FROM plancache.counters WHERE name = ''compilations'';' :reset :on
\set attempts :off 'SELECT name, value FROM plancache.counters WHERE name ~ ''auto_param'' ORDER BY name;' :reset :on
\set flush :off 'DO $$ BEGIN PERFORM plancache.free_proc_cache(); END $$;' :reset :on
\set done 'DROP SCHEMA ' :test ' CASCADE;'
:flush
\set ECHO all
