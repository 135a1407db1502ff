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

-- The planner evaluates this, so a statement that prints no notice was not planned.
CREATE FUNCTION probe() RETURNS bool IMMUTABLE LANGUAGE plpgsql
AS $$ BEGIN RAISE NOTICE 'planned'; RETURN true; END $$;
\set ECHO all
