-- The type cache folds a domain's constraints in the middle of a look-up, and so runs the statements of their functions.
CREATE TABLE bounds AS SELECT i AS k FROM generate_series(1, 1000) i;
CREATE FUNCTION constant() RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 10; END';
CREATE FUNCTION kept(int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN (SELECT max(k) FROM bounds WHERE k < $1); END';
CREATE FUNCTION in_sql() RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT max(k) FROM bounds WHERE k < 20';
CREATE DOMAIN small AS int CHECK (VALUE < constant());
CREATE DOMAIN bounded AS int CHECK (VALUE < kept(30)) CHECK (VALUE < in_sql());
CREATE TABLE t (a small, b bounded);
\connect
INSERT INTO t VALUES (1, 1);
\connect
COPY t FROM STDIN;
2	2
\.
\connect
SELECT '19'::bounded;
-- Each change to a domain has the constraints folded again, by plans that the backend has kept.
* SELECT kept(30);
* ALTER DOMAIN small SET DEFAULT 1; SELECT 3::bounded;
* SELECT count(*) FROM t WHERE a = 1;
