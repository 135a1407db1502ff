-- Settings that EXPLAIN (SETTINGS) leaves out, and that still change a plan or a folded constant.
CREATE TABLE t AS SELECT 1 AS a; CREATE VIEW v AS SELECT a FROM t;
CREATE FUNCTION from_view() RETURNS SETOF int LANGUAGE sql STABLE BEGIN ATOMIC SELECT a FROM v; END;
\set read 'SELECT (1 / 3::float8)::text FROM t; SELECT ''ab''::bytea::text FROM t; SELECT quote_ident(''a'') FROM t; SELECT * FROM from_view();'
* :read
SET extra_float_digits = -5;
* :read
SET bytea_output = escape;
* :read
SET quote_all_identifiers = on;
* :read
SET restrict_nonsystem_relation_kind = 'view';
* :read
