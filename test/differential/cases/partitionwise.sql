-- A partitionwise join or aggregate is built for the partitions that the values leave on each side.
SET enable_partitionwise_join = on; SET enable_partitionwise_aggregate = on;
ALTER DATABASE t SET enable_partitionwise_join = on; ALTER DATABASE t SET enable_partitionwise_aggregate = on;
CREATE TABLE a (k int, v int) PARTITION BY RANGE (k); CREATE TABLE b (k int, w int) PARTITION BY RANGE (k);
SELECT format('CREATE TABLE %1$s%2$s PARTITION OF %1$s FOR VALUES FROM (%2$s) TO (%3$s)', t, n, n + 100) FROM unnest('{a,b}'::text[]) t, generate_series(0, 300, 100) n \gexec
CREATE TABLE a_rest PARTITION OF a DEFAULT;
INSERT INTO a SELECT i, i % 7 FROM generate_series(0, 450) i; INSERT INTO b SELECT i, i % 5 FROM generate_series(0, 399, 3) i; ANALYZE a, b;
CREATE VIEW statements AS
SELECT format(statement, low, high) FROM unnest('{5,150,399,420}'::int[]) low, unnest('{7,250,500}'::int[]) high, generate_series(1, 2), unnest(ARRAY[
    'SELECT count(*), sum(v + w) FROM a JOIN b USING (k) WHERE a.k >= %s AND b.k < %s',
    'SELECT count(*), count(w) FROM a LEFT JOIN b ON a.k = b.k AND b.k < %2$s WHERE a.k >= %1$s',
    'SELECT count(a.k), count(b.k) FROM (SELECT * FROM a WHERE k >= %s) a FULL JOIN (SELECT * FROM b WHERE k < %s) b USING (k)',
    'SELECT count(*) FROM a WHERE k IN (%s, %s) AND NOT EXISTS (SELECT FROM b WHERE b.k = a.k)',
    'SELECT sum(n) FROM (SELECT k, count(*) AS n FROM a WHERE k BETWEEN %s AND %s GROUP BY k) s']) statement;
TABLE statements \gexec
DROP TABLE a_rest; CREATE TABLE a400 PARTITION OF a FOR VALUES FROM (400) TO (600); CREATE TABLE b400 PARTITION OF b FOR VALUES FROM (400) TO (600);
INSERT INTO a VALUES (420, 1), (499, 2); INSERT INTO b VALUES (420, 3);
\connect
TABLE statements \gexec
