-- A rollback to a savepoint empties the list of created tables, and the commit then frees its memory.
BEGIN; SAVEPOINT s; CREATE TABLE first (a int); ROLLBACK TO s; COMMIT;
BEGIN;
CREATE TABLE second AS SELECT 1 AS a;
SAVEPOINT s; SET LOCAL ROLE NONE; SELECT count(*) FROM second; ROLLBACK TO s;
COMMIT;
SELECT count(*) FROM second;
