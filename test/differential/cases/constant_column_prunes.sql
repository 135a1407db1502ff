-- A subquery's constant column prunes partitions, and leaves a condition to fold after planning.
CREATE TABLE lookup AS SELECT i AS key FROM generate_series(0, 6) i;
CREATE TABLE t (id int, k int, small int) PARTITION BY LIST (k);
CREATE TABLE t_1 PARTITION OF t FOR VALUES IN (1, 2, 3) PARTITION BY HASH (small);
CREATE TABLE t_1_0 PARTITION OF t_1 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE t_1_1 PARTITION OF t_1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO t SELECT i, 1 + i % 3, i FROM generate_series(1, 9) i;
* SELECT x.id, q.n FROM (SELECT 1 AS n) q, lookup l JOIN t x ON x.id = l.key WHERE q.n IS NULL OR x.k = q.n ORDER BY 1;
* SELECT x.id, q.n FROM (SELECT 2 AS n) q, lookup l JOIN t x ON x.id = l.key WHERE q.n IS NULL OR x.k = q.n ORDER BY 1;
