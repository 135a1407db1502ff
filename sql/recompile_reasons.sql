-- Recompilations for options, cursors and flushes, and on request.
\set test recompile_reasons
\set ECHO none
\i sql/include/observe.sql

CREATE TABLE t (id int PRIMARY KEY, a int);
CREATE TABLE other (a int);
INSERT INTO t SELECT i, i FROM generate_series(1, 1000) i;
CALL settle('t', 'other');
SET plancache.optimize_for_adhoc = off;
:flush

-- A prepared statement's options changed. The way back finds the first plan.
PREPARE total AS SELECT sum(a) FROM t;
EXECUTE total \gset
SET work_mem = '7MB';
EXECUTE total \gset
:log
RESET work_mem;
EXECUTE total \gset
:compilations
:plans

-- Its plan was flushed. For an ad hoc statement that is only a miss.
SELECT max(a) FROM t \gset
:flush
EXECUTE total \gset
SELECT max(a) FROM t \gset
:log
-- Likewise with parameters.
PREPARE by_id(int) AS SELECT a FROM t WHERE id = $1;
EXECUTE by_id(1) \gset
:flush
EXECUTE by_id(2) \gset
:log
:flush

-- Other cursor options.
BEGIN;
DECLARE forwards NO SCROLL CURSOR FOR SELECT id FROM t ORDER BY a;
DECLARE again NO SCROLL CURSOR FOR SELECT id FROM t ORDER BY a;
DECLARE both_ways SCROLL CURSOR FOR SELECT id FROM t ORDER BY a;
MOVE 3 IN both_ways;
FETCH BACKWARD FROM both_ways;
COMMIT;
:log
:plans
:flush

-- recompile() affects the plans on that table, once each.
CREATE PROCEDURE reads_t() LANGUAGE plpgsql AS $$ BEGIN PERFORM min(a) FROM t; END $$;
CREATE PROCEDURE reads_other() LANGUAGE plpgsql AS $$ BEGIN PERFORM min(a) FROM other; END $$;
\set all 'CALL reads_t(); CALL reads_other(); SELECT count(*) FROM t; SELECT count(*) FROM other;'
\o /dev/null
:all
SELECT plancache.recompile('t');
:all :all
\o
:log

-- recompile_routine() affects that routine's plans.
\o /dev/null
SELECT plancache.recompile_routine('reads_other()');
:all :all
\o
:log

:done
