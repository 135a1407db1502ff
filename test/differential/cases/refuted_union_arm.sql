-- The planner neither folds nor locks anything in an arm of a UNION ALL whose conditions contradict each other.
CREATE TABLE u (id int); CREATE TABLE t (id int, k int) PARTITION BY LIST (k); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
CREATE VIEW locked AS SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND relation = 't1'::regclass;
SET plan_cache_mode = force_custom_plan;
PREPARE p(int, int, int) AS SELECT * FROM (SELECT id FROM u UNION ALL SELECT id FROM t WHERE k < 6 / $3) s WHERE id BETWEEN $1 AND $2;
* EXECUTE p(1, 5, 1);
* BEGIN; EXECUTE p(5, 1, 1); TABLE locked; COMMIT;
* EXECUTE p(6, 2, 0);
