-- For a named constraint the planner locks no later index, though an earlier statement may have.
CREATE TABLE t (k int PRIMARY KEY, v int); CREATE INDEX ON t (v);
CREATE VIEW held AS SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384 ORDER BY 1;
BEGIN; UPDATE t SET v = 1;
* INSERT INTO t VALUES (1, 1) ON CONFLICT ON CONSTRAINT t_pkey DO NOTHING;
COMMIT;
BEGIN; INSERT INTO t VALUES (1, 1) ON CONFLICT ON CONSTRAINT t_pkey DO NOTHING; TABLE held; COMMIT;
