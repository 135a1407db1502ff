-- A value that the planner needed decides what else it folds. A call with another value must not compute those things.
CREATE TABLE t AS SELECT generate_series(1, 3) AS a;
SET plan_cache_mode = force_custom_plan;
PREPARE choice(int, int) AS SELECT CASE $1 WHEN (SELECT 1) THEN 0 WHEN 2 THEN 7 ELSE 3 / $2 END FROM t;
* EXECUTE choice(3, 1);
* EXECUTE choice(2, 0);
PREPARE computed(int, int) AS SELECT CASE $1 + 1 WHEN (SELECT 1) THEN 0 WHEN 2 THEN 7 ELSE 3 / $2 END FROM t;
* EXECUTE computed(3, 1);
* EXECUTE computed(1, 0);
PREPARE arms(int, int) AS SELECT * FROM (SELECT 1 AS arm, 6 / $2 FROM t GROUP BY a UNION ALL SELECT 2, a FROM t) s WHERE arm = $1;
* EXECUTE arms(1, 1);
* EXECUTE arms(2, 0);
