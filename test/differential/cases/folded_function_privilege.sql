-- EXECUTE on a folded call is checked while planning only, also behind an operator or an inlined table function.
CREATE TABLE t AS SELECT 1 AS a; GRANT SELECT ON t TO PUBLIC;
CREATE FUNCTION rate() RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 10; END';
CREATE FUNCTION same(int, int) RETURNS bool LANGUAGE sql IMMUTABLE RETURN $1 = $2;
CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = same);
CREATE FUNCTION everything() RETURNS SETOF t LANGUAGE sql STABLE AS 'SELECT * FROM public.t';
SET ROLE ann;
* SELECT a + rate() FROM t; SELECT a FROM t WHERE a === 1; SELECT * FROM everything();
RESET ROLE; REVOKE EXECUTE ON FUNCTION rate, same, everything FROM PUBLIC;
\connect
SET ROLE ann;
* SELECT a + rate() FROM t; SELECT a FROM t WHERE a === 1; SELECT * FROM everything();
RESET ROLE; ALTER ROLE ann SUPERUSER; SET ROLE ann;
* SELECT a + rate() FROM t; SELECT a FROM t WHERE a === 1; SELECT * FROM everything();
RESET ROLE; ALTER ROLE ann NOSUPERUSER;
\connect
SET ROLE ann;
* SELECT a + rate() FROM t; SELECT a FROM t WHERE a === 1; SELECT * FROM everything();
