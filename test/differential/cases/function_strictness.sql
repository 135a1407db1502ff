-- A strict function turns an outer join into an inner one, and is folded away on NULL.
CREATE TABLE t AS SELECT 1 AS k; CREATE TABLE u (k int);
CREATE FUNCTION yes(int) RETURNS bool LANGUAGE plpgsql STRICT AS 'BEGIN RETURN true; END';
\set read 'SELECT count(*) FROM t LEFT JOIN u USING (k) WHERE yes(u.k); SELECT yes(NULL) FROM t;'
* :read
ALTER FUNCTION yes CALLED ON NULL INPUT;
\connect
* :read
