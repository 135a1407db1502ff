-- Plans that read transition tables.
\set test trigger_plans
\set ECHO none
\i sql/include/observe.sql

CREATE TABLE t (a int);
CALL settle('t');
CREATE FUNCTION reads_new() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM count(*) FROM new_rows;
    RETURN NULL;
END $$;
CREATE TRIGGER inserted AFTER INSERT ON t REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION reads_new();
CREATE PROCEDURE fire(VARIADIC counts int[]) LANGUAGE plpgsql AS $$
DECLARE
    rows int;
BEGIN
    FOREACH rows IN ARRAY counts LOOP
        INSERT INTO t SELECT generate_series(1, rows);
    END LOOP;
END $$;
CREATE VIEW trigger_log AS SELECT reason, detail, query FROM plancache.recompilations;
CREATE VIEW trigger_plans AS SELECT routine, usecounts FROM entries WHERE objtype = 'Trigger' ORDER BY usecounts;
\set show :off 'TABLE trigger_log; TABLE trigger_plans;' :reset :on
:flush

-- Ten times the rows keep the plan, and one more does not.
CALL fire(10, 100);
:show
CALL fire(101);
:show

-- Downwards the factor is 10^2.1, about 125.9.
:flush
CALL fire(1259, 11);
:show
CALL fire(10);
:show

-- One row has a plan of its own, and the two plans take turns without a recompilation. No rows use the n-row plan.
:flush
CALL fire(1, 10, 1, 10, 1, 10, 0);
:show

-- The old and the new table are tested apart.
CREATE FUNCTION reads_old() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM count(*) FROM old_rows;
    RETURN NULL;
END $$;
CREATE TRIGGER deleted AFTER DELETE ON t REFERENCING OLD TABLE AS old_rows EXECUTE FUNCTION reads_old();
TRUNCATE t;
INSERT INTO t SELECT generate_series(1, 211);
:flush
DELETE FROM t WHERE a <= 10;
DELETE FROM t WHERE a <= 110;
DELETE FROM t;
:show

-- The plan for one row is a nested loop. Without the cache it goes on to read 200 rows 200 times.
CREATE TABLE audited AS SELECT generate_series(1, 200) id;
CALL settle('audited');
CREATE SEQUENCE rows_read;
CREATE FUNCTION compares() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM old_rows o JOIN new_rows n USING (id)
    WHERE o.id + nextval('rows_read') > 0 AND n.id + nextval('rows_read') > 0;
    RETURN NULL;
END $$;
CREATE TRIGGER updated AFTER UPDATE ON audited REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
EXECUTE FUNCTION compares();
CREATE FUNCTION reads_for_many() RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    UPDATE audited SET id = id WHERE id = 1;
    PERFORM setval('rows_read', 1, false);
    UPDATE audited SET id = id;
    RETURN currval('rows_read');
END $$;
SELECT reads_for_many();
ALTER FUNCTION compares() SET plancache.enabled = off;
SELECT reads_for_many();

:done
