-- A better overload, a renamed table and a replaced view all change what a string body means.
CREATE TABLE t AS SELECT 1 AS a; CREATE TABLE u AS SELECT 2 AS a; CREATE VIEW v AS SELECT a FROM t;
CREATE FUNCTION kind(numeric) RETURNS text LANGUAGE sql IMMUTABLE RETURN 'numeric';
CREATE FUNCTION kind_of(int) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT kind($1)';
CREATE FUNCTION from_view() RETURNS SETOF int LANGUAGE sql STABLE BEGIN ATOMIC SELECT a FROM v; END;
CREATE FUNCTION from_table() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT a FROM u';
\set read 'SELECT kind_of(a) FROM t; SELECT * FROM from_view(); SELECT * FROM from_table();'
* :read
CREATE FUNCTION kind(int) RETURNS text LANGUAGE sql IMMUTABLE RETURN 'int';
CREATE OR REPLACE VIEW v AS SELECT a + 10 AS a FROM t;
ALTER TABLE u RENAME TO old; CREATE TABLE u AS SELECT 3 AS a;
\connect
* :read
