# From PostgreSQL 19 on, an index is an arbiter while it is being built, as soon as it is ready for inserts.
setup { CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 0); CREATE TABLE other (); }
teardown { DROP TABLE t, other; }
session old
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM other; }
step commit { COMMIT; }
session builder
step rebuild { REINDEX INDEX CONCURRENTLY t_pkey; }
step build { CREATE UNIQUE INDEX CONCURRENTLY twin ON t (id); }
step built { RESET ALL; }
session writer
step write { INSERT INTO t VALUES (1, 1) ON CONFLICT (id) DO NOTHING; }
step explain { EXPLAIN (COSTS off) INSERT INTO t VALUES (1, 1) ON CONFLICT (id) DO NOTHING; }
step cancel { SELECT pg_cancel_backend(pid) FROM pg_stat_progress_create_index; }
step drop { DROP INDEX twin; }
permutation write write write write begin rebuild explain commit built explain
permutation write write write write begin build explain cancel(build) built commit write write write write explain drop write explain
