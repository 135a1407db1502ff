-- What the body of a function in FROM uses is a dependency, even if no trace of it is left in the plan.
CREATE TABLE t (k int); INSERT INTO t VALUES (1), (-1);
CREATE DOMAIN amount AS int;
CREATE FUNCTION amounts() RETURNS TABLE (k int) LANGUAGE sql STABLE AS 'SELECT k::amount::int FROM t';
* SELECT sum(k) FROM amounts();
ALTER DOMAIN amount ADD CHECK (VALUE > 0);
SELECT sum(k) FROM amounts();

CREATE SEQUENCE calls;
CREATE FUNCTION counted(int) RETURNS bigint LANGUAGE plpgsql STABLE AS $$BEGIN RETURN nextval('calls'); END$$;
CREATE FUNCTION pairs() RETURNS TABLE (k int, n bigint) LANGUAGE sql STABLE AS 'SELECT k, counted(k) FROM t';
* SELECT sum(k) FROM pairs();
ALTER FUNCTION counted VOLATILE;
SELECT sum(k) FROM pairs();
SELECT nextval('calls');
