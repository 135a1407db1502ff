-- A positive LIMIT lets EXISTS become a join. A false condition then stays above it, and the partition is locked.
CREATE TABLE u (id int); CREATE TABLE t (id int) PARTITION BY LIST (id); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
CREATE VIEW locked AS SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND relation = 't1'::regclass;
SET plan_cache_mode = force_custom_plan;
PREPARE p(int, int) AS SELECT id FROM t WHERE id < $1 AND NOT EXISTS (SELECT FROM u WHERE u.id = t.id LIMIT $2);
* EXECUTE p(NULL, 0);
* BEGIN; EXECUTE p(NULL, 1); TABLE locked; COMMIT;
