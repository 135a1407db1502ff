-- A role that may not call a function in FROM gets a plan without it. Other roles inline it, and lock its table.
CREATE TABLE t (id int);
CREATE FUNCTION rows_of(int) RETURNS SETOF t LANGUAGE sql STABLE AS 'SELECT * FROM t WHERE id <> $1';
REVOKE ALL ON FUNCTION rows_of FROM PUBLIC;
SET ROLE ann;
* SELECT count(*) FROM rows_of(9) WHERE id < NULL::int;
RESET ROLE;
BEGIN;
* SELECT count(*) FROM rows_of(9) WHERE id < NULL::int;
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384;
ROLLBACK;
-- The same where only an inlined body names the function, at any depth.
CREATE FUNCTION through(int) RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT id FROM rows_of($1)';
CREATE FUNCTION through_two(int) RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT * FROM through($1)';
SET ROLE ann;
* SELECT count(*) FROM through(9) id WHERE id < NULL::int;
* SELECT count(*) FROM through_two(9) id WHERE false;
RESET ROLE;
BEGIN;
* SELECT count(*) FROM through(9) id WHERE id < NULL::int;
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384;
ROLLBACK;
BEGIN;
* SELECT count(*) FROM through_two(9) id WHERE false;
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384;
ROLLBACK;
-- And where it is only inlining that raises an error.
CREATE FUNCTION failing() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT 1 / 0';
CREATE FUNCTION through_failing() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT * FROM failing()';
REVOKE ALL ON FUNCTION failing FROM PUBLIC;
SET ROLE ann;
* SELECT * FROM through_failing() WHERE false;
RESET ROLE;
* SELECT * FROM through_failing() WHERE false;
