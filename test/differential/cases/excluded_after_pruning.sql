-- The planner locks a partition that survives pruning even if the conditions then turn out to contradict each other.
-- And where they do, it reads no row, so that no other condition can fail.
CREATE TABLE t (k int, txt text) PARTITION BY RANGE (k); CREATE TABLE t0 PARTITION OF t FOR VALUES FROM (0) TO (10);
CREATE VIEW locked AS SELECT relation::regclass FROM pg_locks WHERE pid = pg_backend_pid() AND relation::regclass::text LIKE 't%';
* SELECT count(*) FROM t WHERE k IN (0, 3) AND k = 1;
BEGIN; SELECT count(*) FROM t WHERE k IN (0, 3) AND k = 31; SELECT count(*) FROM locked; COMMIT;
* SELECT count(*) FROM t WHERE 1 / length(txt) > 0 AND k + k + k + k > 2 AND k + k + k + k < 30;
INSERT INTO t VALUES (1, '');
SELECT count(*) FROM t WHERE 1 / length(txt) > 0 AND k + k + k + k > 20 AND k + k + k + k < 3;
