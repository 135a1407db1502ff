-- Routines and bulk loads. Loaded after shop.sql.
SET search_path = shop;

-- PostgreSQL keeps these plans by itself, so the cache has nothing to win and can only add cost.
CREATE TABLE scratch (id int PRIMARY KEY, n int NOT NULL) WITH (autovacuum_enabled = off);
CREATE FUNCTION small_statements(count int) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    amount int;
BEGIN
    TRUNCATE shop.scratch;
    FOR i IN 1..count LOOP
        SELECT balance INTO amount FROM shop.customers WHERE id = i;
        INSERT INTO shop.scratch VALUES (i, amount);
        UPDATE shop.scratch SET n = n + 1 WHERE id = i;
    END LOOP;
END $$;

CREATE FUNCTION simple_expressions(count int) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    total bigint := 0;
BEGIN
    FOR i IN 1..count LOOP
        IF i % 3 = 0 THEN
            total := total + i;
        END IF;
    END LOOP;
    RETURN total;
END $$;

CREATE TABLE imported (id int, name text) WITH (autovacuum_enabled = off);
SELECT format('COPY (SELECT id, email FROM customers) TO %L', current_setting('data_directory') || '/import.tsv') \gexec

-- The foreign key's check is planned while the parent has one row.
CREATE TABLE parents  (id int PRIMARY KEY) WITH (autovacuum_enabled = off);
CREATE TABLE children (parent_id int NOT NULL REFERENCES parents) WITH (autovacuum_enabled = off);
CREATE FUNCTION load_family(count int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE shop.parents, shop.children;
    INSERT INTO shop.parents VALUES (0);
    ANALYZE shop.parents;
    FOR i IN 1..count LOOP
        INSERT INTO shop.parents VALUES (i);
        INSERT INTO shop.children VALUES (i);
    END LOOP;
END $$;

-- The trigger's join is planned for one row, as a nested loop, and then meets all of them.
CREATE TABLE stock_levels (id int PRIMARY KEY, level int NOT NULL) WITH (autovacuum_enabled = off);
CREATE FUNCTION count_changes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM count(*) FROM old_rows o JOIN new_rows n USING (id) WHERE o.level <> n.level;
    RETURN NULL;
END $$;
CREATE TRIGGER count_changes AFTER UPDATE ON stock_levels REFERENCING OLD TABLE old_rows NEW TABLE new_rows
EXECUTE FUNCTION count_changes();
CREATE FUNCTION restock(count int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    TRUNCATE shop.stock_levels;
    INSERT INTO shop.stock_levels SELECT i, 0 FROM generate_series(1, count) i;
    UPDATE shop.stock_levels SET level = 1 WHERE id = 1;
    UPDATE shop.stock_levels SET level = level + 1;
END $$;

-- Fills the cache with statements that differ in more than a literal.
CREATE PROCEDURE distinct_statements(count int, runs int) LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN 1..count LOOP
        FOR run IN 1..runs LOOP
            EXECUTE format('SELECT name AS filler%s FROM shop.countries WHERE id = 1', i);
        END LOOP;
    END LOOP;
END $$;

-- Plans that do not last.
CREATE TABLE gauges AS SELECT i AS id, i % 2 AS bank, 0 AS level FROM generate_series(1, 300) i;
CREATE FUNCTION refill(count int) RETURNS bigint LANGUAGE plpgsql SET client_min_messages = warning AS $$
BEGIN
    CREATE TEMP TABLE IF NOT EXISTS batch (id int) ON COMMIT DELETE ROWS;
    INSERT INTO batch SELECT generate_series(1, count);
    RETURN (SELECT count(*) FROM batch WHERE id > 300);
END $$;

CREATE FUNCTION tiny(first int) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMP TABLE ids (id int) ON COMMIT DROP;
    INSERT INTO ids VALUES (first), (first + 1);
    RETURN (SELECT count(*) FROM ids WHERE id > first);
END $$;
