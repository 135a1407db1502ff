-- Volatility decides how often a function is called, and SECURITY DEFINER or SET whether it may be inlined.
CREATE TABLE t AS SELECT generate_series(1, 3) AS a; GRANT SELECT ON t TO PUBLIC; CREATE SEQUENCE s;
CREATE FUNCTION tick() RETURNS bigint LANGUAGE plpgsql STABLE AS $$ BEGIN RETURN nextval('s'); END $$;
CREATE FUNCTION who() RETURNS text LANGUAGE sql STABLE RETURN current_user || current_setting('work_mem');
* SELECT count(*) FROM t WHERE tick() IS NOT NULL; SELECT count(*) FROM (SELECT tick() FROM t) unused;
SET ROLE ann;
* SELECT who() FROM t WHERE a = 1;
RESET ROLE; ALTER FUNCTION tick VOLATILE; ALTER FUNCTION who SECURITY DEFINER SET work_mem = '5MB'; ALTER SEQUENCE s RESTART;
\connect
* SELECT count(*) FROM t WHERE tick() IS NOT NULL; SELECT count(*) FROM (SELECT tick() FROM t) unused; SELECT last_value FROM s;
SET ROLE ann;
* SELECT who() FROM t WHERE a = 1;
