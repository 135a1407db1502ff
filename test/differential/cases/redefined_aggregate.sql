-- The plan holds an aggregate's state type and sharing, or an index scan in place of the aggregate.
CREATE TABLE t AS SELECT generate_series(1, 1000) AS a; CREATE INDEX ON t (a); ANALYZE t;
CREATE AGGREGATE best(int) (SFUNC = int4larger, STYPE = int, SORTOP = >);
CREATE AGGREGATE total(int) (SFUNC = int4pl, STYPE = int, INITCOND = 0); CREATE AGGREGATE twin(int) (SFUNC = int4pl, STYPE = int, INITCOND = 0);
\set read 'SELECT best(a) FROM t; SELECT total(a), twin(a) FROM t;'
* :read
CREATE OR REPLACE AGGREGATE best(int) (SFUNC = int4smaller, STYPE = int, SORTOP = <);
CREATE OR REPLACE AGGREGATE twin(int) (SFUNC = int4pl, STYPE = int, INITCOND = 7);
\connect
* :read
CREATE FUNCTION narrow(bigint) RETURNS int LANGUAGE sql RETURN -$1::int;
CREATE OR REPLACE AGGREGATE total(int) (SFUNC = int4_sum, STYPE = bigint, FINALFUNC = narrow);
\connect
* :read
