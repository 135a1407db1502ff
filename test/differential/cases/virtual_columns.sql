-- since: 18
-- The planner puts a virtual column's expression into the plan, so it is in neither the Query nor the text.
CREATE TABLE t (id int PRIMARY KEY, a int, twice int GENERATED ALWAYS AS (a * 2) NOT NULL, five int GENERATED ALWAYS AS (5));
INSERT INTO t SELECT i, i FROM generate_series(1, 2000) i; CREATE INDEX ON t ((a * 2));
* SELECT twice FROM t WHERE id = 3; SELECT id FROM t WHERE twice = 8; SELECT count(*) FROM t WHERE twice > 100;
* SELECT a * 3, twice FROM t WHERE id < 3 GROUP BY ROLLUP (a * 3, twice) ORDER BY 1, 2;
SELECT a * 2, twice FROM t WHERE id < 3 GROUP BY ROLLUP (a * 2, twice) ORDER BY 1, 2;
* INSERT INTO t VALUES (1, 7) ON CONFLICT (id) DO UPDATE SET a = excluded.twice + 1 RETURNING old.twice, new.twice;
* UPDATE t SET a = 9 WHERE id = 2 RETURNING twice; UPDATE t SET a = 10 WHERE id = 2 RETURNING twice;
UPDATE t SET a = NULL WHERE id = 2 RETURNING twice;
* SELECT id FROM t WHERE five = 4 AND id = 1;
SELECT id FROM t WHERE five = 5 AND id = 1;
* SELECT 10 / (five - 4) FROM t WHERE id = 0;
SELECT 10 / (five - 5) FROM t WHERE id = 0;
* SELECT 10 / (five - 4) FROM t WHERE false;
SELECT 10 / (five - 5) FROM t WHERE false;
* SELECT id FROM t WHERE id = 1 AND (10 / (five - 4) > 0 OR true);
SELECT id FROM t WHERE id = 1 AND (10 / (five - 5) > 0 OR true);
* SELECT CASE WHEN five = 4 THEN 1 / 1 ELSE 2 END FROM t WHERE id = 1;
SELECT CASE WHEN five = 4 THEN 1 / 0 ELSE 2 END FROM t WHERE id = 1;
ALTER TABLE t ALTER twice SET EXPRESSION AS (a * 20);
SELECT twice FROM t WHERE id = 3; SELECT id FROM t WHERE twice = 80;
\connect
SELECT twice FROM t WHERE id = 3; UPDATE t SET a = 9 WHERE id = 2 RETURNING twice;
