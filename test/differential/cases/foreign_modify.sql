-- A direct update is deparsed with its values, and must stop being direct once the table has a trigger.
-- needs: postgres_fdw
CREATE EXTENSION postgres_fdw;
SELECT current_setting('unix_socket_directories') AS host, current_setting('port') AS port \gset
CREATE TABLE t AS SELECT generate_series(1, 3) AS id, 0 AS n;
CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host :'host', port :'port', dbname 't');
CREATE USER MAPPING FOR postgres SERVER self;
CREATE FOREIGN TABLE f (id int, n int) SERVER self OPTIONS (table_name 't');
\set write 'UPDATE f SET n = n + 1 WHERE id = 1 RETURNING n; UPDATE f SET n = n + 10 WHERE id = 2 RETURNING n;'
* :write
PREPARE p (int) AS SELECT n FROM f WHERE id = $1;
* EXECUTE p(1); EXECUTE p(2);
CREATE FUNCTION negate() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.n := -NEW.n; RETURN NEW; END';
CREATE TRIGGER negate BEFORE UPDATE ON f FOR EACH ROW EXECUTE FUNCTION negate();
\connect
* :write
ALTER SERVER self OPTIONS (ADD updatable 'false');
\connect
* :write
