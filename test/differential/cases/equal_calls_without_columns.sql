-- Equal expressions are computed once, which shows if they return sets, are volatile, or are keys of grouping sets.
CREATE TABLE t AS SELECT generate_series(1, 2) AS a; CREATE SEQUENCE s;
CREATE FUNCTION same(n int) RETURNS int STABLE LANGUAGE plpgsql AS 'BEGIN RETURN n; END';
SET plan_cache_mode = force_custom_plan;
PREPARE sets(int, int) AS SELECT generate_series(1, $1), generate_series(1, $2) + 1 FROM t GROUP BY 1 ORDER BY 1;
* EXECUTE sets(2, 3);
* EXECUTE sets(2, 2);
PREPARE nested(int, int) AS SELECT unnest(ARRAY[1, same($1)]), unnest(ARRAY[1, same($2)]) + 1 FROM t GROUP BY 1 ORDER BY 1;
* EXECUTE nested(2, 3);
* EXECUTE nested(2, 2);
PREPARE drawn(int, int) AS SELECT nextval('s') + $1, (nextval('s') + $2) * 2 FROM t ORDER BY 1;
* EXECUTE drawn(1, 2);
* EXECUTE drawn(1, 1);
PREPARE keys(int, int) AS SELECT same($1), same($2) + 1, count(*) FROM t GROUP BY ROLLUP (1) ORDER BY 1;
* EXECUTE keys(1, 2);
* EXECUTE keys(1, 1);
