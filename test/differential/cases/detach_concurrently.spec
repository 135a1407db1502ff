# While a detach is pending, the partition exists for older snapshots only.
setup { CREATE TABLE p (k int) PARTITION BY LIST (k); CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
        CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2); INSERT INTO p VALUES (1), (2); }
teardown { DROP TABLE IF EXISTS p, p2; }
session old
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step old_read { SELECT count(*) FROM p; }
step commit { COMMIT; }
session ddl
step detach { ALTER TABLE p DETACH PARTITION p2 CONCURRENTLY; }
step detached { }
session new
step read { SELECT count(*) FROM p; }
permutation read read read begin old_read detach read read read old_read commit detached read old_read
permutation begin old_read detach old_read old_read old_read read read read old_read commit detached old_read
