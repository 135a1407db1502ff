-- Gives a test a schema named :test, output without headers, and a cache that stores each statement at once.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
RESET client_min_messages;
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA :test;
SET search_path = :test, plancache;
SET plancache.auto_update_statistics = off;
SET plancache.optimize_for_adhoc = off;
SET plancache.parameterization = forced;

-- The planner evaluates probe(), so a statement that prints no notice was not planned. A hit evaluates it too. But
-- EXPLAIN gives no verdict on a statement that a function runs for the planner, and that tells the two apart.
CREATE FUNCTION is_within_planner() RETURNS bool LANGUAGE plpgsql SET plancache.explain = on AS $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT yaml) SELECT' INTO plan;
    RETURN plan !~ 'not used for this statement';
END $$;
CREATE FUNCTION probe() RETURNS bool IMMUTABLE LANGUAGE plpgsql SET client_min_messages = notice
AS $$ BEGIN IF is_within_planner() THEN RAISE NOTICE 'planned'; END IF; RETURN true; END $$;
\set ECHO all
