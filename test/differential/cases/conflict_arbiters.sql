-- ON CONFLICT's indexes are chosen by the planner.
CREATE TABLE t (a int, b int); CREATE UNIQUE INDEX first ON t (a);
\set write 'INSERT INTO t VALUES (1, 1) ON CONFLICT (a) DO UPDATE SET b = t.b + 1 WHERE t.b < 5 RETURNING *; INSERT INTO t VALUES (2, 20) ON CONFLICT (a) DO UPDATE SET b = t.b + 2 WHERE t.b < 30 RETURNING *;'
* :write
CREATE UNIQUE INDEX second ON t (a DESC); UPDATE t SET b = 0;
\connect
* :write
DROP INDEX first; UPDATE t SET b = 0;
\connect
* :write
DROP INDEX second;
\connect
* :write
