-- Two schemas trade names, and a role loses the use of one that only a function's body names.
CREATE SCHEMA a; CREATE SCHEMA b; CREATE TABLE a.t AS SELECT 1 AS x; CREATE TABLE b.t AS SELECT 2 AS x;
GRANT USAGE ON SCHEMA a, b TO ann; GRANT SELECT ON a.t, b.t TO ann;
CREATE FUNCTION f() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT x FROM a.t';
SET ROLE ann;
* SELECT x FROM a.t; SELECT * FROM f();
RESET ROLE; ALTER SCHEMA a RENAME TO c; ALTER SCHEMA b RENAME TO a;
\connect
SET ROLE ann;
* SELECT x FROM a.t; SELECT * FROM f();
RESET ROLE; REVOKE USAGE ON SCHEMA a FROM ann;
\connect
SET ROLE ann;
* SELECT x FROM a.t; SELECT * FROM f();
