-- After DDL the planner no longer comes to what a hit would compute first, so that must raise no error.
CREATE FUNCTION f(int, int) RETURNS int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN 1; END';
* SELECT f(NULL, (SELECT 1 / 1));
ALTER FUNCTION f STRICT;
* SELECT f(NULL, (SELECT 1 / 0));

CREATE COLLATION bytes (locale = 'C');
CREATE TABLE t AS SELECT md5(i::text) AS s FROM generate_series(1, 5000) i; CREATE INDEX ON t (s COLLATE bytes); ANALYZE t;
* SELECT count(*) FROM t WHERE s LIKE 'abc%';
EXPLAIN (COSTS OFF) SELECT count(*) FROM t WHERE s LIKE 'abc%';
DROP COLLATION bytes CASCADE;
\connect
* SELECT count(*) FROM t WHERE s LIKE 'abc%';
