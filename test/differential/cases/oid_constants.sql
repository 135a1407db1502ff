-- An oid constant is listed as a relation of the plan, whether it is one, was one or never will be.
CREATE TABLE t AS SELECT 1 AS a; CREATE TABLE other (); CREATE SEQUENCE s1; CREATE SEQUENCE s2 START 100;
SELECT 'other'::regclass::oid AS other \gset
\set read 'SELECT ''4000000000''::oid, ''0''::regclass FROM t; SELECT count(*) FROM pg_class WHERE oid = ' :'other' '; SELECT nextval(''s1'') FROM t; SELECT nextval(''s2'') FROM t;'
* :read
* BEGIN; SELECT 'other'::regclass FROM t; SELECT count(*) FROM pg_locks WHERE relation = :other; COMMIT;
DROP TABLE other; DROP SEQUENCE s1; CREATE SEQUENCE s1 START 50;
\connect
* :read
