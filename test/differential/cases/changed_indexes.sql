-- Indexes and statistics objects come and go, and a table's storage and row layout change under its plan.
CREATE TABLE t AS SELECT i AS a, i % 10 AS b, i % 10 AS c FROM generate_series(1, 3000) i; CREATE INDEX i ON t (a); ANALYZE t;
\set read 'SELECT * FROM t WHERE a = 7; SELECT count(*) FROM t WHERE b = 1 AND c = 1;'
* :read
DROP INDEX i; CREATE INDEX i ON t (c); CREATE STATISTICS s ON b, c FROM t; ANALYZE t;
\connect
* :read
REINDEX INDEX CONCURRENTLY i; DROP STATISTICS s;
\connect
* :read
ALTER TABLE t DROP b, ADD b int DEFAULT 1; ALTER TABLE t ALTER c TYPE numeric(5, 1); CLUSTER t USING i;
\connect
* :read
ALTER TABLE t RENAME b TO swap; ALTER TABLE t RENAME a TO b; ALTER TABLE t RENAME swap TO a;
\connect
* :read
