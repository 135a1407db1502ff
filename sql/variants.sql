-- A statement has one variant for each plan that the planner makes for it.
\set test variants
\set ECHO none
\i sql/include/observe.sql

SET plancache.optimize_for_adhoc = off;
SET max_parallel_workers_per_gather = 0;

-- Tenant 0 has nine tenths of the rows, and the others one each.
CREATE TABLE t (id int PRIMARY KEY, tenant int, even int, day date, pad text);
INSERT INTO t SELECT i, CASE WHEN i % 10 = 0 THEN i ELSE 0 END, i % 1000, current_date - i, repeat('x', 100)
FROM generate_series(1, 10000) i;
CREATE INDEX ON t (tenant);
CREATE INDEX ON t (even);
CREATE INDEX ON t (day);
CALL settle('t');

CREATE VIEW scans AS
SELECT query, usecounts, plancache.query_plan(plan_handle) ~ 'Seq Scan' AS sequential FROM entries ORDER BY 1, 3, 2;
\set scans :off 'TABLE scans;' :flush
:flush

-- Equality.
SELECT count(pad) FROM t WHERE tenant = 10;
SELECT count(pad) FROM t WHERE tenant = 0;
:compilations
SELECT count(pad) FROM t WHERE tenant = 20;
SELECT count(pad) FROM t WHERE tenant = 30;
SELECT count(pad) FROM t WHERE tenant = 0;
:compilations
:scans

-- Ranges.
SELECT count(pad) FROM t WHERE id BETWEEN 1000 AND 1010;
SELECT count(pad) FROM t WHERE id BETWEEN 5000 AND 5010;
SELECT count(pad) FROM t WHERE id BETWEEN 1 AND 9999;
:scans

-- IN lists.
SELECT count(pad) FROM t WHERE tenant IN (10, 20);
SELECT count(pad) FROM t WHERE tenant IN (30, 40);
SELECT count(pad) FROM t WHERE tenant IN (10, 0);
:scans

-- A LIMIT that is far off is planned for. Here it gives the same plan, which then serves it too.
SELECT count(pad) FROM (SELECT pad FROM t WHERE tenant = 0 ORDER BY day, id LIMIT 20) s;
SELECT count(pad) FROM (SELECT pad FROM t WHERE tenant = 0 ORDER BY day, id LIMIT 21) s;
SELECT count(pad) FROM (SELECT pad FROM t WHERE tenant = 0 ORDER BY day, id LIMIT 10000) s;
SELECT count(pad) FROM (SELECT pad FROM t WHERE tenant = 0 ORDER BY day, id LIMIT 500) s;
:compilations
:variants
:flush

-- Stable expressions, with and without a literal.
CREATE FUNCTION tenant() RETURNS int LANGUAGE plpgsql STABLE COST 1
AS $$ BEGIN RETURN current_setting('app.tenant'); END $$;
\set both 'SELECT count(pad) FROM t WHERE tenant = current_setting(''app.tenant'')::int;'
\set both :both 'SELECT count(pad) FROM t WHERE tenant = tenant();'
SET app.tenant = 10;
:both
SET app.tenant = 0;
:both
SET app.tenant = 20;
:both
SELECT count(pad) > 0 AS found FROM t WHERE day > current_date - 10;
SELECT count(pad) > 0 AS found FROM t WHERE day > current_date - 9990;
:scans

CREATE PROCEDURE execute_for(name text, VARIADIC tenants int[]) LANGUAGE plpgsql AS $$
DECLARE
    tenant int;
BEGIN
    FOREACH tenant IN ARRAY tenants LOOP
        EXECUTE format('EXECUTE %s(%s)', name, tenant);
    END LOOP;
END $$;

-- Where values are alike, a prepared statement goes over to its generic plan after five executions.
PREPARE unskewed(int) AS SELECT count(pad) FROM t WHERE even = $1;
CALL execute_for('unskewed', 1, 2, 3, 4, 5, 6, 7, 8, 9, 10);
-- So does one with skewed values, but their variant runs in place of it.
PREPARE skewed(int) AS SELECT max(pad) FROM t WHERE tenant = $1;
CALL execute_for('skewed', 10, 0, 20, 0, 30, 0, 40, 0, 50, 0);
-- If the first five were alike, the generic plan runs once for a value that it does not suit.
PREPARE skewed_later(int) AS SELECT min(pad) FROM t WHERE tenant = $1;
CALL execute_for('skewed_later', 10, 20, 30, 40, 50, 60, 0, 0, 70, 0);
:off
SELECT name, custom_plans, generic_plans FROM pg_prepared_statements ORDER BY name;
SELECT variants, uses, generic_uses, query FROM variants WHERE query LIKE 'SELECT%';
:on

-- A hit locks only the partitions that its values touch.
CREATE TABLE parted (id int, a int) PARTITION BY RANGE (id);
DO $$
BEGIN
    FOR i IN 0..255 LOOP
        EXECUTE format('CREATE TABLE part_%s PARTITION OF parted FOR VALUES FROM (%s) TO (%s)', i, i * 10, i * 10 + 10);
    END LOOP;
END $$;
INSERT INTO parted SELECT i, i FROM generate_series(0, 2559) i;
CALL settle('parted');
CREATE VIEW locked AS
SELECT relation::regclass FROM pg_locks WHERE pid = pg_backend_pid() AND relation::regclass::text LIKE 'part%'
ORDER BY relation;
:flush
SELECT a FROM parted WHERE id = 70;
SELECT a FROM parted WHERE id = 2000;
SELECT count(*) FROM parted WHERE id BETWEEN 15 AND 24;
:variants
:off :reset :on
BEGIN;
SELECT a FROM parted WHERE id = 71;
SELECT a FROM parted WHERE id = 2001;
SELECT count(*) FROM parted WHERE id BETWEEN 15 AND 24;
:compilations
TABLE locked;
COMMIT;

:done
