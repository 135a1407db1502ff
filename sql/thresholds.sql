-- Recompilation thresholds, at the boundary and one below.
\set test thresholds
\set ECHO none
\i sql/include/observe.sql

SELECT rows, plancache.recompile_threshold(rows, 'permanent') AS permanent,
       plancache.recompile_threshold(rows, 'temporary') AS temporary,
       plancache.recompile_threshold(rows, 'table_variable') AS table_variable
FROM unnest('{0, 1, 5, 6, 500, 501, 505, 506, 1000, 100000}'::bigint[]) rows;
SET plancache.threshold = dynamic;
SELECT rows, plancache.recompile_threshold(rows, 'permanent') AS permanent,
       plancache.recompile_threshold(rows, 'temporary') AS temporary
FROM unnest('{0, 5, 500, 1000, 25000, 100000}'::bigint[]) rows;
RESET plancache.threshold;
SELECT plancache.recompile_threshold(1, 'other');
SELECT plancache.recompile_threshold(-1, 'permanent');

-- Compiles a statement on a table of so many rows, adds one row fewer than `changes`, and then the last.
SET plancache.optimize_for_adhoc = off;
CREATE FUNCTION compilations_for(statement text) RETURNS bigint LANGUAGE plpgsql SET plancache.enabled = off AS $$
BEGIN
    PERFORM plancache.reset();
    SET LOCAL plancache.enabled = on;
    EXECUTE statement;
    SET LOCAL plancache.enabled = off;
    RETURN (SELECT value FROM plancache.counters WHERE name = 'compilations');
END $$;
CREATE FUNCTION approach(kind text, rows int, changes int, option text DEFAULT NULL,
                         OUT one_below bigint, OUT at_boundary bigint, OUT logged text)
LANGUAGE plpgsql SET plancache.enabled = off AS $$
DECLARE
    statement text = 'SELECT count(*) FROM sized WHERE a IS NULL';
BEGIN
    EXECUTE format('CREATE %s TABLE sized AS SELECT generate_series(1, %s) a', kind, rows);
    CALL settle('sized');
    IF option IS NOT NULL THEN
        PERFORM plancache.set_table_option('sized', option, true);
    END IF;
    ASSERT compilations_for(statement) = 1;
    INSERT INTO sized SELECT generate_series(1, changes - 1);
    one_below = compilations_for(statement);
    INSERT INTO sized VALUES (0);
    at_boundary = compilations_for(statement);
    SELECT format('%s: %s of %s', reason, modifications, threshold) INTO logged FROM log;
    ASSERT compilations_for(statement) = 0;
    DROP TABLE sized;
END $$;

SELECT * FROM (VALUES (0, 1), (1, 500), (5, 500), (6, 500), (500, 500), (501, 601), (1000, 700)) v (rows, changes),
              approach('', rows, changes);
SELECT * FROM (VALUES (0, 6), (1, 6), (5, 6), (6, 500), (500, 500), (501, 601), (1000, 700)) v (rows, changes),
              approach('TEMPORARY', rows, changes);
SELECT *
FROM unnest('{table_variable, read_only}'::text[]) option, unnest('{0, 5, 500, 501}'::int[]) rows,
     approach('TEMPORARY', rows, 1000, option) a
ORDER BY 1, 2;
SELECT * FROM approach('', 1000, 1000, 'read_only');
SET plancache.threshold = dynamic;
SELECT * FROM approach('', 25000, 5000);
RESET plancache.threshold;
SET plancache.auto_update_statistics = off;
SELECT * FROM approach('', 1000, 1000);

:done
