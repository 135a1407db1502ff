-- A folded or bound value may point into TOAST storage or into a backend's memory.
CREATE TABLE t AS SELECT 1 AS a; CREATE TABLE blobs (v text); ALTER TABLE blobs ALTER v SET STORAGE EXTERNAL; INSERT INTO blobs VALUES (repeat('abc', 1500));
CREATE FUNCTION blob() RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT v FROM public.blobs';
CREATE FUNCTION expanded() RETURNS int[] LANGUAGE plpgsql IMMUTABLE AS $$ DECLARE r int[] := '{}'; BEGIN r[1] := 1; r[2] := 2; RETURN r; END $$;
CREATE FUNCTION matches(x text, list int[]) RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN list := list || 1; RETURN (SELECT count(*) FROM t, blobs WHERE v = x AND a = ANY (list)); END $$;
\set read 'SELECT md5(blob() || a) FROM t; SELECT expanded() || a FROM t; SELECT matches(v, ''{5}'') FROM blobs;'
* :read
TRUNCATE blobs; INSERT INTO blobs VALUES (repeat('abc', 1500));
\connect
* :read
SELECT format('SELECT length(%L || a) FROM t WHERE a::text <> %1$L', repeat('x', n)) FROM unnest('{8000,8190,8200,20000}'::int[]) n, generate_series(1, 4) \gexec
