-- A function in FROM is inlined, and its arguments are computed, only if the planner comes to its subquery.
CREATE TABLE t AS SELECT 1 AS a; CREATE TABLE guarded AS SELECT 1 AS a;
CREATE FUNCTION rows_of(n int) RETURNS SETOF guarded STABLE LANGUAGE sql AS 'SELECT a FROM guarded WHERE a < n';
CREATE FUNCTION countdown(n int) RETURNS SETOF bigint STABLE LANGUAGE sql AS 'SELECT CASE WHEN n > 0 THEN n + (SELECT count(*) FROM countdown(n - 1)) ELSE 0 END';
CREATE VIEW locked AS SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND relation = 'guarded'::regclass;
SET plan_cache_mode = force_custom_plan;
PREPARE once(int) AS SELECT CASE WHEN $1 <> 0 THEN (SELECT count(*) FROM rows_of(6 / $1)) END FROM t;
* EXECUTE once(2);
* EXECUTE once(0);
PREPARE locking(int) AS SELECT a FROM t WHERE $1 = 0 OR a IN (SELECT a FROM rows_of($1));
* EXECUTE locking(2);
* BEGIN; EXECUTE locking(0); TABLE locked; COMMIT;
PREPARE twice(int, int) AS SELECT CASE WHEN $1 <> 0 THEN (SELECT count(*) FROM rows_of(6 / $2)) END FROM rows_of(2);
* EXECUTE twice(0, 1);
* EXECUTE twice(0, 0);
PREPARE recursive(int) AS SELECT * FROM countdown($1);
* EXECUTE recursive(2);
* EXECUTE recursive(3);
