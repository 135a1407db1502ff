-- A lock that an earlier statement of the transaction took is not one of the plan's.
CREATE TABLE t (k int) PARTITION BY LIST (k);
CREATE TABLE t_1 PARTITION OF t DEFAULT;
CREATE INDEX ON t (k);
CREATE VIEW held AS
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384 ORDER BY 1;
BEGIN;
SELECT count(*) FROM ONLY t;
* SELECT max(k + 1) FROM t;
COMMIT;
BEGIN; SELECT max(k + 1) FROM t; TABLE held; ROLLBACK;
