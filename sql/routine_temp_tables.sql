-- Plans on a temporary table that the running routine created.
\set test routine_temp_tables
\set ECHO none
\i sql/include/observe.sql

CREATE FUNCTION works(rows int, type text DEFAULT 'int') RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    result numeric;
BEGIN
    EXECUTE format('CREATE TEMPORARY TABLE work (id int PRIMARY KEY, a %s)', type);
    INSERT INTO work SELECT i, i FROM generate_series(1, rows) i;
    SELECT sum(a) INTO result FROM work WHERE id > 1;
    DROP TABLE work;
    RETURN result;
END $$;
CREATE PROCEDURE expect(rows int, total int, type text DEFAULT 'int') LANGUAGE plpgsql AS $$
BEGIN
    ASSERT works(rows, type) = total;
END $$;
:off
SELECT count(*) AS counters FROM plancache.column_modifications \gset
:flush

CALL expect(10, 54);
:log
CALL expect(10, 54);
:compilations
CALL expect(11, 65);
:log

-- The thresholds compare this call's table with the one that the plan was compiled for.
CALL expect(600, 180299);
:log

-- Another definition gets another plan.
CALL expect(600, 180299, 'numeric');
:log

-- Many calls leave no more entries than one, and no counters.
:flush
DO $$ BEGIN FOR i IN 1..20 LOOP CALL expect(10, 54); END LOOP; END $$;
:variants
:off
SELECT count(*) - :counters AS counters_left FROM plancache.column_modifications;
:flush

-- Each kind of statement follows the table and its index.
CREATE PROCEDURE uses_every_kind(n int) LANGUAGE plpgsql AS $$
DECLARE
    row record;
BEGIN
    CREATE TEMPORARY TABLE work (id int PRIMARY KEY, a int) ON COMMIT DROP;
    INSERT INTO work VALUES (1, n), (2, 0) ON CONFLICT (id) DO NOTHING;
    UPDATE work SET a = a + 1 WHERE id = 1 RETURNING * INTO row;
    MERGE INTO work USING (SELECT 1) s (id) ON work.id = s.id WHEN MATCHED THEN UPDATE SET a = a + 1;
    DELETE FROM work WHERE id = 2;
    WITH w AS MATERIALIZED (SELECT * FROM work) SELECT w.* INTO row FROM w JOIN work USING (id) ORDER BY w.a;
    SELECT * INTO STRICT row FROM work FOR UPDATE;
    ASSERT row.a = n + 2;
END $$;
CALL uses_every_kind(10);
:compilations
CALL uses_every_kind(20);
:compilations
:flush

-- Any other plan on a temporary table goes with its table.
SET plancache.optimize_for_adhoc = off;
CREATE TEMPORARY TABLE mine (a int);
SELECT count(*) FROM mine;
:plans
DROP TABLE mine;
:plans

:done
