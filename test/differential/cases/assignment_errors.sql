-- A value that does not fit fails while planning: before privileges, defaults and triggers, and with no row to change.
\set VERBOSITY terse
CREATE TABLE t (id serial, v varchar(3), c char(2), n numeric(3, 1), i smallint, b bit(2));
CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE NOTICE 'fired'; RETURN NULL; END $$;
CREATE TRIGGER announce BEFORE INSERT OR UPDATE ON t EXECUTE FUNCTION announce();
* INSERT INTO t (v, n) VALUES ('abc', 1.25); INSERT INTO t (v, n) VALUES ('abcd', 1.25); INSERT INTO t (v, n) VALUES ('ab   ', 100.0); INSERT INTO t (v, n) VALUES ('abcd', 100.0);
* INSERT INTO t (i, v) VALUES (1, 'a'); INSERT INTO t (i, v) VALUES (70000, 'abcd');
* INSERT INTO t (c) VALUES ('a'), ('b'); INSERT INTO t (c) VALUES ('a'), ('bcd');
* UPDATE t SET v = 'a' WHERE id = -1; UPDATE t SET v = 'abcd' WHERE id = -1;
* UPDATE t SET i = 1, b = '10' WHERE id = -1; UPDATE t SET i = 70000, b = '10' WHERE id = -1; UPDATE t SET i = 1, b = '101' WHERE id = -1;
* INSERT INTO t (v) SELECT 'a' FROM t WHERE id < 0; INSERT INTO t (v) SELECT 'abcd' FROM t WHERE id < 0;
SET ROLE ann;
* INSERT INTO t (v, n) VALUES ('abc', 1.25); INSERT INTO t (v, n) VALUES ('abcd', 1.25);
RESET ROLE;
SELECT last_value FROM t_id_seq; SELECT * FROM t ORDER BY id;
