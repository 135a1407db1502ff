-- A primary key lets the planner drop grouping columns, and NOT NULL lets it drop tests.
CREATE TABLE t (id int PRIMARY KEY, b int NOT NULL); INSERT INTO t VALUES (1, 1); SET constraint_exclusion = on;
\set read 'SELECT id, b FROM t GROUP BY id, b ORDER BY 1, 2; SELECT count(*) FROM t WHERE b IS NULL; SELECT count(*) FROM t WHERE b IS NOT NULL; SELECT count(*) FROM t x JOIN t y USING (id); SELECT count(*) FROM t WHERE id IN (SELECT id FROM t);'
* :read
ALTER TABLE t DROP CONSTRAINT t_pkey, ALTER b DROP NOT NULL; INSERT INTO t VALUES (1, 2), (1, NULL);
\connect
SET constraint_exclusion = on;
* :read
