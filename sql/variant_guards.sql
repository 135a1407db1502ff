-- Statements for which a reused plan could lose to the plan for the literals.
\set test variant_guards
\set ECHO none
\i sql/include/observe.sql

SET plancache.optimize_for_adhoc = off;
CREATE TABLE t (id int PRIMARY KEY, status text, name text, pad text);
INSERT INTO t SELECT i, CASE WHEN i <= 5 THEN 'open' ELSE 'done' END, 'name' || i, repeat('x', 100)
FROM generate_series(1, 5000) i;
CREATE INDEX ON t (id) WHERE status = 'open';
CREATE INDEX ON t (name text_pattern_ops);
CALL settle('t');
SET plancache.parameterization = auto;
SET plan_cache_mode = force_custom_plan;
:flush

-- Only a known value proves a partial index's predicate.
SELECT count(pad) FROM t WHERE status = 'open';
SELECT count(pad) FROM t WHERE status = 'open';
:uncached
:flush

-- Only a known pattern has a prefix to look up. A literal one stays in the text.
PREPARE by_prefix(text) AS SELECT count(pad) FROM t WHERE name LIKE $1;
EXECUTE by_prefix('name499%');
EXECUTE by_prefix('name4999%');
SELECT count(pad) FROM t WHERE name LIKE 'name499%';
:uncached
:plans
:flush

-- Only a known value removes one arm of an optional filter.
PREPARE optional(int) AS SELECT count(pad) FROM t WHERE $1 IS NULL OR id = $1;
EXECUTE optional(1);
EXECUTE optional(2);
EXECUTE optional(NULL);
:uncached
:flush

-- "forced" reuses the plan all the same.
SET plancache.parameterization = forced;
SELECT count(pad) FROM t WHERE status = 'open';
SELECT count(pad) FROM t WHERE status = 'open';
:uncached
:plans

:done
