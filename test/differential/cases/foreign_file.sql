-- The options of a foreign table, and the setting that forbids it, are outside the query.
-- needs: file_fdw
CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
SELECT dir || '/one' AS one, dir || '/two' AS two FROM current_setting('data_directory') dir \gset
COPY (VALUES (1, 'a'), (2, 'b')) TO :'one'; COPY (VALUES (1, 'c'), (2, 'd')) TO :'two';
CREATE FOREIGN TABLE f (id int, name text) SERVER files OPTIONS (filename :'one');
\set read 'SELECT name FROM f WHERE id = 1; SELECT name FROM f WHERE id = 2;'
* :read
ALTER FOREIGN TABLE f OPTIONS (SET filename :'two');
\connect
* :read
SET restrict_nonsystem_relation_kind = 'foreign-table';
* :read
RESET ALL; ALTER FOREIGN DATA WRAPPER file_fdw NO HANDLER;
\connect
* :read
