-- Each level of these functions runs while the level above is being planned. That must not take exponential time.
CREATE TABLE t AS SELECT generate_series(1, 3000) AS k;
CREATE FUNCTION built(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS $$ DECLARE r int := 0; BEGIN
    IF n > 0 THEN EXECUTE format('SELECT max(k) FROM t WHERE k < built(%s) + 5', n - 1) INTO r; END IF; RETURN r; END $$;
CREATE FUNCTION static(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_custom_plan AS $$ BEGIN
    IF n = 0 THEN RETURN 0; END IF; RETURN (SELECT max(k) FROM t WHERE k < static(n - 1) + 5); END $$;
SET statement_timeout = '10s';
* SELECT built(40);
* SELECT static(40);
* SELECT built(k) FROM t WHERE k = 40;
