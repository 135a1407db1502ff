-- One trigger function serves tables of different shapes and statements of very different sizes.
CREATE TABLE t (a int, b int); CREATE TABLE u (b numeric, junk text, a int); CREATE TABLE log (id serial, entry text);
CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO log (entry) SELECT concat_ws(' ', TG_TABLE_NAME, TG_OP, count(*), sum(b)) FROM changed WHERE a > 0;
    IF TG_OP = 'UPDATE' THEN INSERT INTO log (entry) SELECT sum(changed.b - previous.b) FROM changed JOIN previous USING (a); END IF;
    RETURN NULL; END $$;
SELECT format('CREATE TRIGGER %s AFTER %s ON %s REFERENCING %s EXECUTE FUNCTION audit()', 'on_' || event, event, name, tables) FROM unnest('{t,u}'::text[]) name,
    (VALUES ('insert', 'NEW TABLE changed'), ('delete', 'OLD TABLE changed'), ('update', 'OLD TABLE previous NEW TABLE changed')) v (event, tables) \gexec
CREATE VIEW writes AS SELECT format(template, name, n) FROM unnest('{1,1,0,10,101,1500,2,1}'::int[]) WITH ORDINALITY sizes (n, round), unnest('{t,u}'::text[]) name, unnest(ARRAY[
    'INSERT INTO %s (a, b) SELECT i, i FROM generate_series(1, %s) i', 'UPDATE %s SET b = b + %s', 'DELETE FROM %s']) WITH ORDINALITY t (template, step) ORDER BY round, name, step;
TABLE writes \gexec
\connect
TABLE writes \gexec
SELECT entry FROM log ORDER BY id;
