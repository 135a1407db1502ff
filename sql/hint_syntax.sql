-- Where a hint is recognized, and what becomes of a malformed one.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
RESET client_min_messages;
\pset tuples_only on
\pset format unaligned
CREATE SCHEMA hint_syntax;
SET search_path = hint_syntax, plancache;
SET plancache.auto_update_statistics = off;
CREATE FUNCTION is_hinted(statement text) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
    PERFORM reset();
    EXECUTE statement;
    RETURN EXISTS (SELECT FROM recompilations WHERE reason_code = 11);
END $$;

SELECT is_hinted(statement), statement FROM unnest(ARRAY[
    '/* OPTION (RECOMPILE) */ SELECT 1',
    'SELECT /*Option(keep plan,ReCompile , maxdop 2)*/ 1',
    E'SELECT 1 /*\nOPTION\n(\nRECOMPILE\n)\n*/',
    '/*+ SeqScan(t) */ SELECT 1 /* OPTION (RECOMPILE) */ /*controller=''index''*/',
    'SELECT ''/* OPTION (RECOMPILE) */''',
    'SELECT E''\'' /* OPTION (RECOMPILE) */''',
    'SELECT $q$ /* OPTION (RECOMPILE) */ $q$',
    'SELECT 1 AS "/* OPTION (RECOMPILE) */"',
    'SELECT 1 -- /* OPTION (RECOMPILE) */',
    'SELECT 1 /* not /* OPTION (RECOMPILE) */ here */',
    'SELECT 1 /* option of last resort */'
]) AS statement;

-- A hint belongs to one statement of a string.
SELECT reset();
SELECT 1 AS first \; SELECT 2 /* OPTION (RECOMPILE) */ AS second \; SELECT 3 AS third;
SELECT query FROM recompilations;

-- The statement runs, without any of the comment's hints.
SELECT reset();
SELECT 1 /* OPTION (RECOMPILE, FAST 10) */;
SELECT 'é' \; SELECT 2 /* OPTION (MAXDOP -1) */;
SELECT 3 /* OPTION (RECOMPILE */;
PREPARE p AS SELECT 4 /* OPTION (KEEP) */;
EXECUTE p;
\set SHOW_CONTEXT never
DO $$ BEGIN PERFORM /* OPTION (OPTIMIZE FOR (n = 1)) */ FROM pg_am; END $$;
SELECT count(*) FROM recompilations WHERE reason_code = 11;

SET client_min_messages = warning;
DROP SCHEMA hint_syntax CASCADE;
