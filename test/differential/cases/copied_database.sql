-- A copy of a database has the same object ids, and then goes its own way.
CREATE TABLE t AS SELECT 1 AS a; CREATE FUNCTION f(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN $1 + 1;
* SELECT f(a) FROM t;
CREATE DATABASE twin TEMPLATE t;
\connect twin
CREATE OR REPLACE FUNCTION f(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN $1 + 100;
* SELECT f(a) FROM t;
\connect t
* SELECT f(a) FROM t;
DROP DATABASE twin WITH (FORCE);
