-- A call is inlined only once a subquery's constant has made its argument cheap. Its body goes by the search path.
CREATE SCHEMA a; CREATE FUNCTION a.g(int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT $1 + 1';
CREATE SCHEMA b; CREATE FUNCTION b.g(int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT $1 + 2';
SET search_path = public, a;
CREATE FUNCTION f(int, int) RETURNS int LANGUAGE sql STABLE AS 'SELECT g($1) + $2 + $2';
CREATE FUNCTION costly(int) RETURNS int LANGUAGE internal IMMUTABLE STRICT COST 100 AS 'int4abs';
CREATE TABLE t AS SELECT 1 AS id; CREATE VIEW v AS SELECT 1 AS x, id FROM t;
* SELECT f(id, costly(x)) FROM v;
SET search_path = public, b;
SELECT f(id, costly(x)) FROM v;
