# A table behind an inlined function, or a child, changes while the reader waits for its lock.
setup { CREATE TABLE t AS SELECT generate_series(1, 3000) AS a; CREATE INDEX i ON t (a); ANALYZE t;
        CREATE TABLE p (a int); CREATE TABLE c () INHERITS (p); INSERT INTO c VALUES (1);
        CREATE FUNCTION f() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT a FROM public.t WHERE a = 7'; }
teardown { DROP TABLE t, p; DROP FUNCTION f; }
session ddl
step drop_index { BEGIN; DROP INDEX i; }
step drop_child { BEGIN; DROP TABLE c; }
step commit { COMMIT; }
session reader
step read { SELECT * FROM f(); }
step read_parent { SELECT count(*) FROM p; }
permutation read read read drop_index read commit read_parent read_parent read_parent drop_child read_parent commit read
