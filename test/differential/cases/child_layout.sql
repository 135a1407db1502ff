-- A child's columns, constraints and own children are not in the parent's definition.
CREATE TABLE p (a int, b text); CREATE TABLE c (junk int, b text, a int); ALTER TABLE c INHERIT p; INSERT INTO c VALUES (0, 'c', 1);
CREATE TABLE g (junk int, a int, b text); INSERT INTO g VALUES (0, 1, 'g');
\set read 'SELECT p FROM p WHERE a = 1 ORDER BY b; UPDATE p SET b = b WHERE a = 1;'
* :read
ALTER TABLE c DROP junk;
\connect
* :read
ALTER TABLE g INHERIT c;
\connect
* :read
ALTER TABLE c NO INHERIT p;
\connect
* :read
