-- A join's columns change with its inputs, also where the statement names none of them.
CREATE TABLE a (id int, x text); CREATE TABLE b (id int, y text); CREATE TABLE c (key int, z int);
INSERT INTO a VALUES (1, 'x'); INSERT INTO b VALUES (1, 'y'); INSERT INTO c VALUES (1, 7);
CREATE FUNCTION stored() RETURNS jsonb BEGIN ATOMIC SELECT to_jsonb(j) FROM (a JOIN c ON id = key JOIN (SELECT 1) s ON true) j; END;
\set read 'SELECT to_jsonb(j), stored() FROM (a JOIN c ON id = key JOIN (SELECT y FROM b) s ON true) j WHERE key = 1; SELECT count(*) FROM a JOIN c ON a.id = key NATURAL JOIN b;'
* :read
ALTER TABLE a RENAME x TO w;
\connect
* :read
ALTER TABLE c ADD y text DEFAULT 'other';
\connect
* :read
DROP FUNCTION stored; CREATE FUNCTION stored() RETURNS int RETURN 0;
* :read
ALTER TABLE c ALTER z TYPE text;
\connect
* :read
ALTER TABLE c DROP y, DROP z;
\connect
* :read
