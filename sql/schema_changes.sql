-- What DDL on tables does to a cached plan: the reason code and the detail, or that the plan was reused.
\set ECHO none
\pset format unaligned
\pset tuples_only on
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS pg_plancache;
CREATE SCHEMA schema_changes;
SET search_path = schema_changes;
SET plancache.auto_update_statistics = off;
SET plancache.parameterization = off; -- an entry then has the statement's very text

-- Puts the statement's plan into the cache, and remembers the statement for outcome().
CREATE PROCEDURE watch(statement text) LANGUAGE plpgsql AS $$ BEGIN
    PERFORM set_config('test.statement', statement, false), plancache.free_proc_cache();
    FOR i IN 1..3 LOOP EXECUTE statement; END LOOP;
END $$;

CREATE FUNCTION outcome(ddl text DEFAULT NULL) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    statement text := current_setting('test.statement');
    uses bigint := (SELECT sum(usecounts) FROM plancache.cached_plans WHERE query = statement);
    result text;
BEGIN
    PERFORM plancache.reset();
    IF ddl IS NOT NULL THEN EXECUTE ddl; END IF;
    EXECUTE statement;
    SELECT string_agg(reason_code || ': ' || detail, '; ') INTO result
    FROM plancache.recompilations WHERE query = statement;
    IF result IS NULL AND uses + 1 = (SELECT sum(usecounts) FROM plancache.cached_plans WHERE query = statement) THEN
        result := 'reused';
    END IF;
    EXECUTE statement;
    RETURN coalesce(result, 'neither recompiled nor reused');
END $$;
\set ECHO all

-- Reason 1: a table
CREATE TABLE t (a int, b int, c text);
CREATE TABLE other (a int PRIMARY KEY);
CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CALL watch('SELECT a FROM t WHERE a = b');
SELECT outcome('ALTER TABLE t ALTER c TYPE varchar(10)');
SELECT outcome('ALTER TABLE t ADD d int');
SELECT outcome('ALTER TABLE t DROP d');
SELECT outcome('ALTER TABLE t ALTER a SET NOT NULL');
SELECT outcome('ALTER TABLE t ALTER b SET DEFAULT 1');
SELECT outcome('ALTER TABLE t SET (parallel_workers = 2)');
SELECT outcome('ALTER TABLE t SET UNLOGGED');
SELECT outcome('CREATE INDEX t_a ON t (a)');
SELECT outcome('DROP INDEX t_a; CREATE INDEX t_a ON t (a)');
SELECT outcome('CREATE STATISTICS t_ab ON a, b FROM t');
SELECT outcome('DROP STATISTICS t_ab');
SELECT outcome('ALTER TABLE t ADD CONSTRAINT positive CHECK (a > 0) NOT VALID');
SELECT outcome('ALTER TABLE t VALIDATE CONSTRAINT positive');
SELECT outcome('ALTER TABLE t DROP CONSTRAINT positive');
SELECT outcome('ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES other');
SELECT outcome('CREATE TRIGGER nothing BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION nothing()');
SELECT outcome('ALTER TABLE t DISABLE TRIGGER nothing');
SELECT outcome('CREATE RULE keep AS ON DELETE TO t DO INSTEAD NOTHING');
SELECT outcome('ALTER TABLE t ENABLE ROW LEVEL SECURITY');
SELECT outcome('CREATE POLICY everyone ON t USING (true)');
REINDEX INDEX CONCURRENTLY t_a;
SELECT outcome();
DROP INDEX CONCURRENTLY t_a;
SELECT outcome();
CREATE INDEX CONCURRENTLY t_a ON t (a);
SELECT outcome();

-- Not a change
SELECT outcome('TRUNCATE t');
SELECT outcome('REINDEX TABLE t');
SELECT outcome('CLUSTER t USING t_a');
SELECT outcome('ALTER INDEX t_a RENAME TO t_first');
SELECT outcome('GRANT SELECT ON t TO PUBLIC');
SELECT outcome('COMMENT ON TABLE t IS ''a table''');
SELECT outcome('ALTER TABLE t RENAME c TO d; ALTER TABLE t RENAME d TO c');
SELECT outcome('CREATE TABLE unrelated (a int); CREATE INDEX ON unrelated (a); DROP TABLE unrelated');
SELECT outcome('CREATE TEMP TABLE scratch (a int); DROP TABLE scratch');
SELECT outcome('CREATE SCHEMA unrelated; DROP SCHEMA unrelated');
SELECT outcome('CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = int4eq)');
SELECT outcome('CREATE FUNCTION unrelated() RETURNS int RETURN 1; CREATE TYPE colour AS ENUM (''red'')');
VACUUM t;
SELECT outcome();
VACUUM FULL t;
SELECT outcome();
BEGIN;
DROP INDEX t_first;
ROLLBACK;
SELECT outcome();

-- Reason 1: functions, types and operators
CREATE FUNCTION rate() RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN base_rate(); END';
CREATE FUNCTION base_rate() RETURNS int LANGUAGE sql IMMUTABLE RETURN 1;
CREATE FUNCTION taxed(numeric) RETURNS numeric LANGUAGE sql IMMUTABLE AS 'SELECT $1 + rate()';
CREATE FUNCTION total(int) RETURNS numeric LANGUAGE sql IMMUTABLE AS 'SELECT taxed($1)';
CALL watch('SELECT total(a) FROM t');
SELECT outcome('ALTER FUNCTION total PARALLEL SAFE');
SELECT outcome('ALTER FUNCTION taxed COST 5');
-- A hit runs rate() and inlines the others again, so it needs no new plan while that gives the same expression.
SELECT outcome('CREATE OR REPLACE FUNCTION base_rate() RETURNS int LANGUAGE sql IMMUTABLE RETURN 2');
SELECT outcome('CREATE FUNCTION taxed(int) RETURNS numeric LANGUAGE sql IMMUTABLE RETURN 0');
SELECT outcome('ALTER FUNCTION unrelated COST 5');
-- The body of the built-in || has a cast.
CALL watch('SELECT ''a'' || a FROM t');
SELECT outcome('CREATE CAST (colour AS text) WITH INOUT');

CREATE AGGREGATE best(int) (SFUNC = int4larger, STYPE = int);
CALL watch('SELECT best(a) FROM t');
SELECT outcome('CREATE OR REPLACE AGGREGATE best(int) (SFUNC = int4smaller, STYPE = int)');

CALL watch('SELECT a FROM t WHERE NOT a === b');
SELECT outcome('CREATE OPERATOR !== (LEFTARG = int, RIGHTARG = int, FUNCTION = int4ne, NEGATOR = ===)');

CREATE DOMAIN amount AS int;
CREATE DOMAIN price AS amount;
CALL watch('SELECT a::price FROM t');
SELECT outcome('ALTER DOMAIN price SET NOT NULL');
SELECT outcome('ALTER DOMAIN amount ADD CONSTRAINT positive CHECK (VALUE > 0)');
SELECT outcome('ALTER DOMAIN amount DROP CONSTRAINT positive');

CREATE TYPE pair AS (x int, y colour);
CREATE TABLE pairs (p pair);
CALL watch('SELECT (p).x FROM pairs');
SELECT outcome('ALTER TYPE pair ADD ATTRIBUTE z int');
SELECT outcome('ALTER TYPE colour RENAME VALUE ''red'' TO ''green''');

CREATE TEXT SEARCH CONFIGURATION words (COPY = english);
CALL watch('SELECT to_tsvector(''words'', ''the cats'') FROM t');
SELECT outcome('ALTER TEXT SEARCH CONFIGURATION words ALTER MAPPING FOR asciiword WITH simple');

-- Reason 1: a view that only an inlined function names
CREATE VIEW v AS SELECT a FROM t;
CREATE FUNCTION from_view() RETURNS SETOF int LANGUAGE sql STABLE BEGIN ATOMIC SELECT a FROM v; END;
CALL watch('SELECT * FROM from_view()');
SELECT outcome('CREATE OR REPLACE VIEW v AS SELECT b AS a FROM t');
SELECT outcome('ALTER VIEW v SET (security_barrier)');
SELECT outcome('CREATE TABLE heir () INHERITS (t)');

-- Reason 5
CREATE TEMP TABLE staged (a int, b int);
CALL watch('SELECT a FROM staged WHERE a = b');
SELECT outcome('CREATE INDEX ON staged (a)');
SELECT outcome('ALTER TABLE staged ALTER a SET NOT NULL');
SELECT outcome('TRUNCATE staged');

-- Reason 9: partitions
CREATE TABLE p (k int, v int) PARTITION BY RANGE (k);
CALL watch('SELECT v FROM p WHERE k = v');
SELECT outcome('CREATE TABLE low PARTITION OF p FOR VALUES FROM (0) TO (10)');
SELECT outcome('CREATE TABLE high PARTITION OF p FOR VALUES FROM (100) TO (200) PARTITION BY LIST (k)');
SELECT outcome('CREATE TABLE high1 PARTITION OF high FOR VALUES IN (101)');
SELECT outcome('ALTER TABLE p DETACH PARTITION low; ALTER TABLE p ATTACH PARTITION low FOR VALUES FROM (0) TO (20)');
SELECT outcome('ALTER TABLE p DETACH PARTITION low; ALTER TABLE p ATTACH PARTITION low FOR VALUES FROM (0) TO (20)');
SELECT outcome('CREATE INDEX ON high1 (v)');
SELECT outcome('DROP TABLE high1');
ALTER TABLE p DETACH PARTITION low CONCURRENTLY;
SELECT outcome();

-- Reason 9: inheritance
CREATE TABLE parent (a int, b int);
CALL watch('SELECT a FROM parent WHERE a = b');
SELECT outcome('CREATE TABLE first_child () INHERITS (parent)');
SELECT outcome('CREATE TABLE second_child () INHERITS (parent)');
SELECT outcome('CREATE TABLE grandchild () INHERITS (first_child)');
SELECT outcome('ALTER TABLE second_child NO INHERIT parent');
SELECT outcome('DROP TABLE first_child CASCADE');
VACUUM parent;
SELECT outcome();
CALL watch('SELECT a FROM ONLY parent WHERE a = b');
SELECT outcome('ALTER TABLE second_child INHERIT parent');

\set ECHO none
DROP SCHEMA schema_changes CASCADE;
