-- Domains under arrays and in assignments, composite types and enums change without a change to any table.
CREATE DOMAIN d AS int; CREATE TYPE pair AS (x int, y int); CREATE TYPE mood AS ENUM ('sad', 'ok');
CREATE TABLE t AS SELECT -1 AS a, NULL::int AS nothing; CREATE TABLE u (v d);
\set read 'SELECT nothing::d FROM t; SELECT ARRAY[a]::d[] FROM t; SELECT (-1)::d FROM t; INSERT INTO u VALUES (-1); INSERT INTO u DEFAULT VALUES RETURNING v; SELECT ''(1,2)''::pair FROM t; SELECT (ROW(a, 2)::pair).* FROM t; SELECT ''ok''::mood FROM t;'
* :read
ALTER DOMAIN d SET DEFAULT 3; ALTER DOMAIN d ADD CONSTRAINT positive CHECK (VALUE > 0) NOT VALID; ALTER TYPE mood RENAME VALUE 'ok' TO 'fine';
ALTER TYPE pair DROP ATTRIBUTE x, ADD ATTRIBUTE z text;
\connect
* :read
TRUNCATE u; ALTER DOMAIN d DROP CONSTRAINT positive; ALTER DOMAIN d SET NOT NULL;
\connect
* :read
