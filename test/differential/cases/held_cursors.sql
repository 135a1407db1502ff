-- Each cursor keeps its own values, past other executions of its plan and past its transaction.
CREATE TABLE t AS SELECT i AS a, 'k' || i AS s FROM generate_series(1, 6) i;
CREATE PROCEDURE batches(first text) LANGUAGE plpgsql AS $$ DECLARE r record; BEGIN
    FOR r IN SELECT a FROM t WHERE s >= first AND s <> 'k5' ORDER BY a LOOP UPDATE t SET a = a + 10 WHERE a = r.a; COMMIT; END LOOP; END $$;
* BEGIN; DECLARE x SCROLL CURSOR WITH HOLD FOR SELECT a FROM t WHERE s > 'k2'; DECLARE y SCROLL CURSOR WITH HOLD FOR SELECT a FROM t WHERE s > 'k4'; FETCH x; SELECT a FROM t WHERE s > 'k5'; COMMIT; FETCH ALL y; FETCH ALL x; FETCH BACKWARD ALL x; CLOSE ALL;
* BEGIN; DECLARE c CURSOR FOR SELECT a FROM t WHERE s = 'k1' FOR UPDATE; DECLARE d CURSOR FOR SELECT a FROM t WHERE s = 'k2' FOR UPDATE; FETCH c; FETCH d; UPDATE t SET a = a + 1 WHERE CURRENT OF c; UPDATE t SET a = a + 2 WHERE CURRENT OF d; COMMIT;
* CALL batches('k3'); CALL batches('k6');
SELECT * FROM t ORDER BY s;
