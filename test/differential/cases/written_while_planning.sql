-- A function that the planner evaluates writes in a WITH clause. That statement's table is not the plan's.
CREATE TABLE t (k int); CREATE TABLE other (k int PRIMARY KEY);
CREATE FUNCTION build() RETURNS int LANGUAGE sql AS $$WITH d AS (DELETE FROM other WHERE k = 1) SELECT 1$$;
CREATE FUNCTION one() RETURNS int LANGUAGE sql STABLE AS $$SELECT 1; SELECT build()$$;
* SELECT count(*) FROM t WHERE k = one() AND k < 5;
