-- The planner computes from a constant column, and fails, in a part that a hit folds away or that is no plain call.
CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1);
CREATE FUNCTION quotient(a int, b int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT a / b';
CREATE FUNCTION share(a int, b int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT a + 6 / b';
* SELECT id FROM (SELECT 1 AS x, id FROM t) s WHERE CASE WHEN 1 = 1 THEN 6 / x END > 0 OR true;
SELECT id FROM (SELECT 0 AS x, id FROM t) s WHERE CASE WHEN 1 = 1 THEN 6 / x END > 0 OR true;
* SELECT id FROM (SELECT 1 AS x, id FROM t) s WHERE quotient(6, x) > 0 OR true;
SELECT id FROM (SELECT 0 AS x, id FROM t) s WHERE quotient(6, x) > 0 OR true;
* SELECT id FROM (SELECT 1 AS x, id FROM t) s WHERE share(id, x) > 0 OR true;
SELECT id FROM (SELECT 0 AS x, id FROM t) s WHERE share(id, x) > 0 OR true;
* SELECT id FROM (SELECT CASE WHEN 1 = 1 THEN 6 / x END AS y, id FROM (SELECT 1 AS x, id FROM t) s) z WHERE y > id OR true;
SELECT id FROM (SELECT CASE WHEN 1 = 1 THEN 6 / x END AS y, id FROM (SELECT 0 AS x, id FROM t) s) z WHERE y > id OR true;
* SELECT id FROM (SELECT ARRAY[1] AS x, id FROM t) s WHERE id = ANY (x::smallint[]) OR true;
SELECT id FROM (SELECT ARRAY[100000] AS x, id FROM t) s WHERE id = ANY (x::smallint[]) OR true;
-- The column is reached through WITH, a join, an outer query, a set operation and a grouping key, or is a NULL.
* WITH c AS (SELECT 1 AS x) SELECT (SELECT id FROM t, c WHERE id = 6 / x OR true);
WITH c AS (SELECT 0 AS x) SELECT (SELECT id FROM t, c WHERE id = 6 / x OR true);
* SELECT id FROM (t CROSS JOIN (VALUES (1)) v (x)) j WHERE id = 6 / j.x OR true;
SELECT id FROM (t CROSS JOIN (VALUES (0)) v (x)) j WHERE id = 6 / j.x OR true;
* SELECT (SELECT id FROM t WHERE id = 6 / x OR true) FROM abs(1) x;
SELECT (SELECT id FROM t WHERE id = 6 / x OR true) FROM abs(0) x;
* SELECT id FROM (SELECT id AS x, id FROM t UNION ALL SELECT 2, id FROM t) s WHERE id = 6 / x OR x < 3;
SELECT id FROM (SELECT id AS x, id FROM t UNION ALL SELECT 0, id FROM t) s WHERE id = 6 / x OR x < 3;
* SELECT id FROM (SELECT 1 AS x, id FROM t) s GROUP BY x, id HAVING id = 6 / x OR x < 3;
SELECT id FROM (SELECT 0 AS x, id FROM t) s GROUP BY x, id HAVING id = 6 / x OR x < 3;
* SELECT id FROM (SELECT 1 AS x, id FROM t GROUP BY 1, 2) s WHERE id = 6 / x OR x < 3;
SELECT id FROM (SELECT 0 AS x, id FROM t GROUP BY 1, 2) s WHERE id = 6 / x OR x < 3;
* SELECT id FROM (SELECT NULL::int AS x, id FROM t) s WHERE id = 6 / coalesce(id + x, 1) OR true;
SELECT id FROM (SELECT NULL::int AS x, id FROM t) s WHERE id = 6 / coalesce(id + x, 0) OR true;
-- Other runs of the same function do not make up for the one that is lost.
* SELECT 6 / y, 6 / y FROM (SELECT 1 AS x, 2 AS y, id FROM t) s WHERE id = 6 / x OR true;
SELECT 6 / y, 6 / y FROM (SELECT 0 AS x, 2 AS y, id FROM t) s WHERE id = 6 / x OR true;
* SELECT CASE WHEN 1 = 2 THEN 8 / 4 END FROM (SELECT 3 AS x, id FROM t) s WHERE id = 6 / x OR true;
SELECT CASE WHEN 1 = 2 THEN 8 / 4 END FROM (SELECT 0 AS x, id FROM t) s WHERE id = 6 / x OR true;
