-- Core marks bound values as constants, and a custom plan has them built in.
CREATE TABLE t AS SELECT i AS a, 'k' || i AS s FROM generate_series(1, 2000) i; CREATE INDEX ON t (s); CREATE INDEX ON t (a) WHERE a < 5; ANALYZE t;
CREATE FUNCTION dynamic(n int) RETURNS bigint LANGUAGE plpgsql AS $$ DECLARE r bigint; BEGIN EXECUTE 'SELECT sum(a + $1) FROM t WHERE a <= $1' INTO r USING n; RETURN r; END $$;
CREATE FUNCTION fixed(n int, b bool) RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT sum(a) FROM t WHERE b AND a <= n); END';
CREATE FUNCTION field(r anyelement) RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT max(s) FROM t WHERE a = r.a); END';
PREPARE p (text, int) AS SELECT $2, count(*) FROM t WHERE s LIKE $1;
PREPARE quotient (int) AS SELECT CASE WHEN $1 = 0 THEN 0 ELSE 10 / $1 END FROM t WHERE a = 1;
\set read 'EXECUTE p(''k19%'', 1); EXECUTE p(''%9'', 2); EXECUTE p(NULL, NULL); EXECUTE quotient(2); EXECUTE quotient(0); SELECT dynamic(2), dynamic(9), dynamic(NULL), fixed(3, false), fixed(3, true), fixed(9, true); SELECT field(t) FROM t WHERE a < 3 ORDER BY a;'
* :read
SET plan_cache_mode = force_custom_plan;
* :read
SET plan_cache_mode = force_generic_plan;
* :read
