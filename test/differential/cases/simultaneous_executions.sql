-- Executions of one plan that overlap each keep their own values, and none finds those of an earlier one.
CREATE TABLE tree AS SELECT i AS id, 'n' || i AS name, 'n' || i / 2 AS parent FROM generate_series(1, 15) i;
CREATE FUNCTION below(root text) RETURNS text LANGUAGE plpgsql AS $$ DECLARE child text; result text := root; BEGIN
    FOR child IN EXECUTE 'SELECT name FROM tree WHERE parent = $1' USING root LOOP result := result || '(' || below(child) || ')'; END LOOP;
    RETURN result; END $$;
* SELECT below('n1');

-- The inner execution starts while the outer one's filter is half evaluated.
CREATE FUNCTION nested(n int) RETURNS bigint LANGUAGE plpgsql AS $$ DECLARE result bigint := 0; BEGIN
    IF n > 0 THEN EXECUTE format('SELECT sum(id + nested(id - 2)) FROM tree WHERE id <= %s AND name <> %L', n, 'n' || n - 1) INTO result; END IF;
    RETURN coalesce(result, 0); END $$;
* SELECT nested(7);

CREATE FUNCTION opened(wanted text) RETURNS refcursor LANGUAGE plpgsql AS $$ DECLARE c refcursor := wanted; BEGIN
    OPEN c FOR EXECUTE 'SELECT id FROM tree WHERE parent = $1' USING wanted; RETURN c; END $$;
* BEGIN; SELECT opened('n1'), opened('n2'), opened('n3'); FETCH n2; SELECT opened('n4'); FETCH ALL n1; FETCH ALL n2; FETCH ALL n3; FETCH ALL n4; COMMIT;

CREATE TABLE log (a int, b text);
SET plan_cache_mode = force_custom_plan;
PREPARE add(int, text) AS INSERT INTO log VALUES ($1, $2) RETURNING *;
* EXECUTE add(1, 'one'); EXECUTE add(NULL, NULL); EXECUTE add(3, NULL); EXECUTE add(NULL, repeat('four', 10));
