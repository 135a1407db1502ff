-- The planner rewrites its input in place: sublinks become joins, HAVING moves, subqueries are pulled up.
CREATE TABLE t AS SELECT i AS a, i % 3 AS b FROM generate_series(1, 30) i; CREATE INDEX ON t (a);
PREPARE p (int) AS WITH w AS (SELECT * FROM t WHERE a > $1) SELECT b, count(*) FROM w WHERE EXISTS (SELECT FROM t x WHERE x.a = w.a + 1) GROUP BY b HAVING b > 0 ORDER BY b;
\set read 'EXECUTE p(5); EXECUTE p(25); SELECT min(a), max(a) FROM (SELECT a FROM t WHERE b = 1 UNION ALL SELECT a FROM t WHERE b = 2) s; SELECT count(*) FROM t x RIGHT JOIN t y ON x.a = y.a + 5 WHERE x.b = 1;'
* :read
* :read ANALYZE t;
