-- Index bounds that come from a pattern or a subnet: two, one, an equality or none, and a pattern that is malformed.
CREATE TABLE t AS SELECT i AS id, md5(i::text) AS s, left(md5(i::text), 6)::char(8) AS c, md5(i::text)::bytea AS b, md5(i::text) AS p, inet '10.0.0.0' + i AS ip FROM generate_series(1, 3000) i;
CREATE INDEX ON t (s text_pattern_ops); CREATE INDEX ON t (c bpchar_pattern_ops); CREATE INDEX ON t (b); CREATE INDEX ON t (ip); CREATE INDEX ON t (id) WHERE p LIKE 'ab1%'; CREATE INDEX ON t USING spgist (p);
CREATE TABLE parts (k int, s text COLLATE "C") PARTITION BY LIST (k); CREATE TABLE part PARTITION OF parts FOR VALUES IN (1); INSERT INTO parts SELECT 1, s FROM t; CREATE INDEX ON parts (s); ANALYZE;
SELECT format('SELECT sum(id) FROM t WHERE ' || form, pattern) FROM unnest(ARRAY['s LIKE %L', 's ILIKE %L', 'c LIKE %L', 'b LIKE %L', 'p LIKE %L', 'p LIKE %L OR s LIKE ''cd1%%''']) WITH ORDINALITY f (form, a), unnest(ARRAY['ab1%', 'ab2%', '123%', '12_4%', md5('1'), md5('2'), '', '%ab', 'a\%%']) WITH ORDINALITY p (pattern, b), generate_series(1, 3) ORDER BY a, b \gexec
SELECT format('SELECT sum(id) FROM t WHERE ' || form, net) FROM unnest(ARRAY['ip << %L', 'ip <<= %L', '%L >> ip']) WITH ORDINALITY f (form, a), unnest(ARRAY['10.0.1.0/30', '10.0.2.0/30', '10.0.3.4/32', '::/0', '10.0.1.5/30']) WITH ORDINALITY n (net, b), generate_series(1, 3) ORDER BY a, b \gexec
* SELECT count(*) FROM parts WHERE k = 1 AND s ~ '^ab1'; SELECT count(*) FROM parts WHERE k = 1 AND s ~ '^cd1'; SELECT count(*) FROM parts WHERE k = 2 AND s ~ '^a(';
* SELECT count(*) FROM parts WHERE k = 1 AND s ~ '^a(';
* SELECT count(*) FROM parts WHERE k = 1 AND s LIKE 'ab1%'; SELECT count(*) FROM parts WHERE k = 2 AND s LIKE 'ab\';
