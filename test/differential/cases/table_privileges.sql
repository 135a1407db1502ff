-- Table, column and view privileges, also for a table that the plan no longer scans.
CREATE TABLE t AS SELECT 1 AS a, 2 AS b; CREATE TABLE u (a int PRIMARY KEY); CREATE VIEW v AS SELECT a FROM t;
GRANT SELECT ON t, u, v TO ann; GRANT SELECT (a) ON t TO bob;
\set read 'SELECT b FROM t WHERE a = 1; SELECT a FROM v WHERE a = 1; SELECT t.a FROM t LEFT JOIN u USING (a); SELECT a FROM u WHERE false;'
SET ROLE ann;
* :read
SET ROLE bob;
* :read
RESET ROLE; REVOKE SELECT ON t, u FROM ann;
\connect
SET ROLE ann;
* :read
RESET ROLE; ALTER VIEW v SET (security_invoker); SET ROLE ann;
* :read
RESET ROLE; ALTER VIEW v RESET (security_invoker); ALTER VIEW v OWNER TO staff;
\connect
SET ROLE ann;
* :read
