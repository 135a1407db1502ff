-- Which literals become parameters in each mode.
\set test parameterization
\set ECHO none
\i sql/include/observe.sql

SET plancache.optimize_for_adhoc = off;
CREATE TABLE t (id int PRIMARY KEY, indexed int, plain int, note text);
CREATE INDEX ON t (indexed);
INSERT INTO t SELECT i, i, i % 10, 'n' || i FROM generate_series(1, 1000) i;
CALL settle('t');
:flush

SET plancache.parameterization = off;
SELECT note FROM t WHERE id = 1;
SELECT note FROM t WHERE id = 2;
:plans
:attempts
:flush

-- Safe: a whole unique key, or no index to choose. Unsafe: the value chooses the plan. Failed: an excluded form.
SET plancache.parameterization = simple;
SELECT note FROM t WHERE id = 1;
SELECT note FROM t WHERE id = 2;
SELECT count(*) FROM t WHERE plain = 1;
SELECT count(*) FROM t WHERE indexed < 10;
SELECT count(*) FROM t WHERE id IN (1, 2);
:plans
:attempts
:flush

SET plancache.parameterization = auto;
SELECT note FROM t WHERE id = 1;
:compilations
SELECT note FROM t WHERE id = 2;
:compilations
:plans
:flush

-- The text keeps whatever is not a parameter: the select list, column numbers, booleans and NULL.
SET plancache.parameterization = forced;
SELECT 1 AS one, note FROM t WHERE id IN (1, 2) AND plain > -1 AND note <> 'it''s' AND true ORDER BY 2 LIMIT 1;
SELECT 1 AS one, note FROM t WHERE id IN (4, 3) AND plain > -2 AND note <> $$n3$$ AND true ORDER BY 2 LIMIT 1;
INSERT INTO t VALUES (1001, NULL, 1, 'a'), (1002, NULL, 2, E'b\'');
INSERT INTO t VALUES (1003, NULL, 3, 'c'), (1004, NULL, 4, 'd');
UPDATE t SET plain = 7, note = 'e' WHERE id = 1001;
UPDATE t SET plain = 8, note = 'f' WHERE id = 1003;
:plans
SELECT * FROM t WHERE id > 1000 ORDER BY id;
:flush

-- A literal of another type is another statement.
SELECT count(*) FROM t WHERE id = 1;
SELECT count(*) FROM t WHERE id = 5000000000;
SELECT count(*) FROM t WHERE id = 1.5;
:plans
:flush

-- Different literals take a statement from stub to plan.
RESET plancache.optimize_for_adhoc;
SELECT note FROM t WHERE id = 1 \gset
:plans
SELECT note FROM t WHERE id = 2 \gset
SELECT note FROM t WHERE id = 3 \gset
:plans
SET plancache.optimize_for_adhoc = off;

-- At most 1,000 parameters.
SELECT string_agg(format('(%s)', i), ',') AS list FROM generate_series(1, 1000) i \gset
:flush
SELECT count(*) AS most FROM (VALUES :list) v;
SELECT count(*) AS too_many FROM (VALUES :list, (0)) v;
:attempts
SELECT objtype, left(query, 52) FROM entries WHERE query LIKE 'SELECT count%' ORDER BY query;

-- The search for literals takes this for granted.
SELECT count(*) AS by_value_operators_with_support
FROM pg_operator JOIN pg_type t ON t.oid = oprleft JOIN pg_proc p ON p.oid = oprcode
WHERE oprleft = oprright AND typbyval AND prosupport <> 0;

:done
