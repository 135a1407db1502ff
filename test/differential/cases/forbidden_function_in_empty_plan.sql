-- A role that may not call a function in FROM gets a plan without it. Other roles inline it, and lock its table.
CREATE ROLE empty_plan_reader;
CREATE TABLE t (id int);
CREATE FUNCTION rows_of(int) RETURNS SETOF t LANGUAGE sql STABLE AS 'SELECT * FROM t WHERE id <> $1';
REVOKE ALL ON FUNCTION rows_of FROM PUBLIC;
SET ROLE empty_plan_reader;
* SELECT count(*) FROM rows_of(9) WHERE id < NULL::int;
RESET ROLE;
BEGIN;
* SELECT count(*) FROM rows_of(9) WHERE id < NULL::int;
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384;
ROLLBACK;
DROP ROLE empty_plan_reader;
