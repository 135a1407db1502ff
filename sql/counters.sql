-- Each way of changing rows, and what it adds to the modification counters.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
CREATE SCHEMA counters;
SET search_path = counters;
\pset format unaligned
\pset tuples_only on

-- What has been added since the last call, for each table that has changed.
CREATE TABLE seen (relation oid, column_name name, colmodctr bigint);
CREATE FUNCTION added() RETURNS SETOF text LANGUAGE sql AS $$
    WITH now AS (
        SELECT m.* FROM plancache.column_modifications m JOIN pg_class c ON c.oid = m.relation
        WHERE c.relnamespace = 'counters'::regnamespace AND c.relname <> 'seen'
    ), forgotten AS (DELETE FROM seen), remembered AS (INSERT INTO seen SELECT * FROM now)
    SELECT n.relation || ': '
           || string_agg(n.column_name || '+' || n.colmodctr - coalesce(s.colmodctr, 0), ' ' ORDER BY n.column_name)
    FROM now n LEFT JOIN seen s ON (s.relation, s.column_name) = (n.relation, n.column_name)
    GROUP BY n.relation HAVING bool_or(n.colmodctr <> coalesce(s.colmodctr, 0))
    ORDER BY n.relation::text
$$;

CREATE TABLE t (id int PRIMARY KEY, a int, b int, twice_a int GENERATED ALWAYS AS (2 * a) STORED);
SELECT column_name, colmodctr FROM plancache.column_modifications WHERE relation = 't'::regclass;

-- INSERT, COPY and DELETE count for all columns.
INSERT INTO t SELECT i, i, i FROM generate_series(1, 10) i;
SELECT added();
COPY t (id) FROM stdin;
11
12
\.
SELECT added();
DELETE FROM t WHERE id > 9;
SELECT added();

-- UPDATE counts for the assigned columns, changed or not, and the generated columns that depend on them.
UPDATE t SET b = b WHERE id <= 4;
SELECT added();
UPDATE t SET a = 0 WHERE id <= 2;
SELECT added();

-- Nothing is changed.
UPDATE t SET a = 0 WHERE false;
SELECT count(*) FROM (SELECT FROM t FOR UPDATE) locked;
INSERT INTO t VALUES (1) ON CONFLICT DO NOTHING;
SELECT added();

-- ON CONFLICT and MERGE: the sum of the actions.
INSERT INTO t VALUES (8), (9), (10) ON CONFLICT (id) DO UPDATE SET b = 0;
SELECT added();
MERGE INTO t USING generate_series(7, 11) i ON id = i
WHEN MATCHED AND id = 10 THEN DELETE
WHEN MATCHED THEN UPDATE SET a = 1
WHEN NOT MATCHED THEN INSERT VALUES (i);
SELECT added();

-- Writable CTEs, read and unread.
CREATE TABLE archive (id int, note text);
WITH gone AS (DELETE FROM t WHERE id = 11 RETURNING id), unread AS (UPDATE t SET b = 1 WHERE id <= 3)
INSERT INTO archive SELECT id FROM gone;
SELECT added();

-- A rollback takes nothing back.
BEGIN;
UPDATE t SET b = 2 WHERE id = 1;
SAVEPOINT s;
UPDATE t SET b = 2 WHERE id <= 2;
ROLLBACK TO s;
UPDATE t SET b = 2 WHERE id <= 4;
RELEASE s;
UPDATE t SET id = id WHERE id = 1;
ROLLBACK;
SELECT added();

-- Statements that fail half way.
INSERT INTO t SELECT i, 1 / (23 - i) FROM generate_series(20, 25) i;
SELECT added();
CREATE TABLE ordered AS SELECT i AS id, 0 AS a FROM generate_series(1, 5) i;
SELECT added();
UPDATE ordered SET a = 1 / (4 - id);
SELECT added();
DO $$
BEGIN
    UPDATE ordered SET a = 1 / (3 - id);
EXCEPTION WHEN division_by_zero THEN
    DELETE FROM ordered WHERE id = 5;
END $$;
SELECT added();

-- TRUNCATE counts the table's rows, which a rollback restores.
BEGIN;
INSERT INTO t VALUES (100);
TRUNCATE t;
ROLLBACK;
SELECT added();
BEGIN;
TRUNCATE t;
INSERT INTO t VALUES (1), (2);
TRUNCATE t;
INSERT INTO t VALUES (1), (2), (3);
SAVEPOINT s;
TRUNCATE t;
INSERT INTO t VALUES (1);
RELEASE s;
INSERT INTO t VALUES (2), (3);
COMMIT;
SELECT added();

-- A trigger's statements count for their own columns, on the same table too.
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE t SET b = 0 WHERE id = 3;
    INSERT INTO archive VALUES (NEW.id);
    RETURN NEW;
END $$;
CREATE TRIGGER touch BEFORE UPDATE OF id ON t FOR EACH ROW EXECUTE FUNCTION touch();
UPDATE t SET id = id WHERE id <= 2;
SELECT added();
DROP TRIGGER touch ON t;

-- An AFTER trigger finds its statement counted.
CREATE FUNCTION report() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE WARNING '%', (SELECT added());
    RETURN NULL;
END $$;
CREATE TRIGGER report AFTER INSERT ON archive EXECUTE FUNCTION report();
INSERT INTO archive VALUES (1), (2);
COPY archive (id) FROM stdin;
3
\.
DROP TRIGGER report ON archive;

-- Cascades.
CREATE TABLE child (id int REFERENCES t ON UPDATE CASCADE ON DELETE CASCADE, note text);
INSERT INTO child VALUES (1), (1), (2);
SELECT added();
UPDATE t SET id = 4 WHERE id = 1;
SELECT added();
DELETE FROM t WHERE id = 4;
SELECT added();
TRUNCATE t CASCADE;
SELECT added();

-- Routing counts for the partition and its ancestors, whose columns may be in another order.
CREATE TABLE p (k int PRIMARY KEY, x int, y int) PARTITION BY RANGE (k);
CREATE TABLE p_low PARTITION OF p FOR VALUES FROM (0) TO (10);
CREATE TABLE p_high (y int, k int NOT NULL, x int) PARTITION BY RANGE (k);
CREATE TABLE p_high_1 (x int, y int, k int NOT NULL);
ALTER TABLE p_high ATTACH PARTITION p_high_1 FOR VALUES FROM (10) TO (20);
ALTER TABLE p ATTACH PARTITION p_high FOR VALUES FROM (10) TO (30);
INSERT INTO p VALUES (1), (11), (12);
SELECT added();
COPY p (k) FROM stdin;
2
13
\.
SELECT added();
UPDATE p SET x = 1;
SELECT added();
UPDATE p_high_1 SET y = 1;
SELECT added();
INSERT INTO p VALUES (11) ON CONFLICT (k) DO UPDATE SET y = 2;
SELECT added();

-- A move is a DELETE and an INSERT.
UPDATE p SET k = 14 WHERE k = 1;
SELECT added();

-- Failures, in backends that have not seen the partitions before.
\c
SET search_path = counters;
INSERT INTO p VALUES (3), (15), (99);
SELECT added();
\c
SET search_path = counters;
UPDATE p_high SET x = 1 / (13 - k) WHERE k + 0 IN (12, 13);
SELECT added();

-- Partitions bring their rows and take them away.
CREATE TABLE p_high_2 AS SELECT i AS k, 0 AS x, 0 AS y FROM generate_series(20, 26) i;
ALTER TABLE p_high_2 ALTER k SET NOT NULL;
ALTER TABLE p_high ATTACH PARTITION p_high_2 FOR VALUES FROM (20) TO (30);
SELECT added();
ALTER TABLE p DETACH PARTITION p_low;
SELECT added();
DROP TABLE p_high_2;
SELECT added();
TRUNCATE p;
SELECT added();

-- Materialized views.
CREATE MATERIALIZED VIEW m AS SELECT id FROM ordered;
CREATE UNIQUE INDEX ON m (id);
SELECT added();
BEGIN;
REFRESH MATERIALIZED VIEW m;
REFRESH MATERIALIZED VIEW m;
COMMIT;
SELECT added();
DELETE FROM ordered WHERE id = 1;
REFRESH MATERIALIZED VIEW CONCURRENTLY m;
SELECT added();

-- Rewrites change no row, and neither does a DROP that is rolled back.
ALTER TABLE ordered ALTER a TYPE bigint;
VACUUM FULL ordered;
BEGIN;
INSERT INTO ordered VALUES (9);
DROP TABLE ordered CASCADE;
ROLLBACK;
SELECT added();

-- A column that is added again does not inherit the old one's updates.
ALTER TABLE ordered DROP a;
ALTER TABLE ordered ADD a int;
SELECT count(DISTINCT colmodctr), count(*) FROM plancache.column_modifications WHERE relation = 'ordered'::regclass;
SELECT count(*) FROM added();

-- Counting does not depend on the cache, but on track_counts.
SET plancache.enabled = off;
INSERT INTO t VALUES (1);
RESET plancache.enabled;
SET track_counts = off;
INSERT INTO t VALUES (2);
RESET track_counts;
SELECT added();

-- ON COMMIT DELETE ROWS is a TRUNCATE.
CREATE TEMP TABLE emptied (a int) ON COMMIT DELETE ROWS;
INSERT INTO emptied VALUES (1), (2);
TRUNCATE emptied;
SELECT colmodctr FROM plancache.column_modifications WHERE relation = 'emptied'::regclass;

-- System catalogs and TOAST tables have no counters.
INSERT INTO archive SELECT 0, string_agg(md5(i::text), '') FROM generate_series(1, 1000) i;
SELECT count(*) FROM plancache.column_modifications m JOIN pg_class c ON c.oid = m.relation
WHERE c.relnamespace IN ('pg_catalog'::regnamespace, 'pg_toast'::regnamespace);

-- A role sees the tables that it has some privilege on.
CREATE ROLE regress_counters;
GRANT USAGE ON SCHEMA counters TO regress_counters;
GRANT INSERT ON t TO regress_counters;
GRANT SELECT (id) ON archive TO regress_counters;
SET ROLE regress_counters;
SELECT DISTINCT relation::text FROM plancache.column_modifications m JOIN pg_class c ON c.oid = m.relation
WHERE c.relnamespace = 'counters'::regnamespace ORDER BY 1;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA counters CASCADE;
DROP ROLE regress_counters;
