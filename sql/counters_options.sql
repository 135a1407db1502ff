-- plancache.set_table_option() and the rows that it keeps.
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
CREATE TABLE optioned (a int);
CREATE VIEW optioned_rows AS
SELECT option, enabled FROM plancache.table_options
WHERE relation::text = 'optioned' OR NOT EXISTS (SELECT FROM pg_class WHERE oid = relation) ORDER BY option;

SELECT plancache.set_table_option('optioned', 'read_only', true);
SELECT plancache.set_table_option('optioned', 'auto_stats', true);
SELECT plancache.set_table_option('optioned', 'auto_stats', false);
SELECT * FROM optioned_rows;

SELECT plancache.set_table_option(NULL, 'read_only', true);
SELECT plancache.set_table_option('optioned', NULL, true);
SELECT plancache.set_table_option('optioned', 'read_only', NULL);
SELECT plancache.set_table_option('optioned', 'readonly', true);
SELECT plancache.set_table_option('optioned_rows', 'read_only', true);
SELECT plancache.set_table_option('pg_class', 'read_only', true);
SELECT plancache.set_table_option(0, 'read_only', true);
BEGIN READ ONLY;
SELECT plancache.set_table_option('optioned', 'read_only', false);
ROLLBACK;

-- Owning the table is necessary and enough.
CREATE ROLE regress_options;
SET ROLE regress_options;
SELECT plancache.set_table_option('optioned', 'read_only', false);
RESET ROLE;
ALTER TABLE optioned OWNER TO regress_options;
SET ROLE regress_options;
SELECT plancache.set_table_option('optioned', 'read_only', false);
RESET ROLE;
SELECT * FROM optioned_rows;

-- The rows go with their table.
BEGIN;
DROP TABLE optioned;
ROLLBACK;
SELECT * FROM optioned_rows;
SET ROLE regress_options;
DROP TABLE optioned;
RESET ROLE;
SELECT * FROM optioned_rows;

-- A temporary table's options are not stored.
CREATE TEMP TABLE optioned (a int);
SELECT plancache.set_table_option('optioned', 'table_variable', true);
SELECT * FROM optioned_rows;

DROP TABLE optioned;
DROP VIEW optioned_rows;
DROP ROLE regress_options;
