-- An arm of a UNION ALL that its constant column rules out is not expanded, though it is empty for all values.
CREATE TABLE other (k int) PARTITION BY HASH (k);
CREATE TABLE t (k int, small int) PARTITION BY RANGE (k);
CREATE TABLE t_1 PARTITION OF t FOR VALUES FROM (2) TO (20) PARTITION BY RANGE (small);
SELECT * FROM (SELECT k, 1::smallint AS arm FROM t WHERE true AND true UNION ALL SELECT k, 5::smallint FROM ONLY other WHERE true) q WHERE arm = 1::smallint;
SELECT * FROM (SELECT k, 0::smallint AS arm FROM t WHERE true AND true UNION ALL SELECT k, 0::smallint FROM ONLY other WHERE true) q WHERE arm = 0::smallint;
BEGIN;
SELECT * FROM (SELECT k, 1::smallint AS arm FROM t WHERE true AND true UNION ALL SELECT k, 1::smallint FROM ONLY other WHERE true) q WHERE arm = 6::smallint;
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384 ORDER BY 1;
ROLLBACK;
* SELECT count(*) FROM t WHERE k = 3;
