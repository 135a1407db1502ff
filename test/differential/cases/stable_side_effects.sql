-- Choosing a variant must not call a volatile function, or raise an error that execution would not reach.
CREATE TABLE t AS SELECT generate_series(1, 1000) AS a; CREATE INDEX ON t (a); ANALYZE t; CREATE SEQUENCE s;
CREATE FUNCTION checked() RETURNS int LANGUAGE plpgsql STABLE AS $$ BEGIN RETURN 10 / current_setting('app.n')::int; END $$;
* SELECT count(*) FROM t WHERE a = (SELECT nextval('s')); SELECT last_value FROM s;
* SET app.n = 1; SELECT count(*) FROM t WHERE CASE WHEN a < 0 THEN a = checked() END; SET app.n = 0; SELECT count(*) FROM t WHERE CASE WHEN a < 0 THEN a = checked() END;
