-- Thresholds apply to the plans that the server keeps by itself.
\set test kept_plans
\set ECHO none
\i sql/include/observe.sql

CREATE TABLE t (a int, b int);
INSERT INTO t SELECT i, i FROM generate_series(1, 1000) i;
CALL settle('t');
CREATE PROCEDURE change_a(rows int) LANGUAGE sql SET plancache.enabled = off AS $$ UPDATE t SET a = a WHERE b <= rows $$;
SET plan_cache_mode = force_generic_plan;
:flush

-- Prepared statements, in the middle of a transaction. Only the one that filters on the column is recompiled.
PREPARE on_a(int) AS SELECT count(*) FROM t WHERE a = $1;
PREPARE on_b(int) AS SELECT count(*) FROM t WHERE b = $1;
BEGIN;
EXECUTE on_a(1) \gset
EXECUTE on_b(1) \gset
:compilations
CALL change_a(699);
EXECUTE on_a(1) \gset
EXECUTE on_b(1) \gset
:compilations
CALL change_a(1);
EXECUTE on_a(1) \gset
EXECUTE on_b(1) \gset
:log
COMMIT;

-- PL/pgSQL, in the middle of a loop: after 700 changes, and again after 1,400.
CREATE PROCEDURE loops() LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN 1..16 LOOP
        PERFORM FROM t WHERE a = i;
        PERFORM FROM t WHERE b = i;
        UPDATE t SET a = a WHERE b <= 100;
    END LOOP;
END $$;
CALL loops();
:log

-- A SQL function, between two statements.
CREATE FUNCTION count_a() RETURNS bigint LANGUAGE sql AS $$ SELECT count(*) FROM t WHERE a = 1 $$;
SELECT count_a();
CALL change_a(699);
SELECT count_a();
:log
CALL change_a(1);
SELECT count_a();
:log
RESET plan_cache_mode;

:done
