-- The planner reasons with an operator's negator and families, which the query does not name.
CREATE TABLE t AS SELECT generate_series(1, 2000) AS a; CREATE INDEX ON t (a); ANALYZE t;
CREATE FUNCTION near(int, int) RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT AS 'BEGIN RETURN abs($1 - $2) < 2; END';
CREATE OPERATOR ~= (LEFTARG = int, RIGHTARG = int, FUNCTION = near, RESTRICT = eqsel);
\set read 'SELECT count(*) FROM t WHERE NOT a ~= 5;'
* :read
-- Deliberately not a true negator, so that the answer shows whether the planner used it.
CREATE OPERATOR !~= (LEFTARG = int, RIGHTARG = int, FUNCTION = int4lt, NEGATOR = ~=);
\connect
* :read
DROP OPERATOR !~= (int, int);
\connect
* :read
-- Likewise, an index finds fewer rows than this operator accepts.
CREATE TABLE u AS TABLE t; CREATE OPERATOR FAMILY loose USING btree;
CREATE OPERATOR CLASS loose FOR TYPE int USING btree FAMILY loose AS OPERATOR 1 <, FUNCTION 1 btint4cmp(int, int);
CREATE INDEX ON u (a loose); ANALYZE u;
* SELECT count(*) FROM u WHERE a ~= 5;
ALTER OPERATOR FAMILY loose USING btree ADD OPERATOR 3 ~= (int, int);
\connect
* SELECT count(*) FROM u WHERE a ~= 5;
