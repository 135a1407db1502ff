-- The trace of events, and the counters.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
RESET client_min_messages;
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA events;
SET search_path = events, plancache;
SET plancache.auto_update_statistics = off;
SET plancache.parameterization = forced;
CREATE TABLE t (a int, b text);
INSERT INTO t SELECT g, 'row ' || g FROM generate_series(1, 10) AS g;
ANALYZE t;

CREATE VIEW traced AS SELECT event, plan_handle IS NOT NULL, query FROM events
WHERE pid = pg_backend_pid() AND (query LIKE 'SELECT b FROM t%' OR event IN ('Flush', 'AutoStats'));
SELECT FROM free_proc_cache(), reset();

SELECT b FROM t WHERE a = 1;
SELECT count(*) FROM events;

SET plancache.trace = on;
SELECT b FROM t WHERE a = 2;
SELECT b FROM t WHERE a = 3;
SELECT recompile('t');
SELECT b FROM t WHERE a = 4;
SELECT free_proc_cache();
SET plancache.enabled = off;
TABLE traced;
SELECT name, value FROM counters WHERE name IN ('recompilations', 'entries', 'stubs');
SELECT reset();
SELECT (SELECT count(*) FROM events), (SELECT count(*) FROM recompilations), (SELECT count(*) FROM uncached);
SELECT name, value FROM counters WHERE name NOT LIKE '%bytes%';

-- A stub, a plan and two hits. Then an unsafe and a failed parameterization.
SET plancache.enabled = on;
SELECT b FROM t WHERE a = 1;
SELECT b FROM t WHERE a = 2;
SELECT b FROM t WHERE a = 3;
SELECT b FROM t WHERE a = 4;
CREATE INDEX ON t (a);
SET plancache.parameterization = simple;
SELECT a FROM t WHERE a > 9;
SELECT a FROM t WHERE a IN (0, 1);
SET plancache.enabled = off;
SELECT name, value FROM counters WHERE name NOT LIKE '%bytes%' AND name <> 'planning_time_saved_ms';
SELECT u.value BETWEEN 1 AND l.value, l.value = pg_size_bytes(current_setting('plancache.max_memory'))
FROM counters AS u, counters AS l WHERE u.name = 'bytes_used' AND l.name = 'bytes_limit';

CREATE TABLE unanalyzed AS TABLE t;
SELECT reset();
SET plancache.auto_update_statistics = sync;
SET plancache.enabled = on;
SELECT b FROM unanalyzed WHERE a = 1;
SET plancache.enabled = off;
TABLE traced;
SELECT value FROM counters WHERE name = 'auto_stats';

-- A hit saves what the planning took.
-- The planner runs this function for an estimate.
CREATE FUNCTION slow() RETURNS int STABLE LANGUAGE plpgsql
AS $$ BEGIN FOR n IN 1..200000 LOOP END LOOP; RETURN 0; END $$;
SET plancache.enabled = on;
SELECT count(*) FROM t WHERE a > slow();
SELECT count(*) FROM t WHERE a > slow();
SELECT count(*) FROM t WHERE a > slow();
SELECT value > 0 FROM counters WHERE name = 'planning_time_saved_ms';

SET client_min_messages = warning;
DROP SCHEMA events CASCADE;
