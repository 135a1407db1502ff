-- The size of a TABLESAMPLE is an estimate like a LIMIT.
CREATE TABLE t AS SELECT generate_series(1, 20000) AS id; CREATE INDEX ON t (id); ANALYZE t;
* SELECT count(*) >= 0 FROM t a TABLESAMPLE BERNOULLI (0.001) JOIN t b USING (id);
EXPLAIN (COSTS OFF) SELECT count(*) >= 0 FROM t a TABLESAMPLE BERNOULLI (99.0) JOIN t b USING (id);
