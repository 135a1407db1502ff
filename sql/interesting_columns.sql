-- Which changes count towards a plan's threshold.
\set test interesting_columns
\set ECHO none
\i sql/include/observe.sql

SET plancache.optimize_for_adhoc = off;
CREATE TABLE t (id int PRIMARY KEY, filtered int, other int);
INSERT INTO t SELECT i, i, i FROM generate_series(1, 1000) i;
CALL settle('t');
\set query 'SELECT sum(other) FROM t WHERE filtered > 0 \\gset'
:flush

-- Only the columns whose statistics the planner asked for.
:query
:off
UPDATE t SET other = 1;
UPDATE t SET other = 2;
UPDATE t SET filtered = filtered + 1 WHERE id <= 699;
:on
:query
:watched
:log

-- A change that was rolled back counts too. The new plan starts from zero.
:off
BEGIN;
UPDATE t SET filtered = 1 WHERE id = 700;
ROLLBACK;
:on
:query
:log
:watched
SELECT plan_generation_num FROM plancache.cached_plans WHERE query LIKE 'SELECT sum%';

-- ANALYZE recompiles if it covers an interesting column, and VACUUM never.
ANALYZE t (other);
VACUUM t;
:query
:log
ANALYZE t (filtered);
:query
:log
SET plancache.auto_update_statistics = off;
ANALYZE t;
:query
:log
SET plancache.auto_update_statistics = sync;

-- Without an interesting column the row count decides: updates do not count, and a DELETE cancels an INSERT.
CREATE TABLE heap AS SELECT generate_series(1, 1000) a;
CALL settle('heap');
:flush
SELECT count(*) FROM heap \gset
:off
UPDATE heap SET a = a;
INSERT INTO heap SELECT generate_series(1001, 1800);
DELETE FROM heap WHERE a > 1699;
:on
SELECT count(*) FROM heap \gset
:watched
:log
INSERT INTO heap VALUES (0);
SELECT count(*) FROM heap \gset
:log
-- Downwards too: the threshold for 1,700 rows is 840.
:off DELETE FROM heap WHERE a < 839; :on
SELECT count(*) FROM heap \gset
:log
:off DELETE FROM heap WHERE a = 839; :on
SELECT count(*) FROM heap \gset
:log

-- Trivial plans have no thresholds. A part of a key, or a sequential scan of an indexed table, is not trivial.
CREATE TABLE pair (a int, b int, PRIMARY KEY (a, b));
CREATE TABLE tiny (id int PRIMARY KEY);
INSERT INTO pair SELECT i, i FROM generate_series(1, 1000) i;
INSERT INTO tiny VALUES (1);
CALL settle('pair', 'tiny');
CREATE PROCEDURE four_statements() LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO pair VALUES (1, 1) ON CONFLICT DO NOTHING;
    PERFORM FROM pair WHERE a = 1 AND b = 1;
    PERFORM FROM pair WHERE a = 1;
    PERFORM FROM tiny WHERE id = 1;
END $$;
:flush
CALL four_statements();
:watched
:off
INSERT INTO pair SELECT i, i FROM generate_series(1001, 2000) i;
INSERT INTO tiny SELECT generate_series(2, 1001);
:on
CALL four_statements();
:log

:done
