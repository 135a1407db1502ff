-- The planner takes a list of parameters for dearer than a list of constants, and would test it after the cast.
CREATE TABLE e (small int, big bigint, val text); INSERT INTO e VALUES (1, 1, '7'), (2, 2, '8'), (99, 99, 'abc'); ANALYZE e;
* SELECT count(*) FROM e WHERE big IN (1, 2, 3) AND val::int > 5;
* SELECT count(*) FROM e WHERE small IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10) AND val::int > 5;
SET plan_cache_mode = force_custom_plan;
PREPARE q (int[]) AS SELECT count(*) FROM e WHERE small = ANY ($1) AND val::int > 5;
* EXECUTE q('{1,2}');
