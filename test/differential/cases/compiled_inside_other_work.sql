-- Compiling uses subtransactions. They must end neither a COPY's progress report nor an index's lock on a page.
CREATE TABLE t (a int); CREATE TABLE one AS SELECT 1 AS a;
CREATE FUNCTION report() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    PERFORM FROM one WHERE a = new.a; RAISE NOTICE '%', (SELECT command FROM pg_stat_progress_copy WHERE pid = pg_backend_pid()); RETURN new; END $$;
CREATE TRIGGER report BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION report();
\set VERBOSITY terse
COPY t FROM STDIN;
1
2
\.
CREATE FUNCTION compare(int, int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN (SELECT btint4cmp($1, $2) FROM one); END';
CREATE OPERATOR CLASS slow_ops FOR TYPE int USING btree AS OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, FUNCTION 1 compare(int, int);
CREATE TABLE indexed (a int); CREATE INDEX ON indexed (a slow_ops);
* INSERT INTO indexed VALUES (1), (2);
SELECT count(*) FROM indexed;
