-- The planner makes no estimate for a table whose conditions contradict each other, and so runs no function for it.
CREATE TABLE a AS SELECT i AS k, i AS n FROM generate_series(1, 40) i; CREATE TABLE b (LIKE a); ANALYZE a, b;
CREATE VIEW both_tables AS TABLE a UNION ALL TABLE b;
CREATE FUNCTION inverse(int) RETURNS int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN 1 / $1; END';
PREPARE p (int, int, int) AS SELECT count(*) FROM both_tables WHERE k > $1 AND k < $2 AND n = inverse($3); SET plan_cache_mode = force_custom_plan;
* EXECUTE p(20, 0, 1); EXECUTE p(0, 20, 1);
EXECUTE p(8, 2, 0);
