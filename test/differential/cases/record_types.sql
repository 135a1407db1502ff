-- Anonymous records inside arrays, ranges of columns and bound values carry backend-local type numbers too.
CREATE TABLE t AS SELECT 1 AS a, 'x'::text AS s;
CREATE FUNCTION pair(OUT x int, OUT y text) LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN x := 1; y := 'y'; END $$;
CREATE FUNCTION echo(r record) RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT r::text FROM t); END';
\set read 'SELECT ARRAY[ROW(1, true)], a FROM t; SELECT pair(), (pair()).y FROM t; SELECT * FROM pair(), t; SELECT q FROM (SELECT s, a FROM t) q; SELECT row_to_json(q) FROM (SELECT a AS renamed FROM t) q; SELECT echo(ROW(a, s)), echo(ROW(s, a)) FROM t;'
* :read
\connect
SELECT ROW(2.5::float8), ROW('z'::name, 1::int8), ROW(point(1, 1), 1, 1);
* :read
