-- A role sees no other role's text, values or plans, and cannot steer the cache without a grant.
\set test privileges
\set ECHO none
\i sql/include/terse.sql

CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;

CREATE ROLE regress_ann;
CREATE ROLE regress_bob;
CREATE ROLE regress_monitor IN ROLE pg_read_all_stats;
GRANT ALL ON SCHEMA privileges TO PUBLIC;
GRANT SELECT ON t TO regress_ann, regress_bob;

-- The places in which the caller can read a word.
CREATE FUNCTION found_in(word text) RETURNS text LANGUAGE sql SET plancache.enabled = off
RETURN (
    SELECT coalesce(string_agg(DISTINCT place, ' '), 'nowhere') FROM (
        SELECT 'cached_plans', v::text FROM cached_plans AS v
        UNION ALL SELECT 'recompilations', v::text FROM recompilations AS v
        UNION ALL SELECT 'uncached', v::text FROM uncached AS v
        UNION ALL SELECT 'events', v::text FROM events AS v
        UNION ALL SELECT 'advice', v::text FROM advice AS v
        UNION ALL SELECT 'syscacheobjects', v::text FROM syscacheobjects AS v
        UNION ALL SELECT 'read_entries', v::text FROM read_entries() AS v
        UNION ALL SELECT 'query_plan', query_plan(plan_handle) FROM cached_plans
        UNION ALL SELECT 'dm_exec_sql_text', v::text FROM cached_plans, dm_exec_sql_text(plan_handle) AS v
        UNION ALL SELECT 'dm_exec_query_plan', v::text FROM cached_plans, dm_exec_query_plan(plan_handle) AS v
        UNION ALL SELECT 'dm_exec_plan_attributes', v::text FROM cached_plans, dm_exec_plan_attributes(plan_handle) AS v
    ) AS everything (place, content) WHERE strpos(content, reverse(word)) > 0
);
CREATE FUNCTION definer(wanted text) RETURNS bigint SECURITY DEFINER LANGUAGE plpgsql
AS $$ BEGIN RETURN (SELECT count(*) FROM t WHERE b = wanted); END $$;
ALTER FUNCTION definer OWNER TO regress_ann;
SET plancache.trace = on;
SELECT FROM free_proc_cache(), reset();

SET ROLE regress_ann;
SELECT a FROM t WHERE b = 'sniffed' AND probe();
SET plancache.parameterization = off;
SELECT a FROM t WHERE b = 'literal';
DO $$ BEGIN FOR n IN 1..5 LOOP PERFORM a /* OPTION (RECOMPILE) */ FROM t WHERE b = 'literal'; END LOOP; END $$;
SET plancache.optimize_for_adhoc = on;
SELECT b FROM t WHERE b = 'stub';
SET plancache.optimize_for_adhoc = off;
SET plancache.parameterization = forced;

-- The words are given backwards, so that these statements do not hold them.
SELECT found_in(word) FROM unnest('{deffins,laretil,buts}'::text[]) AS word;
SET ROLE regress_monitor;
SELECT found_in(word) FROM unnest('{deffins,laretil,buts}'::text[]) AS word;

-- Using the plan does not reveal its values.
SET ROLE regress_bob;
SELECT a FROM t WHERE b = 'other' AND probe();
EXPLAIN (COSTS off) SELECT a FROM t WHERE b = 'other' AND probe();
SELECT found_in(word) FROM unnest('{deffins,laretil,buts}'::text[]) AS word;
SELECT DISTINCT query, query_id, setopts FROM cached_plans WHERE userid = 'regress_ann'::regrole;
SELECT count(*) FROM advice;
SELECT count(*) FROM plan_thresholds JOIN cached_plans USING (plan_handle) WHERE userid = 'regress_ann'::regrole;

-- A definer's statements belong to its owner, who is given the arguments in any case.
RESET ROLE;
SELECT definer('argument');
SET ROLE regress_bob;
SELECT definer('other');
SELECT found_in('tnemugra');
SELECT DISTINCT query FROM cached_plans WHERE objid = 'definer'::regproc;

-- Each role learns why its own statement is not cached.
SELECT count(*) FROM t /* OPTION (RECOMPILE) */;
SET ROLE regress_ann;
SELECT count(*) FROM t /* OPTION (RECOMPILE) */;
RESET ROLE;
SELECT userid::regrole, calls FROM uncached WHERE query LIKE 'SELECT count(*) FROM t /*%' ORDER BY 1;

-- Showing a plan must not run the viewer's function with the rights of the plan's role.
CREATE TABLE parts (k int) PARTITION BY LIST (k);
CREATE TABLE part1 PARTITION OF parts FOR VALUES IN (1);
CREATE TABLE part2 PARTITION OF parts FOR VALUES IN (2);
CREATE FUNCTION chosen() RETURNS int STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN abs(1); END $$;
SELECT k FROM parts WHERE k = chosen();
SET ROLE regress_monitor;
CREATE FUNCTION abs(int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN RAISE 'called as %', user; END $$;
SET search_path = privileges, pg_catalog, plancache;
SELECT query_plan(plan_handle) LIKE '%part1%' FROM cached_plans WHERE query LIKE 'SELECT k FROM parts%';
SET search_path = privileges, plancache;

SET ROLE regress_bob;
SELECT free_proc_cache();
SELECT free_proc_cache(1);
SELECT flush_database('template1');
SELECT free_system_cache('ALL');
SELECT free_system_cache('ALL', 'regress_bob');
SELECT reset();
SELECT recompile('t');
SELECT recompile_routine('definer(text)');
SELECT create_plan_guide('g', 'SELECT 1', 'RECOMPILE');
SELECT create_plan_guide('g', 1, 'RECOMPILE');
SELECT drop_plan_guide('g');
SELECT force_plan(1);
SELECT unforce_plan(1);
TABLE plan_guides;
TABLE forced_plans;
SET plancache.trace = off;
SET plancache.log_recompiles = on;

-- A grant does not open other roles' plans, which a guide or a forced plan would copy.
RESET ROLE;
BEGIN;
GRANT EXECUTE ON FUNCTION force_plan, create_plan_guide(text, bigint, text) TO regress_bob;
GRANT pg_write_all_data TO regress_bob;
SET ROLE regress_bob;
\set ON_ERROR_ROLLBACK on
SELECT force_plan(plan_handle) FROM cached_plans WHERE objid = 'definer'::regproc;
SELECT create_plan_guide('g', plan_handle, 'RECOMPILE') FROM cached_plans WHERE objid = 'definer'::regproc;
INSERT INTO forced_entries VALUES (1, 1, 1, '', 1, 1, 1, '');
ROLLBACK;

DROP OWNED BY regress_ann, regress_bob, regress_monitor;
DROP ROLE regress_ann, regress_bob, regress_monitor;

SET client_min_messages = warning;
DROP SCHEMA privileges CASCADE;
