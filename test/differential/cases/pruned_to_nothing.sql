-- Partitions that the planner opens, or prunes, without a trace in the plan.
CREATE TABLE o (k int);
CREATE TABLE t (id int, k int, s int) PARTITION BY LIST (k);
CREATE TABLE t_1 PARTITION OF t FOR VALUES IN (1) PARTITION BY LIST (s);
CREATE TABLE t_1_0 PARTITION OF t_1 FOR VALUES IN (0);
CREATE TABLE t_2 PARTITION OF t FOR VALUES IN (2) PARTITION BY LIST (s);
CREATE TABLE t_2_0 PARTITION OF t_2 FOR VALUES IN (0);
CREATE TABLE u (id int, k int) PARTITION BY LIST (k);
CREATE TABLE u_1 PARTITION OF u FOR VALUES IN (1);
CREATE TABLE u_2 PARTITION OF u DEFAULT;
CREATE VIEW held AS
SELECT relation::regclass::text FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384 ORDER BY 1;
-- A value selects a partition, and none of its own.
* SELECT count(*) FROM t WHERE k = 1 AND s = 5;
BEGIN; SELECT count(*) FROM t WHERE k = 2 AND s = 5; TABLE held; ROLLBACK;
BEGIN; SELECT count(*) FROM t WHERE k = 3 AND s = 5; TABLE held; ROLLBACK;
BEGIN; SELECT count(*) FROM t WHERE k = 1 AND s = 5; TABLE held; ROLLBACK;
-- Of a constant and an outer column, the planner compares the key with the constant, and prunes by that.
BEGIN;
* SELECT (SELECT count(*) FROM t WHERE s = 5 AND k = 7 AND k = o.k) FROM o;
TABLE held;
ROLLBACK;
BEGIN;
* SELECT (SELECT count(*) FROM u WHERE id > 9 AND id < 5 AND k = 1 AND k = o.k) FROM o;
TABLE held;
ROLLBACK;
-- The same where the value happens to select every partition.
CREATE TABLE v (id int, k int) PARTITION BY LIST (k);
CREATE TABLE v_1 PARTITION OF v FOR VALUES IN (1);
* SELECT (SELECT count(*) FROM v WHERE id > 9 AND id < 5 AND k = 1 AND k = o.k) FROM o;
BEGIN; SELECT (SELECT count(*) FROM v WHERE id > 9 AND id < 5 AND k = 2 AND k = o.k) FROM o; TABLE held; ROLLBACK;
-- Of two constants it takes the first, whether or not they were equal in an earlier call.
-- The key has another position in the function's result, so that the two conditions are no twins.
CREATE TABLE w (k int, id int, s smallint) PARTITION BY LIST (k);
CREATE TABLE w_1 PARTITION OF w FOR VALUES IN (1, 3);
CREATE TABLE w_2 PARTITION OF w FOR VALUES IN (2);
CREATE FUNCTION rows_of(int) RETURNS TABLE (id int, k int, s smallint) LANGUAGE sql STABLE
    AS 'SELECT id, k, s FROM w WHERE k = $1';
* SELECT x.id FROM ONLY w x WHERE x.k IN (SELECT y.id FROM rows_of(1::int) y WHERE y.k = 1 AND y.s = 1);
BEGIN; SELECT x.id FROM ONLY w x WHERE x.k IN (SELECT y.id FROM rows_of(3::int) y WHERE y.k = 2 AND y.s = 2);
TABLE held; ROLLBACK;
