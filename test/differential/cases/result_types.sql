-- Types and typmods of a result, where equal() sees no difference or a literal decides them.
CREATE TABLE t AS SELECT 1.234::numeric AS n, 'abc'::varchar(5) AS v;
CREATE FUNCTION shape(query text) RETURNS text LANGUAGE plpgsql AS $$ DECLARE r text; BEGIN
    EXECUTE 'CREATE TEMP TABLE result AS ' || query;
    SELECT string_agg(format('%s %s %s', attname, format_type(atttypid, atttypmod), attcollation::regcollation), ', ' ORDER BY attnum) INTO r
    FROM pg_attribute WHERE attrelid = to_regclass('result') AND attnum > 0;
    DROP TABLE result; RETURN r; END $$;
* SELECT shape('SELECT n::numeric(8, 2) AS x FROM t'), shape('SELECT "numeric"(n, 524294) AS x FROM t');
* SELECT shape('SELECT v::varchar(2) AS x FROM t'), shape('SELECT v::varchar(3) AS x FROM t'), shape('SELECT v::varchar AS x FROM t');
* SELECT shape('SELECT n, 1 FROM t'), shape('SELECT n, 5000000000 FROM t'), shape('SELECT n, 1.5 FROM t'), shape('SELECT n, ''a'' FROM t');
* SELECT shape('SELECT v COLLATE "C" FROM t'), shape('SELECT v COLLATE "POSIX" FROM t'), shape('SELECT B''101'' FROM t'), shape('SELECT interval ''1'' day FROM t');
* SELECT n + 1.0, n + 1.00000 FROM t WHERE n > 1.0; SELECT n + 1.00000, n + 1.0 FROM t WHERE n > 1.00;
