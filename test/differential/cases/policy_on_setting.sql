-- A stable expression may choose the plan, but its value is never part of it.
CREATE TABLE t AS SELECT i AS id, CASE WHEN i > 20 THEN 0 ELSE i % 4 END AS tenant FROM generate_series(1, 3000) i;
CREATE INDEX ON t (tenant); ANALYZE t; GRANT ALL ON t TO PUBLIC; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY p ON t USING (tenant = current_setting('app.tenant')::int);
SET ROLE ann;
* SET app.tenant = 1; SELECT sum(id) FROM t; SET app.tenant = 2; SELECT sum(id) FROM t; SET app.tenant = 0; SELECT sum(id) FROM t;
* SET app.tenant = 'none'; SELECT sum(id) FROM t;
* SET app.tenant = 1; INSERT INTO t VALUES (1, 1); INSERT INTO t VALUES (1, 2);
* SET ROLE ann; SELECT current_user FROM t LIMIT 1; SET ROLE bob; SELECT current_user FROM t LIMIT 1;
