-- Only a leakproof function may see the rows that a barrier hides.
\set VERBOSITY terse
CREATE TABLE t AS SELECT generate_series(1, 2) AS a;
CREATE FUNCTION visible(int) RETURNS bool LANGUAGE plpgsql STABLE COST 1000 AS 'BEGIN RETURN $1 = 1; END';
CREATE FUNCTION peek(int) RETURNS bool LANGUAGE plpgsql STABLE LEAKPROOF COST 0.001 AS $$ BEGIN RAISE NOTICE 'saw %', $1; RETURN true; END $$;
CREATE VIEW v WITH (security_barrier) AS SELECT a FROM t WHERE visible(a);
* SELECT a FROM v WHERE peek(a);
ALTER FUNCTION peek NOT LEAKPROOF;
\connect
* SELECT a FROM v WHERE peek(a);
