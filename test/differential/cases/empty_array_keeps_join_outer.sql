-- With an empty array the condition stays above the join and prunes nothing. Other arrays must not lock what that does.
CREATE TABLE u AS SELECT 1 AS id;
CREATE TABLE t (k int) PARTITION BY LIST (k);
CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1); CREATE TABLE t2 PARTITION OF t FOR VALUES IN (2);
CREATE VIEW locked AS SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation::regclass::text LIKE 't%' ORDER BY 1;
SET plan_cache_mode = force_custom_plan;
PREPARE bound(int[]) AS SELECT * FROM u LEFT JOIN t ON k = id WHERE k <> ALL ($1);
* EXECUTE bound('{}');
* BEGIN; EXECUTE bound('{2}'); TABLE locked; COMMIT;
* EXECUTE bound('{}');
PREPARE computed(int[]) AS SELECT * FROM u LEFT JOIN t ON k = id WHERE k <> ALL ($1[2:]);
* EXECUTE computed('{1}');
* BEGIN; EXECUTE computed('{1,2}'); TABLE locked; COMMIT;
PREPARE late(int[]) AS SELECT id, k FROM u LEFT JOIN t ON k = id, (SELECT $1 AS list) s WHERE k <> ALL (list[2:]);
* EXECUTE late('{1}');
* BEGIN; EXECUTE late('{1,2}'); TABLE locked; COMMIT;
