# After waiting for a row, the condition and the new values are evaluated again, in a second executor.
setup { CREATE TABLE t AS SELECT generate_series(1, 2000) AS id, 0 AS n; CREATE INDEX ON t (id); ANALYZE t; }
session first
step change { BEGIN; UPDATE t SET n = 5 WHERE id = 2; }
step commit { COMMIT; }
session second
step warm { UPDATE t SET n = n + 1 WHERE id = 1 AND n < 2 RETURNING *; }
step update { UPDATE t SET n = n + 10 WHERE id = 2 AND n < 9 RETURNING *; }
step warm_lock { SELECT * FROM t WHERE id = 1 AND n > 99 FOR UPDATE; }
step lock { SELECT * FROM t WHERE id = 2 AND n > 4 FOR UPDATE; }
permutation warm warm warm change update commit warm_lock warm_lock warm_lock change lock commit
