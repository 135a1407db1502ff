-- The worked examples of the SQL Server 2008 paper, and their sequences of reasons.
\set test routine_examples
\set ECHO none
\i sql/include/observe.sql

-- DemoProc1: one deferred compile, and the next call reuses the plan for its own table.
CREATE PROCEDURE demo_proc1() LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE scratch (x int, y int) ON COMMIT DROP;
    PERFORM * FROM scratch;
END $$;
CALL demo_proc1();
:log
CALL demo_proc1();
:compilations
:plans
:flush

-- MixDDLDML: a deferred compile for each of the three queries.
CREATE PROCEDURE mix_ddl_dml() LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE early (x int);
    PERFORM x FROM early;
    CREATE INDEX ON early (x);
    PERFORM * FROM early;
    CREATE TABLE late (x int);
    PERFORM x FROM late;
END $$;
CALL mix_ddl_dml();
:log

-- RowCountDemo: an empty temporary table's threshold is 6 rows, and the next one 500.
CREATE PROCEDURE row_count_demo(rows int) LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE growing (x int, y int) ON COMMIT DROP;
    FOR i IN 1..rows LOOP
        PERFORM x FROM growing WHERE x < 8 OR y > 30 GROUP BY x;
        INSERT INTO growing VALUES (i, 3 * i);
    END LOOP;
END $$;
:flush
CALL row_count_demo(6);
:log
:flush
CALL row_count_demo(7);
:log
:flush
CALL row_count_demo(507);
:log

-- SetOptionsDemo: the call that first changes the option recompiles, and later ones do not.
CREATE TABLE products (size int, price int);
CALL settle('products');
CREATE PROCEDURE set_options_demo(changes_option bool) LANGUAGE plpgsql AS $$
BEGIN
    IF changes_option THEN
        SET LOCAL transform_null_equals = on;
    END IF;
    PERFORM size, sum(price) FROM products GROUP BY size;
END $$;
:flush
CALL set_options_demo(false);
CALL set_options_demo(true);
:log
CALL set_options_demo(true);
CALL set_options_demo(false);
:compilations
:plans

:done
