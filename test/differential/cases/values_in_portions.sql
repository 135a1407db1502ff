-- since: 19
CREATE TABLE t (id int, during int4range, n int); INSERT INTO t VALUES (1, '[0,100)', 0), (2, '[0,100)', 0);
* UPDATE t FOR PORTION OF during FROM 10 TO 20 SET n = n + 1 WHERE id = 1;
UPDATE t FOR PORTION OF during FROM 15 TO 40 SET n = n + 100 WHERE id = 2;
* DELETE FROM t FOR PORTION OF during ('[50,60)') WHERE id = 1;
DELETE FROM t FOR PORTION OF during ('[70,80)') WHERE id = 2;
PREPARE cut (int, int) AS DELETE FROM t FOR PORTION OF during FROM $1 TO $2;
* EXECUTE cut(1, 2); EXECUTE cut(3, 4);
EXECUTE cut(90, NULL);
\connect
UPDATE t FOR PORTION OF during FROM 5 TO 7 SET n = n + 1000 WHERE id = 2;
SELECT * FROM t ORDER BY id, during;
