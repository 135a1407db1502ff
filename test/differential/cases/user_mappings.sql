-- A join is sent to the remote side only while both tables are reached by one mapping, with literals in its text.
-- needs: postgres_fdw
CREATE EXTENSION postgres_fdw;
SELECT current_setting('unix_socket_directories') AS host, current_setting('port') AS port \gset
ALTER ROLE ann LOGIN; ALTER ROLE bob LOGIN;
CREATE VIEW who AS SELECT generate_series(1, 3) AS id, current_user::text AS name; GRANT SELECT ON who TO PUBLIC;
CREATE VIEW nobody AS SELECT generate_series(1, 3) AS id, 'nobody' AS name; GRANT SELECT ON nobody TO PUBLIC;
CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host :'host', port :'port', dbname 't');
CREATE USER MAPPING FOR PUBLIC SERVER self OPTIONS (user 'ann', password_required 'false');
CREATE FOREIGN TABLE f (id int, name text) SERVER self OPTIONS (table_name 'who'); GRANT SELECT ON f TO PUBLIC;
CREATE VIEW staff_f AS SELECT * FROM f; ALTER VIEW staff_f OWNER TO staff; GRANT SELECT ON staff_f TO PUBLIC;
\set read 'SELECT * FROM f WHERE id = 1; SELECT * FROM f WHERE id = 2; SELECT f.name, s.name FROM f JOIN staff_f s USING (id) WHERE id = 3;'
SET ROLE staff;
* :read
SET ROLE bob;
* :read
RESET ROLE; CREATE USER MAPPING FOR bob SERVER self OPTIONS (user 'bob', password_required 'false');
\connect
SET ROLE bob;
* :read
RESET ROLE; ALTER FOREIGN TABLE f OPTIONS (SET table_name 'nobody');
\connect
* :read
ALTER FOREIGN TABLE f ALTER name OPTIONS (column_name 'id');
\connect
* :read
DROP USER MAPPING FOR PUBLIC SERVER self;
\connect
* :read
