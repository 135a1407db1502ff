-- The planner computes from a subquery's constant column, and fails, even where the plan has no use for the result.
CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1);
SET plan_cache_mode = force_custom_plan;
PREPARE absorbed(int) AS SELECT id FROM (SELECT $1 AS x, id FROM t) s WHERE id = 6 / x OR true;
* EXECUTE absorbed(1);
EXECUTE absorbed(0);
PREPARE removed(int) AS SELECT s.id FROM (SELECT $1 AS x, id FROM t) s LEFT JOIN t ON t.id = 6 / x;
* EXECUTE removed(1);
EXECUTE removed(0);
