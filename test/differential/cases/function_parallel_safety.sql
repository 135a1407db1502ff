-- A function that has become unsafe must leave the parallel plan, and a plan for a whole result is not one for a cursor.
CREATE TABLE t AS SELECT generate_series(1, 2000) AS a; ANALYZE t; CREATE SEQUENCE s;
ALTER DATABASE t SET parallel_setup_cost = 0; ALTER DATABASE t SET parallel_tuple_cost = 0; ALTER DATABASE t SET min_parallel_table_scan_size = 0;
CREATE FUNCTION f(int) RETURNS bool LANGUAGE plpgsql PARALLEL SAFE AS $$ BEGIN RETURN current_setting('app.count', true) IS DISTINCT FROM 'on' OR nextval('s') > 0; END $$;
\connect
* SELECT count(*) FROM t WHERE f(a); DO $$ DECLARE r record; BEGIN FOR r IN SELECT count(*) FROM t WHERE f(a) LOOP END LOOP; END $$;
ALTER FUNCTION f PARALLEL UNSAFE;
\connect
SET app.count = 'on';
* SELECT count(*) FROM t WHERE f(a);
SELECT last_value FROM s;
