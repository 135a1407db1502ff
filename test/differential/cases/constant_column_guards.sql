-- The planner folds a condition on a column that turns out to be a constant, and does not come to what it guards.
CREATE TABLE t (id int NOT NULL, n int); INSERT INTO t VALUES (1, NULL); CREATE VIEW v AS SELECT 5 AS five, id FROM t;
* SELECT CASE WHEN five = 4 THEN 1 / 1 ELSE 2 END FROM v;
SELECT CASE WHEN five = 4 THEN 1 / 0 ELSE 2 END FROM v;
* SELECT id FROM v WHERE five = 5 OR 1 / 1 = 1;
SELECT id FROM v WHERE five = 5 OR 1 / 0 = 1;
* SELECT coalesce(five + 1, 1 / 1) FROM v;
SELECT coalesce(five + 1, 1 / 0) FROM v;
* SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 5 END FROM (SELECT 5 AS k FROM t) s;
SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 0 END FROM (SELECT 0 AS k FROM t) s;
* SELECT id FROM v WHERE five = 4 OR 1 / 1 = 1;
SELECT id FROM v WHERE five = 5 OR 1 / 0 = 1;
SELECT id FROM v WHERE five = 4 OR 1 / 0 = 1;
* WITH c AS (SELECT 5 AS k) SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 5 END FROM c;
WITH c AS (SELECT 0 AS k) SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 0 END FROM c;
* SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 5 END FROM (VALUES (5)) s (k); SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 5 END FROM abs(5) k;
SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 0 END FROM (VALUES (0)) s (k); SELECT CASE WHEN k = 0 THEN 0 ELSE 10 / 0 END FROM abs(0) k;
-- It computes from such a column, and fails, even where the plan has no use for the result.
* SELECT id FROM t WHERE 10 / ((n > 0 OR true)::int - 0) > 0 OR true;
SELECT id FROM t WHERE 10 / ((n > 0 OR true)::int - 1) > 0 OR true;
* SELECT id FROM t WHERE 10 / (CASE WHEN id IS NULL THEN n ELSE 1 END) > 0 OR 1 = 1;
SELECT id FROM t WHERE 10 / (CASE WHEN id IS NULL THEN n ELSE 0 END) > 0 OR 1 = 1;
* SELECT id FROM (SELECT 'a'::text AS x, id FROM t) s WHERE 'b' ~ x OR true;
SELECT id FROM (SELECT '('::text AS x, id FROM t) s WHERE 'b' ~ x OR true;
* SELECT id FROM (SELECT 1 AS x, id FROM t) s WHERE (id = 6 / x OR true) AND id < 8 / 2;
SELECT id FROM (SELECT 0 AS x, id FROM t) s WHERE (id = 6 / x OR true) AND id < 8 / 2;
* SELECT id FROM (SELECT 6 / x AS y, id FROM (SELECT 1 AS x, id FROM t) s) z WHERE id < 8 / 2;
SELECT id FROM (SELECT 6 / x AS y, id FROM (SELECT 0 AS x, id FROM t) s) z WHERE id < 8 / 2;
-- From 19 on, a test of a NOT NULL column is a constant.
* SELECT CASE WHEN (id IS NULL)::int = 4 THEN 1 / 1 ELSE 2 END FROM t;
SELECT CASE WHEN (id IS NULL)::int = 4 THEN 1 / 0 ELSE 2 END FROM t;
