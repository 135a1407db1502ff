-- The same statement text in routines whose variables differ in number, type and meaning.
CREATE TABLE t AS SELECT generate_series(1, 9) AS a;
CREATE FUNCTION one(x int, y int) RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT sum(a) FROM t WHERE a > x AND a < 8); END';
CREATE FUNCTION two(y int, x numeric) RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT sum(a) FROM t WHERE a > x AND a < 8); END';
CREATE FUNCTION poly(x anyelement) RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT x::text FROM t WHERE a = 1); END';
CREATE FUNCTION unassigned(b bool) RETURNS bigint LANGUAGE plpgsql AS 'DECLARE r record; BEGIN IF b THEN SELECT 2 AS n INTO r; END IF; RETURN (SELECT sum(a) FROM t WHERE a > r.n); END';
CREATE FUNCTION in_sql(x int) RETURNS bigint LANGUAGE sql AS 'SELECT sum(a) FROM t WHERE a > x AND a < 5; SELECT sum(a) FROM t WHERE a > x AND a < 7';
\set calls 'SELECT one(1, 5), two(1, 5.5), poly(1), poly(true), in_sql(1), in_sql(4); SELECT unassigned(true); SELECT unassigned(false);'
* :calls
CREATE OR REPLACE FUNCTION one(x int, y int) RETURNS bigint LANGUAGE plpgsql AS 'DECLARE x int := y; BEGIN RETURN (SELECT sum(a) FROM t WHERE a > x AND a < 8); END';
\connect
* :calls
