# A transaction that holds all its locks hears late that a function in FROM now reads another table.
setup { CREATE TABLE old (k int); CREATE TABLE new (k int);
        CREATE FUNCTION rows_of(int) RETURNS TABLE (k int) LANGUAGE sql STABLE AS 'SELECT k FROM old WHERE k <> $1'; }
teardown { DROP FUNCTION rows_of; DROP TABLE old, new; }
session reader
setup { PREPARE p (int) AS SELECT count(*) FROM rows_of(2) WHERE k = 30 / $1; }
step begin { BEGIN; SELECT k FROM rows_of(1); }
step read { EXECUTE p (1); }
step commit { COMMIT; DEALLOCATE p; }
session ddl
step replace { CREATE OR REPLACE FUNCTION rows_of(int) RETURNS TABLE (k int) LANGUAGE sql STABLE
               AS 'SELECT k FROM new WHERE k <> $1'; }
permutation begin replace read read read commit
permutation begin read replace read read commit
