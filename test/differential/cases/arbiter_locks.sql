-- The planner locks every index that it considers as an arbiter, and keeps the lock.
CREATE TABLE t (id int PRIMARY KEY, s text); CREATE INDEX t_s ON t (s);
* INSERT INTO t VALUES (1, 'a') ON CONFLICT (id) DO NOTHING;
BEGIN; INSERT INTO t VALUES (1, 'a') ON CONFLICT (id) DO NOTHING;
SELECT mode FROM pg_locks WHERE relation = 't_s'::regclass; COMMIT;
