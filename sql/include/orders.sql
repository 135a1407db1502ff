-- As terse.sql, with a table whose plans depend on the values, and functions that tell those plans apart.
\ir terse.sql
\set ECHO none
CREATE TABLE orders (id int, customer int);
INSERT INTO orders SELECT g, g FROM generate_series(1, 2000) AS g;
CREATE INDEX ON orders (customer);
ANALYZE orders;
SET enable_bitmapscan = off;
CREATE FUNCTION scan_of(plan text) RETURNS text RETURN substring(plan FROM '(?:Parallel )?(?:Seq|Index) Scan');
CREATE FUNCTION explained(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT yaml) ' || statement INTO plan;
    RETURN scan_of(plan);
END $$;
\set ECHO all
