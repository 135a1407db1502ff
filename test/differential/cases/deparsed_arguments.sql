-- Arguments that the grammar or EXPLAIN takes as constants, and the constants that have no type to bind.
CREATE TABLE t AS SELECT timestamp '2024-03-04 05:06:07.89' AS ts, 'é'::text AS s, true AS b, '{"a": [1, 2], "b": [3]}'::jsonb AS j;
CREATE FUNCTION explains(query text) RETURNS bool LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'EXPLAIN (VERBOSE) ' || query; RETURN true; END $$;
SELECT query, format('SELECT explains(%L)', query) FROM generate_series(1, 4), unnest(ARRAY[
    'SELECT 1 FROM t WHERE extract(year FROM ts) = 2024', 'SELECT 1 FROM t WHERE extract(month FROM ts) = 2024',
    'SELECT 1 FROM t WHERE normalize(s, NFC) = ''é''', 'SELECT 1 FROM t WHERE normalize(s, NFD) = ''é''', 'SELECT 1 FROM t WHERE s IS NFD NORMALIZED',
    'SELECT 1 FROM t WHERE ts::timestamp(0) > ''2024-03-04 05:06:07.9''', 'SELECT 1 FROM t WHERE ts::timestamp(2) > ''2024-03-04 05:06:07.9''',
    'SELECT 1 FROM t WHERE b = true', 'SELECT 1 FROM t WHERE b = false', 'SELECT 1 FROM t WHERE b = ''f''', 'SELECT 1 FROM t WHERE b = NULL',
    'SELECT 1 FROM t WHERE tableoid = ''t''::regclass', 'SELECT 1 FROM t WHERE tableoid = ''pg_class''::regclass',
    'SELECT j[''a''][0] FROM t', 'SELECT j[''b''][0] FROM t', 'SELECT pg_typeof(''a''), ''a'' IS NULL FROM t', 'SELECT concat(''a'', 1, NULL) FROM t']) query \gexec
