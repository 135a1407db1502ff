-- A value may make an expression that of an index or a partition key, wherever the statement has it.
CREATE TABLE t AS SELECT i AS id, jsonb_build_object('a', i, 'b', -i) AS j FROM generate_series(1, 10000) i;
CREATE INDEX ON t ((j ->> 'a')); CREATE TABLE u AS SELECT '1'::text AS v; CREATE VIEW w AS SELECT j, id FROM t;
ANALYZE t, u;
* SELECT id FROM t ORDER BY j ->> 'b' LIMIT 1;
EXPLAIN (COSTS OFF) SELECT id FROM t ORDER BY j ->> 'a' LIMIT 1;
* SELECT id FROM w ORDER BY j ->> 'b' LIMIT 1;
EXPLAIN (COSTS OFF) SELECT id FROM w ORDER BY j ->> 'a' LIMIT 1;
* SELECT max(j ->> 'b') FROM t;
EXPLAIN (COSTS OFF) SELECT max(j ->> 'a') FROM t;
* SELECT id FROM t JOIN u ON v = j ->> 'b';
EXPLAIN (COSTS OFF) SELECT id FROM t JOIN u ON v = j ->> 'a';
* SELECT id FROM t WHERE j ->> 'b' IS NULL;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE j ->> 'a' IS NULL;
CREATE TABLE p (j jsonb) PARTITION BY LIST ((j ->> 'a'));
CREATE TABLE p1 PARTITION OF p FOR VALUES IN ('1'); CREATE TABLE p2 PARTITION OF p FOR VALUES IN ('2');
INSERT INTO p SELECT jsonb_build_object('a', i % 2 + 1, 'b', 1) FROM generate_series(1, 1000) i; ANALYZE p;
* SELECT count(*) FROM p WHERE j ->> 'b' = (SELECT v FROM u);
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF, BUFFERS OFF) SELECT count(*) FROM p WHERE j ->> 'a' = (SELECT v FROM u);
