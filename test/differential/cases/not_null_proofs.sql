-- PostgreSQL 19 proves more from NOT NULL, and from a constant's not being null.
CREATE TABLE a (x int NOT NULL); CREATE TABLE b (y int NOT NULL); INSERT INTO a VALUES (1), (2), (3); INSERT INTO b VALUES (2);
PREPARE not_in AS SELECT count(*) FROM a WHERE x NOT IN (SELECT y FROM b) AND x > 0;
CREATE VIEW answers AS SELECT (SELECT count(y) FROM b) AS counted, (SELECT count(*) FROM b WHERE y IS DISTINCT FROM 2) AS other, (SELECT count(*) FROM a LEFT JOIN b ON x = 1 WHERE y IS NULL) AS lone, (SELECT count(*) FROM a WHERE x NOT IN (SELECT y FROM b)) AS missing;
* EXECUTE not_in; SELECT * FROM answers;
* SELECT count(1), count(*) FILTER (WHERE x IS DISTINCT FROM 1) FROM a; SELECT count(2), count(*) FILTER (WHERE x IS DISTINCT FROM 5) FROM a;
PREPARE counted (int) AS SELECT count($1), count(*) FILTER (WHERE x IS DISTINCT FROM $1) FROM a;
SET plan_cache_mode = force_custom_plan;
* EXECUTE counted(1); EXECUTE counted(NULL);
RESET plan_cache_mode;
-- A null comes in a new child, and then in the table itself.
CREATE TABLE c (y int); INSERT INTO c VALUES (NULL);
BEGIN; ALTER TABLE b ALTER y DROP NOT NULL; ALTER TABLE c INHERIT b;
EXECUTE not_in; SELECT * FROM answers;
ROLLBACK;
* SELECT * FROM answers;
ALTER TABLE b ALTER y DROP NOT NULL; INSERT INTO b VALUES (NULL);
EXECUTE not_in; SELECT * FROM answers;
