-- A condition is estimated, and prunes, though it also has a subquery's result.
CREATE TABLE t AS SELECT generate_series(1, 20000) AS id, 0 AS v; CREATE INDEX ON t (id); ANALYZE t;
* SELECT count(v) FROM t WHERE id BETWEEN 1 AND 19000 OR id = (SELECT 1);
EXPLAIN (COSTS OFF) SELECT count(v) FROM t WHERE id BETWEEN 1 AND 4 OR id = (SELECT 1);

CREATE TABLE p (k int, v int) PARTITION BY LIST (k);
CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1); CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2);
INSERT INTO p VALUES (1, 0), (2, 0);
CREATE VIEW held AS
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384 ORDER BY 1;
* SELECT k FROM p WHERE k = 1 OR (k = 2 AND v = (SELECT 0));
* BEGIN; SELECT k FROM p WHERE k = 1 OR (k = 3 AND v = (SELECT 0)); TABLE held; COMMIT;
SELECT k FROM p WHERE k = 4 OR (k = 2 AND v = (SELECT 0));
