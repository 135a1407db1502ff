-- Thresholds apply to the plan of a foreign key's check. From PostgreSQL 19 on, the check of a plain table reads its
-- index without a plan, which is the outcome in foreign_keys_1.out.
\set test foreign_keys
\set ECHO none
\i sql/include/observe.sql

-- A foreign key's check was planned for a parent of one row. It stops scanning the parent when that has grown by 500,
-- so the rest of the load reads no more of it.
CREATE TABLE parent (id int PRIMARY KEY);
CREATE TABLE child (parent int REFERENCES parent);
INSERT INTO parent VALUES (0);
ANALYZE parent;
CREATE PROCEDURE load(first int, last int) LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN first..last LOOP
        INSERT INTO parent VALUES (i);
        INSERT INTO child VALUES (i);
    END LOOP;
END $$;
:flush
BEGIN;
CALL load(1, 1000);
SELECT seq_tup_read AS before FROM pg_stat_xact_user_tables WHERE relid = 'parent'::regclass \gset
CALL load(1001, 3000);
SELECT :before > 0 AS was_scanned, seq_tup_read - :before AS scanned_since
FROM pg_stat_xact_user_tables WHERE relid = 'parent'::regclass;
COMMIT;
SELECT reason, relation, "column", min(modifications) AS modifications, min(threshold) AS threshold
FROM log GROUP BY 1, 2, 3;

:done
