-- Which statements share an entry, and what kind of entry they get.
\set test statement_key
\set ECHO none
\i sql/include/observe.sql

SET plancache.parameterization = off;
CREATE TABLE t (id int PRIMARY KEY, a int, note text);
INSERT INTO t SELECT i, i % 10 FROM generate_series(1, 1000) i;
CALL settle('t');
:flush

-- The first sighting leaves a stub, the second a plan, and the third skips the planner.
SELECT a FROM t WHERE id = 1;
:plans
SELECT a FROM t WHERE id = 1;
:plans
:compilations
SELECT a FROM t WHERE id = 1;
:plans
:compilations

-- Case, white space and literals count.
SET plancache.optimize_for_adhoc = off;
select a from t where id = 1 \gset
SELECT a FROM t WHERE id  = 1 \gset
SELECT a FROM t WHERE id = 2 \gset
:plans
:flush

-- Every kind of statement.
\set writes 'INSERT INTO t VALUES (0, 0); UPDATE t SET a = 1 WHERE id = 0;'
\set merge 'MERGE INTO t USING (SELECT 0) s (id) ON t.id = s.id WHEN MATCHED THEN UPDATE SET a = 2;'
:writes :merge DELETE FROM t WHERE id = 0;
:compilations
:writes :merge DELETE FROM t WHERE id = 0;
:compilations
:plans
:flush

-- A prepared statement is matched by its text and its parameters' types, whatever its name.
PREPARE one(int) AS SELECT a FROM t WHERE id = $1;
PREPARE two(int) AS SELECT a FROM t WHERE id = $1;
PREPARE wide(bigint) AS SELECT a FROM t WHERE id = $1;
EXECUTE one(1);
EXECUTE two(2);
EXECUTE wide(3);
:plans
-- So is EXECUTE ... USING.
:flush
DO $$
DECLARE
    a int;
BEGIN
    FOR i IN 1..20 LOOP
        EXECUTE 'SELECT a FROM t WHERE t.id = $1' INTO a USING i;
        ASSERT a = i % 10;
    END LOOP;
END $$;
:plans
:flush

-- Each routine has its own entries, even for the same text.
CREATE FUNCTION in_plpgsql() RETURNS void LANGUAGE plpgsql AS $$ BEGIN UPDATE t SET note = 'x' WHERE id = 5; END $$;
CREATE FUNCTION in_sql() RETURNS void LANGUAGE sql AS $$ UPDATE t SET note = 'x' WHERE id = 5 $$;
CREATE PROCEDURE in_procedure() LANGUAGE plpgsql AS $$ BEGIN UPDATE t SET note = 'x' WHERE id = 5; END $$;
CREATE FUNCTION in_trigger() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE t SET note = 'x' WHERE id = 5;
    RETURN NULL;
END $$;
CREATE TABLE fired (a int);
CREATE TRIGGER fires AFTER INSERT ON fired FOR EACH ROW EXECUTE FUNCTION in_trigger();
CREATE PROCEDURE call_all() LANGUAGE plpgsql AS $$
BEGIN
    PERFORM in_plpgsql(), in_sql();
    CALL in_procedure();
    INSERT INTO fired VALUES (1);
END $$;
CALL call_all();
:compilations
CALL call_all();
:compilations
SELECT objtype, routine, usecounts FROM entries WHERE query LIKE 'UPDATE%' ORDER BY routine::text;
:flush

-- Two values of an option give two entries. Other settings do not matter.
SELECT a FROM t WHERE id = 1 \gset
SET enable_indexscan = off;
SELECT a FROM t WHERE id = 1 \gset
RESET enable_indexscan;
SET extra_float_digits = 0;
SELECT a FROM t WHERE id = 1 \gset
RESET extra_float_digits;
SET lock_timeout = '1h';
SELECT a FROM t WHERE id = 1 \gset
RESET lock_timeout;
:log
SELECT setopts->>'enable_indexscan' AS indexscan, setopts->>'extra_float_digits' AS digits, usecounts
FROM entries WHERE query LIKE 'SELECT a %' ORDER BY 1, 2;
:flush

-- A literal may have 8 KB, but no more.
SELECT repeat('x', 8192) AS longest, repeat('x', 8193) AS too_long \gset
:flush
SELECT count(*) AS longest FROM t WHERE note = :'longest';
SELECT count(*) AS too_long FROM t WHERE note = :'too_long';
:off
SELECT left(query, 27) AS cached FROM entries;
SELECT left(query, 27) AS uncached, reason FROM plancache.uncached;
:flush

-- A round trip through the shared copy is one compilation and no reuse.
SET plancache.debug_round_trip = on;
SELECT a FROM t WHERE id = 7;
RESET plancache.debug_round_trip;
:plans
:compilations

-- With the cache off, nothing is looked up or stored.
SET plancache.enabled = off;
SELECT a FROM t WHERE id = 7;
SELECT a FROM t WHERE id = 8;
:plans

:done
