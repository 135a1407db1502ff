-- A cursor, an outer call or the statement itself is still using the plan that is thrown away.
CREATE TABLE t AS SELECT i AS a, repeat('x', i) AS s FROM generate_series(1, 4) i;
CREATE FUNCTION descend(n int) RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN
    IF n = 0 THEN PERFORM flush(); ANALYZE t; RETURN 1; END IF;
    RETURN (SELECT sum(a + descend(n - 1)) FROM t WHERE a <= n); END $$;
* SELECT descend(3);
* SELECT a, CASE WHEN a = 2 THEN flush() END FROM t WHERE s <> 'x'; SELECT a, CASE WHEN a = 9 THEN flush() END FROM t WHERE s <> 'xx';
* BEGIN; DECLARE c CURSOR FOR SELECT a FROM t WHERE s <> 'xx'; FETCH c; COMMIT;
BEGIN; DECLARE c CURSOR FOR SELECT a FROM t WHERE s <> 'xx'; FETCH c; SELECT flush();
* SELECT a FROM t WHERE s <> 'xxx';
FETCH ALL c; COMMIT;
* BEGIN; SAVEPOINT s; SELECT 1 / (a - 3) FROM t WHERE a > 1; ROLLBACK TO s; SELECT 1 / (a - 3) FROM t WHERE a > 3; COMMIT;
