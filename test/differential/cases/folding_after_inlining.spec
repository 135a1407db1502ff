# In an open transaction, only the parsing of a function in FROM tells the backend that another body now means more.
setup {
    CREATE TYPE mood AS ENUM ('lo', 'hi');
    CREATE TABLE t AS SELECT i AS id, 'lo'::mood AS m FROM generate_series(1, 5) i;
    CREATE FUNCTION rows_of(int) RETURNS SETOF t LANGUAGE sql STABLE AS 'SELECT * FROM t WHERE id <> $1';
    CREATE FUNCTION label(mood) RETURNS text LANGUAGE sql STABLE AS 'SELECT $1::text';
    CREATE FUNCTION shout(mood) RETURNS text LANGUAGE sql IMMUTABLE RETURN CASE $1 WHEN 'lo' THEN 'LOW' ELSE 'HIGH' END;
}
session reader
step start { BEGIN; }
step labels { SELECT max(label(m)) FROM rows_of(0); }
step finish { COMMIT; }
session owner
step change { CREATE CAST (mood AS text) WITH FUNCTION shout AS ASSIGNMENT; }
permutation start labels labels labels labels change labels finish
