-- Literals in a string body are read while planning, under the settings and the clock of that moment.
CREATE TABLE t AS SELECT 1 AS a;
CREATE FUNCTION due() RETURNS date LANGUAGE sql STABLE AS $$ SELECT '01/02/2024'::date $$;
CREATE FUNCTION noon() RETURNS timestamptz LANGUAGE sql STABLE AS $$ SELECT '2024-01-01 12:00'::timestamptz $$;
CREATE FUNCTION moment() RETURNS timestamptz LANGUAGE sql STABLE AS $$ SELECT 'now'::timestamptz $$;
CREATE FUNCTION is_null(int) RETURNS bool LANGUAGE sql STABLE AS 'SELECT $1 + NULL = NULL';
\set read 'SELECT extract(month FROM due()) FROM t; SELECT extract(epoch FROM noon()) FROM t; SELECT moment() = now() FROM t; SELECT is_null(a) FROM t;'
SET timezone = 'UTC';
* :read
SET datestyle = 'ISO, DMY';
* :read
SET timezone = 'Asia/Tokyo';
* :read
SET transform_null_equals = on;
* :read
