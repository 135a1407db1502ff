-- An enum's operators are not leakproof. A hit shows them the statistics if the planner would, and only then.
CREATE TYPE state AS ENUM ('open', 'closed');
CREATE TABLE t AS
SELECT i AS id, (CASE WHEN i <= 5 THEN 'open' ELSE 'closed' END)::state AS s FROM generate_series(1, 10000) i;
CREATE VIEW v AS TABLE t;
CREATE TABLE parted (LIKE t) PARTITION BY RANGE (id); CREATE TABLE part PARTITION OF parted DEFAULT;
CREATE TABLE parent (LIKE t); CREATE TABLE child (s state, id int); ALTER TABLE child INHERIT parent;
CREATE TABLE secured AS TABLE t; ALTER TABLE secured ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON secured USING (id < 3);
INSERT INTO parted TABLE t; INSERT INTO child (id, s) TABLE t;
CREATE INDEX ON t (s); CREATE INDEX ON parted (s); CREATE INDEX ON child (s); CREATE INDEX ON secured (s);
ANALYZE t, parted, parent, child, secured;
GRANT SELECT ON v, parted, parent, secured TO ann;
CREATE FUNCTION peek(state, state) RETURNS bool LANGUAGE plpgsql STABLE
    AS $$BEGIN IF $1 = 'closed' AND current_user = 'bob' THEN RAISE 'seen'; END IF; RETURN $1 = $2; END$$;
CREATE OPERATOR === (FUNCTION = peek, LEFTARG = state, RIGHTARG = state, RESTRICT = eqsel);

* SELECT max(id) FROM secured WHERE s = 'closed';
EXPLAIN (COSTS OFF) SELECT max(id) FROM secured WHERE s = 'open';
SET ROLE ann;
* SELECT max(id) FROM v WHERE s = 'closed';
EXPLAIN (COSTS OFF) SELECT max(id) FROM v WHERE s = 'open';
* SELECT max(id) FROM parted WHERE s = 'closed';
EXPLAIN (COSTS OFF) SELECT max(id) FROM parted WHERE s = 'open';
* SELECT max(id) FROM parent WHERE s = 'closed';
EXPLAIN (COSTS OFF) SELECT max(id) FROM parent WHERE s = 'open';
* SELECT (SELECT max(id) FROM parent WHERE s = 'closed') FROM secured LIMIT 1;
EXPLAIN (COSTS OFF) SELECT (SELECT max(id) FROM parent WHERE s = 'open') FROM secured LIMIT 1;

* SELECT count(*) FROM parted WHERE s === 'open';
* SELECT count(*) FROM parent WHERE s === 'open';
SET ROLE bob;
SELECT count(*) FROM parted WHERE s === 'open';
SELECT count(*) FROM parent WHERE s === 'open';
RESET ROLE; GRANT SELECT ON secured TO bob;
* SELECT count(*) FROM secured WHERE s === 'open' AND id < 100 LIMIT 1;
SET ROLE bob;
* SELECT count(*) FROM secured WHERE s === 'open' AND id < 100 LIMIT 1;
