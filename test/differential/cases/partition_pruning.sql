-- Every value finds its own partitions, with more partitions than a statement has variants.
CREATE TABLE r (k int, v int) PARTITION BY RANGE (k); CREATE TABLE h (k int, v int) PARTITION BY HASH (k);
CREATE TABLE l (s text, k int) PARTITION BY LIST (s); CREATE TABLE m (a int, b int) PARTITION BY RANGE (a, b);
CREATE TABLE e (k int) PARTITION BY LIST ((k % 3));
SELECT format('CREATE TABLE r%s PARTITION OF r FOR VALUES FROM (%s) TO (%s)', i, i * 2, i * 2 + 2) FROM generate_series(0, 39) i \gexec
SELECT format('CREATE TABLE h%s PARTITION OF h FOR VALUES WITH (MODULUS 5, REMAINDER %1$s)', i), format('CREATE TABLE m%s PARTITION OF m FOR VALUES FROM (%1$s, 5) TO (%s, 5)', i, i + 1), format('CREATE TABLE e%s PARTITION OF e FOR VALUES IN (%1$s)', i) FROM generate_series(0, 4) i \gexec
CREATE TABLE l0 PARTITION OF l FOR VALUES IN ('s0', NULL); CREATE TABLE l1 PARTITION OF l FOR VALUES IN ('s1', 's2'); CREATE TABLE ld PARTITION OF l DEFAULT;
INSERT INTO r SELECT i, i FROM generate_series(0, 79) i; INSERT INTO h TABLE r; INSERT INTO e SELECT k FROM r;
INSERT INTO l SELECT 's' || k % 5, k FROM r; INSERT INTO m SELECT 1 + k % 4, k / 8 FROM r; ANALYZE r, h, l, m, e;
SELECT format(template, i, i * 7 % 83) FROM generate_series(-2, 82) i, unnest(ARRAY[
    'SELECT sum(v) FROM r WHERE k = %s', 'SELECT sum(v) FROM r WHERE k = %s::bigint', 'SELECT sum(v) FROM r WHERE k >= %s AND k < %s',
    'SELECT sum(v) FROM r WHERE k IN (%s, %s)', 'SELECT sum(v) FROM r WHERE k = %s OR k > %s', 'SELECT sum(v) FROM h WHERE k = %s',
    'SELECT sum(r.v) FROM r JOIN h USING (k) WHERE h.k = %s', 'SELECT sum(k) FROM l WHERE s = ''s%s''', 'SELECT sum(k) FROM l WHERE s <> ''s%s''',
    'SELECT count(*) FROM m WHERE a = %s %% 5 AND b < %s', 'SELECT sum(k) FROM e WHERE k %% 3 = %s',
    'UPDATE r SET k = %2$s WHERE k = %1$s', 'INSERT INTO r VALUES (%s, %s)', 'DELETE FROM h WHERE k = %2$s AND v > %1$s']) template ORDER BY i, template COLLATE "C" \gexec
SELECT tableoid::regclass, sum(v) FROM r GROUP BY 1 ORDER BY min(k);
