-- postgres_fdw sends a constant without a cast, and a parameter with one. The remote column's type may differ from the local one.
-- needs: postgres_fdw
CREATE EXTENSION postgres_fdw; CREATE TYPE state AS ENUM ('open', 'done');
CREATE TABLE far (id int, s state); INSERT INTO far VALUES (1, 'open'), (2, 'done');
DO $$ BEGIN EXECUTE format('CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %L, dbname %L)', current_setting('unix_socket_directories'), current_database()); END $$;
CREATE USER MAPPING FOR CURRENT_USER SERVER self;
CREATE FOREIGN TABLE near (id int, s text) SERVER self OPTIONS (table_name 'far');
CREATE FUNCTION ask(q text, v text) RETURNS int LANGUAGE plpgsql AS $$ DECLARE r int; BEGIN EXECUTE q INTO r USING v; RETURN r; END $$;
* SELECT ask('SELECT id FROM near WHERE s = $1', 'open');
CREATE TABLE shards (id int, s text) PARTITION BY RANGE (id);
CREATE FOREIGN TABLE shard1 PARTITION OF shards FOR VALUES FROM (0) TO (100) SERVER self OPTIONS (table_name 'far');
* SELECT id FROM shards WHERE s = 'done';
-- Remote char(n), looked up by the padded value that the foreign table returned: no error, just no row.
CREATE TABLE far2 (id int, code char(4)); INSERT INTO far2 VALUES (1, 'ab');
CREATE FOREIGN TABLE near2 (id int, code text) SERVER self OPTIONS (table_name 'far2');
* SELECT ask('SELECT count(*) FROM near2 WHERE code = $1', (SELECT code FROM near2));
-- An array is sent as one constant.
* SELECT id FROM shards WHERE id <> ALL ('{2,3,4}'::int[]);
