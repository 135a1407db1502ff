-- Statements that run in reused execution contexts while their tables, types, functions, roles and settings change.
SET plan_cache_mode = force_generic_plan;
SET enable_bitmapscan = off; SET enable_hashagg = off; SET enable_memoize = off;
CREATE TABLE t (id int PRIMARY KEY, k int, name text, n name);
INSERT INTO t SELECT g, g % 10, 'n' || g, 'm' || g FROM generate_series(1, 2000) AS g;
CREATE INDEX ON t (n); CREATE INDEX ON t (k, id); VACUUM ANALYZE t;

-- Records and expanded values.
CREATE TYPE pair AS (a int, b text);
CREATE FUNCTION rec(i int) RETURNS text LANGUAGE plpgsql AS $$ DECLARE r record; p pair; arr int[] := '{}'; o text; BEGIN
  IF i % 3 = 0 THEN SELECT 1 AS a INTO r; ELSIF i % 3 = 1 THEN SELECT 2.5 AS a INTO r; ELSE SELECT 1 AS b INTO r; END IF;
  arr[1] := i; arr[2] := 5; p.a := i; p.b := 'x';
  SELECT concat(r.a, p, p.b, array_append(arr, id), arr, p IS NULL, FOUND) INTO o FROM t WHERE id = ANY (arr) ORDER BY id DESC;
  RETURN o || arr::text; EXCEPTION WHEN OTHERS THEN RETURN SQLERRM; END $$;
SELECT rec(g * 3) FROM generate_series(1, 8) g;
SELECT rec(g) FROM generate_series(1, 8) g;
ALTER TYPE pair ADD ATTRIBUTE c int;
SELECT rec(g * 3) FROM generate_series(1, 3) g;

-- Types.
CREATE TYPE mood AS ENUM ('a', 'c'); CREATE DOMAIN pos AS int;
CREATE TABLE e (m mood, p pair, d pos); INSERT INTO e VALUES ('a', (1, 'x', 2), 1), ('c', NULL, 2);
PREPARE e(text) AS SELECT greatest(m, $1::mood), p::text, p IS NULL, (d || '')::pos, '{1}'::text::pos[] FROM e ORDER BY m;
* EXECUTE e('a');
ALTER TYPE mood ADD VALUE 'b' BEFORE 'c';
* EXECUTE e('b');
ALTER TYPE pair DROP ATTRIBUTE b;
* EXECUTE e('b');
ALTER DOMAIN pos ADD CHECK (VALUE > 1) NOT VALID;
* EXECUTE e('b');

-- Functions.
CREATE FUNCTION f(int) RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN concat($1, current_setting(''work_mem''), current_user); END';
PREPARE f(int) AS SELECT f(nullif(k, 1)) FROM t WHERE id = $1;
* EXECUTE f(1);
ALTER FUNCTION f SET work_mem = '5MB';
EXECUTE f(1);
BEGIN; ALTER FUNCTION f STRICT;
* EXECUTE f(1);
ROLLBACK;
* EXECUTE f(1);
CREATE FUNCTION s(int) RETURNS SETOF int LANGUAGE sql STABLE STRICT AS 'SELECT id FROM t WHERE k = $1 ORDER BY id';
* SELECT s(3), s(4) LIMIT 2;
CREATE FUNCTION one(int) RETURNS int LANGUAGE sql AS 'SELECT id FROM t WHERE k = $1 ORDER BY id';
* SELECT one(k), one(one(k) % 7) FROM t WHERE id < 3;

-- Policies and views.
CREATE TABLE w (id int GENERATED ALWAYS AS IDENTITY, who text DEFAULT current_user, v int CHECK (v <> 13), g int GENERATED ALWAYS AS (v * 2) STORED);
ALTER TABLE w ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON w USING (who = current_user) WITH CHECK (v < current_setting('my.most')::int);
CREATE VIEW wv AS SELECT * FROM w WHERE v > 0 WITH CHECK OPTION; GRANT ALL ON w, wv TO PUBLIC; SET my.most = 100;
PREPARE wi(int) AS INSERT INTO w (v) VALUES ($1), ($1 + 1) RETURNING *;
PREPARE wu(int) AS UPDATE wv SET v = v + $1 WHERE id = 1 RETURNING *;
PREPARE ws AS SELECT count(*), max(who) FROM w;
SET ROLE ann;
* EXECUTE wi(1); EXECUTE wu(1); EXECUTE ws;
EXECUTE wi(12); EXECUTE wu(-100); EXECUTE wi(99);
* EXECUTE wi(1); EXECUTE wu(1); EXECUTE ws;
SET my.most = 2; EXECUTE wi(1); SET my.most = 100;
SET ROLE bob;
* EXECUTE wi(1); EXECUTE ws;
RESET ROLE;
* EXECUTE wi(1);
ALTER TABLE w ADD CHECK (v <> 50), ALTER id RESTART 1000; EXECUTE wi(50); EXECUTE wi(1);

-- Triggers.
CREATE FUNCTION tr() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE NOTICE ''% %'', TG_NAME, NEW; RETURN NEW; END';
CREATE CONSTRAINT TRIGGER late AFTER INSERT ON w INITIALLY DEFERRED FOR EACH ROW WHEN (NEW.v > 1) EXECUTE FUNCTION tr();
CREATE TRIGGER st BEFORE INSERT ON w EXECUTE FUNCTION tr();
BEGIN;
* EXECUTE wi(1);
COMMIT;
SET session_replication_role = replica; EXECUTE wi(1); RESET session_replication_role;
CREATE TRIGGER tt AFTER INSERT ON w REFERENCING NEW TABLE AS n EXECUTE FUNCTION tr();
* EXECUTE wi(1);

-- Foreign keys and partitions.
CREATE TABLE p (a int PRIMARY KEY, b int) PARTITION BY RANGE (a); CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (100); CREATE TABLE p2 PARTITION OF p FOR VALUES FROM (100) TO (200);
CREATE TABLE c (a int REFERENCES p ON DELETE CASCADE ON UPDATE CASCADE); CREATE SEQUENCE q;
PREPARE pi(int) AS INSERT INTO p1 VALUES (nextval('q') + $1, 1) RETURNING tableoid::regclass, *;
* EXECUTE pi(0); INSERT INTO c VALUES (currval('q'));
EXECUTE pi(100);
PREPARE pu(int) AS UPDATE p1 SET a = a + $1 WHERE b = 1 RETURNING *;
* EXECUTE pu(10);
EXECUTE pu(100); TABLE c;
* SELECT count(*) FROM p WHERE b = 1;
* DELETE FROM p1 WHERE a = 81 + nextval('q') % 4;
DROP TABLE c; ALTER TABLE p DETACH PARTITION p1;
* EXECUTE pi(500);
ALTER TABLE p ATTACH PARTITION p1 FOR VALUES FROM (0) TO (100);

-- Temporary tables.
CREATE FUNCTION tmp(i int) RETURNS int LANGUAGE plpgsql AS $$ DECLARE r int; BEGIN CREATE TEMP TABLE x (a int PRIMARY KEY);
 FOR n IN 1..12 LOOP INSERT INTO x VALUES (n + i); SELECT sum(a) INTO r FROM x WHERE a > n; END LOOP; DROP TABLE x; RETURN r; END $$;
SELECT tmp(g) FROM generate_series(1, 8) g;
CREATE TEMP TABLE y (a int PRIMARY KEY) ON COMMIT DELETE ROWS; PREPARE y AS INSERT INTO y VALUES (1);
* EXECUTE y;
BEGIN READ ONLY; EXECUTE y; EXECUTE y; ROLLBACK;
BEGIN; EXECUTE y; PREPARE TRANSACTION 'x';

-- Cursors, copies.
* BEGIN; DECLARE c NO SCROLL CURSOR FOR SELECT id FROM t WHERE id > 5 ORDER BY id; FETCH 2 c; UPDATE t SET k = k + 1 WHERE CURRENT OF c RETURNING *; TRUNCATE t; ROLLBACK;
* BEGIN; DECLARE h NO SCROLL CURSOR WITH HOLD FOR SELECT name FROM t WHERE id < 5 ORDER BY 1; FETCH h; COMMIT; FETCH ALL h; CLOSE h;
* BEGIN; DECLARE h NO SCROLL CURSOR WITH HOLD FOR SELECT 1 / (id - 3) FROM t WHERE id < 5; FETCH h; COMMIT;
* BEGIN; DECLARE c NO SCROLL CURSOR FOR SELECT id FROM t WHERE id > 7; FETCH c; SAVEPOINT s; FETCH c; ROLLBACK TO s; FETCH c; DISCARD PLANS; SELECT 1; FETCH c; FETCH PRIOR c; COMMIT;
* CREATE TABLE z AS SELECT id, name FROM t WHERE id = 4; TABLE z; DROP TABLE z;
* CREATE TABLE z AS EXECUTE f(2); TABLE z; DROP TABLE z; CREATE TABLE z AS EXECUTE f(2) WITH NO DATA; DROP TABLE z;
* COPY (SELECT n FROM t WHERE n = 'm4') TO STDOUT; COPY (UPDATE t SET k = k + 1 WHERE id = 4 RETURNING k) TO STDOUT;
CREATE MATERIALIZED VIEW m AS SELECT id FROM t WHERE id = 2; PREPARE m AS TABLE m;
* EXECUTE m; REFRESH MATERIALIZED VIEW m; EXECUTE m; EXECUTE m;
REFRESH MATERIALIZED VIEW m WITH NO DATA; EXECUTE m;

-- Scans.
CREATE TABLE pt AS SELECT point(g, g % 7) AS p, int4range(g, g + 2) AS r FROM generate_series(1, 500) g; CREATE INDEX ON pt USING gist (p); ANALYZE pt;
PREPARE near(point, int) AS SELECT p FROM pt ORDER BY p <-> $1 LIMIT $2;
* EXECUTE near('(3.1,3)', 2); EXECUTE near('(300.2,3)', 1); EXECUTE near(NULL, 0);
PREPARE rc(int, int) AS SELECT id FROM t WHERE (k, id) > ($1, $2) ORDER BY k, id LIMIT 1;
* EXECUTE rc(3, 50); EXECUTE rc(3, NULL); EXECUTE rc(NULL, 1);
* SELECT id FROM t WHERE (k, id) > (3, 50) ORDER BY k, id LIMIT 1; SELECT id FROM t WHERE (k, id) > (4, 60) ORDER BY k, id LIMIT 1;
SET enable_hashjoin = off; SET enable_nestloop = off;
* SELECT count(*), count(DISTINCT a.k), percentile_disc(0.5) WITHIN GROUP (ORDER BY a.id), avg(a.id * interval '1s') FROM t a JOIN t b ON a.name = b.name COLLATE "C" WHERE a.id < 50; SELECT count(*) FROM pt a JOIN pt b USING (r);
RESET enable_hashjoin; SET enable_mergejoin = off; SET work_mem = 64;
* SELECT count(*), max(b.name) FROM t a FULL JOIN t b ON a.name = b.name AND a.k > 3;
RESET work_mem; RESET enable_mergejoin; RESET enable_nestloop;
* UPDATE t SET k = k + 1 WHERE id = 9 RETURNING old.k, new.k, old.ctid IS NULL;
ALTER TABLE t ADD extra int DEFAULT 7;
* SELECT extra FROM t WHERE id = 9;

-- Discarded caches.
* EXECUTE rc(3, 50);
SET debug_discard_caches = 1; EXECUTE rc(3, 60); SELECT extra FROM t WHERE id = 10; RESET debug_discard_caches;
* EXECUTE rc(3, 70);
