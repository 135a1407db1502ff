-- A hit holds the table locks that planning would have taken, in the same modes.
CREATE TABLE p (a int); CREATE TABLE c () INHERITS (p); CREATE TABLE hidden (a int); CREATE VIEW v AS TABLE hidden;
CREATE TABLE q (k int) PARTITION BY LIST (k); CREATE TABLE q1 PARTITION OF q FOR VALUES IN (1); CREATE TABLE q2 PARTITION OF q FOR VALUES IN (2);
CREATE FUNCTION f() RETURNS SETOF int LANGUAGE sql STABLE BEGIN ATOMIC SELECT a FROM v; END;
CREATE VIEW held AS SELECT string_agg(relname || ' ' || mode, ', ' ORDER BY relname, mode) FROM pg_locks JOIN pg_class r ON r.oid = relation
    WHERE pid = pg_backend_pid() AND relnamespace = 'public'::regnamespace AND relname <> 'held';
* BEGIN; SELECT * FROM p; TABLE held; COMMIT;
* BEGIN; SELECT * FROM p FOR UPDATE; TABLE held; COMMIT;
* BEGIN; DELETE FROM p WHERE a = 1; TABLE held; COMMIT;
* BEGIN; SELECT * FROM f(); TABLE held; COMMIT;
* BEGIN; SELECT * FROM q; TABLE held; COMMIT;
* BEGIN; SELECT * FROM q WHERE k = 1; TABLE held; COMMIT; BEGIN; SELECT * FROM q WHERE k = 2; TABLE held; COMMIT;
