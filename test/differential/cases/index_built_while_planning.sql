-- A function that the planner evaluates runs commands that use parts of the planner. Their tables are not the plan's.
CREATE TABLE t (k int); CREATE TABLE other (k int); CREATE INDEX other_k ON other (k);
DO 'BEGIN INSERT INTO other SELECT generate_series(1, 10); END';
CREATE FUNCTION rebuild() RETURNS int LANGUAGE plpgsql
    AS 'BEGIN CREATE INDEX i ON other (k); DROP INDEX i; CLUSTER other USING other_k; RETURN 1; END';
CREATE FUNCTION one() RETURNS int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN rebuild(); END';
* SELECT count(*) FROM t WHERE k = one() AND k < 5;
