-- Everything in the extension has a comment, and nothing in it depends on the caller's search path.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;

SELECT oid::regclass AS uncommented FROM pg_class
WHERE relnamespace = 'plancache'::regnamespace AND relkind <> 'i'
  AND coalesce(obj_description(oid, 'pg_class'), obj_description(reltype, 'pg_type')) IS NULL;

SELECT attrelid::regclass AS relation, attname AS uncommented FROM pg_attribute JOIN pg_class ON oid = attrelid
WHERE relnamespace = 'plancache'::regnamespace AND relkind <> 'i' AND attnum > 0
  AND col_description(attrelid, attnum) IS NULL;

SELECT oid::regprocedure AS uncommented FROM pg_proc
WHERE pronamespace = 'plancache'::regnamespace AND obj_description(oid, 'pg_proc') IS NULL;

-- A body in a string would be parsed at each call.
SELECT p.oid::regprocedure AS unbound FROM pg_proc AS p JOIN pg_language AS l ON l.oid = prolang
WHERE pronamespace = 'plancache'::regnamespace AND lanname <> 'c' AND prosqlbody IS NULL;

-- The extension refuses a schema that someone else has prepared for it.
BEGIN;
DROP EXTENSION pg_plancache CASCADE;
CREATE ROLE regress_squatter;
GRANT CREATE ON SCHEMA plancache TO regress_squatter;
\set SHOW_CONTEXT never
CREATE EXTENSION pg_plancache;
ROLLBACK;
