-- Calls that folding reaches through an operator, a cast or an argument's default.
CREATE TABLE t AS SELECT 1 AS a; CREATE TYPE mood AS ENUM ('ok');
CREATE FUNCTION plus(int, int DEFAULT 1) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN $1 + $2; END';
CREATE OPERATOR #+# (LEFTARG = int, RIGHTARG = int, FUNCTION = plus);
CREATE FUNCTION score(mood) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 1; END';
CREATE CAST (mood AS int) WITH FUNCTION score;
\set read 'SELECT 1 #+# 2 FROM t; SELECT plus(a) FROM t; SELECT ''ok''::mood::int FROM t;'
* :read
CREATE OR REPLACE FUNCTION plus(int, int DEFAULT 5) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN $1 + $2 + 100; END';
CREATE OR REPLACE FUNCTION score(mood) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 2; END';
\connect
* :read
