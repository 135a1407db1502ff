-- The planner neither folds nor locks anything in an arm of a UNION ALL whose conditions contradict each other.
CREATE TABLE u (id int); CREATE TABLE t (id int, k int) PARTITION BY LIST (k); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
CREATE VIEW locked AS SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND relation = 't1'::regclass;
SET plan_cache_mode = force_custom_plan;
PREPARE p(int, int, int) AS SELECT * FROM (SELECT id FROM u UNION ALL SELECT id FROM t WHERE k < 6 / $3) s WHERE id BETWEEN $1 AND $2;
* EXECUTE p(1, 5, 1);
* BEGIN; EXECUTE p(5, 1, 1); TABLE locked; COMMIT;
* EXECUTE p(6, 2, 0);
-- One condition can contradict itself: by a NULL in its list, or in each arm of an OR.
PREPARE list(int[]) AS SELECT * FROM (SELECT id FROM u UNION ALL SELECT id FROM t WHERE k < 6) s WHERE id <> ALL ($1);
* EXECUTE list('{1,2,3}');
BEGIN; EXECUTE list('{1,2,NULL}'); TABLE locked; COMMIT;
PREPARE arms(int, int) AS SELECT * FROM (SELECT id FROM u UNION ALL SELECT id FROM t WHERE k < 6) s
    WHERE id BETWEEN $1 AND 5 OR id BETWEEN $2 AND 15;
* EXECUTE arms(1, 11);
BEGIN; EXECUTE arms(6, 16); TABLE locked; COMMIT;
-- A partition is then not read, so that no other condition can fail.
PREPARE fragile(int[]) AS SELECT * FROM t WHERE 1 / id > 0 AND k + k + k + k <> ALL ($1);
* EXECUTE fragile('{1,2,3}');
INSERT INTO t VALUES (0, 1);
EXECUTE fragile('{1,2,NULL}');
