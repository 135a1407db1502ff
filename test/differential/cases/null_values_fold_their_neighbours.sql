-- For a NULL the planner removes a strict call, with its other arguments.
CREATE TABLE a AS SELECT g AS x, g AS y FROM generate_series(1, 5) g; CREATE SEQUENCE s;
SET plan_cache_mode = force_custom_plan;
PREPARE arm (int, int) AS SELECT sum(CASE WHEN y = $1 THEN 10 / $2 ELSE 0 END) FROM a;
PREPARE rows_of (int) AS SELECT count(*) FROM (SELECT $1 + generate_series(1, 3) FROM a WHERE x = 1) s;
PREPARE counted (int) AS SELECT $1 + nextval('s') FROM a WHERE x = 1;
* EXECUTE arm(1, 5); EXECUTE rows_of(1); EXECUTE counted(1);
EXECUTE arm(NULL, 0); EXECUTE rows_of(NULL); EXECUTE counted(NULL);
SELECT last_value FROM s;
