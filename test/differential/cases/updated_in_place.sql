-- VACUUM and ANALYZE clear relhasindex, relhassubclass and relhastriggers without a new row version.
CREATE TABLE p (a int); CREATE INDEX i ON p (a); CREATE TABLE c () INHERITS (p); INSERT INTO p VALUES (1); INSERT INTO c VALUES (1);
* SELECT count(*) FROM p WHERE a = 1;
DROP TABLE c; DROP INDEX i;
* SELECT count(*) FROM p WHERE a = 1;
VACUUM ANALYZE p;
\connect
* SELECT count(*) FROM p WHERE a = 1;
CREATE TABLE c () INHERITS (p); INSERT INTO c VALUES (1), (1); VACUUM FREEZE pg_class;
\connect
* SELECT count(*) FROM p WHERE a = 1;
