# While the planner waits for an index, a name in the function that it has inlined comes to stand for another table.
setup { CREATE SCHEMA front; CREATE TABLE t (k int); CREATE TABLE other (k int PRIMARY KEY);
        CREATE FUNCTION rows_of(int) RETURNS TABLE (k int) LANGUAGE sql STABLE AS 'SELECT k FROM t WHERE k <> $1'; }
teardown { DROP FUNCTION rows_of; DROP TABLE front.t, public.t, other; DROP SCHEMA front; }
session reader
setup { SET search_path = front, public; }
step read { SELECT count(*) FROM rows_of(2) JOIN other USING (k) WHERE k = 30; }
session ddl
step hide { BEGIN; REINDEX INDEX other_pkey; CREATE TABLE front.t (k int); }
step commit { COMMIT; }
permutation hide read commit read read
