-- From PostgreSQL 19 on, the planner does not fold what a column that is NOT NULL makes dead.
CREATE TABLE t (id int NOT NULL, n int); INSERT INTO t VALUES (1, NULL), (2, 5); ANALYZE t;
CREATE FUNCTION or_share(a int, b int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT coalesce(a, 100 / b)';
CREATE FUNCTION rows_if(a bool, b int) RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT b WHERE a';
CREATE FUNCTION loud(b int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RAISE NOTICE ''loud''; RETURN b; END';
* SELECT or_share(id, 4), or_share(n, 4) FROM t ORDER BY id;
* SELECT or_share(id, 4) FROM t ORDER BY id;
SELECT or_share(id, 0) FROM t ORDER BY id;
SELECT or_share(id, 4), or_share(n, 0) FROM t ORDER BY id;
* SELECT CASE WHEN 1 = 2 THEN 0 WHEN id IS NULL THEN 1 / 1 ELSE 3 END FROM t;
SELECT CASE WHEN 1 = 2 THEN 0 WHEN id IS NULL THEN 1 / 0 ELSE 3 END FROM t;
* SELECT coalesce(id, 1 / 1) FROM t ORDER BY id;
SELECT coalesce(id, 1 / 0) FROM t ORDER BY id;
* SELECT or_share(n, loud(4)) FROM t ORDER BY id;
* SELECT r FROM t, rows_if(id IS NOT NULL, 7) r; SELECT r FROM t, rows_if(n IS NOT NULL, 7) r;
ALTER TABLE t ALTER id DROP NOT NULL;
SELECT or_share(id, 0) FROM t ORDER BY id;
SELECT coalesce(id, 1 / 0) FROM t ORDER BY id;
