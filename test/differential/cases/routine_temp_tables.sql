-- A routine creates its temporary table anew in each call, and not always with the same definition.
CREATE FUNCTION stage(definition text, extra text DEFAULT 'SELECT', n int DEFAULT 3) RETURNS text LANGUAGE plpgsql AS $$ DECLARE r text; BEGIN
    EXECUTE format('CREATE TEMP TABLE staged (%s)', definition); EXECUTE extra;
    INSERT INTO staged (a, b) SELECT i, i % 2 FROM generate_series(1, n) i;
    SELECT count(*) || ' ' || min(s::text) INTO r FROM staged s LEFT JOIN staged other USING (b) WHERE s.a IS NOT NULL;
    DROP TABLE staged CASCADE; RETURN r; END $$;
CREATE FUNCTION lookup(n int) RETURNS text LANGUAGE plpgsql AS $$ BEGIN
    CREATE TEMP TABLE keyed (id serial PRIMARY KEY, v int) ON COMMIT DROP; INSERT INTO keyed (v) SELECT generate_series(n, n + 999);
    RETURN (SELECT v || ' ' || (tableoid = 'keyed'::regclass) FROM keyed WHERE id = 7); END $$;
\set calls 'SELECT stage(''a int, b int''); SELECT stage(''b int, a int''); SELECT stage(''a numeric(4, 1), b text''); SELECT stage(''a int, b int, c int DEFAULT 7''); SELECT stage(''a int, b int, c int DEFAULT 8''); SELECT lookup(1); SELECT lookup(50);'
* :calls
* SELECT stage('x int, a int, b int', 'ALTER TABLE staged DROP x'); SELECT stage('a int, b int UNIQUE', n => 2); SELECT stage('a int, b int'); SELECT stage('a int, b int CHECK (b = 0)');
* SELECT stage('a int, b int', 'CREATE TEMP TABLE child () INHERITS (staged); INSERT INTO child VALUES (0, 0)'); SELECT stage('a int, b int', n => 40);
\connect
* :calls
