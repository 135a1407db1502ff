-- since: 18
-- RETURNING has both versions of a row, of which one may be missing.
CREATE TABLE t (id int PRIMARY KEY, n int NOT NULL); CREATE VIEW v AS SELECT id, n, 7 AS seven, n + 1 AS next FROM t;
* INSERT INTO t VALUES (1, 1) RETURNING old.n IS NULL, coalesce(old.n, 5), new.n + 1; DELETE FROM t WHERE id = 1 RETURNING old.n + 1, coalesce(new.n, 6);
* INSERT INTO t VALUES (2, 3) RETURNING old.n IS NULL, coalesce(old.n, 7), new.n + 2; DELETE FROM t WHERE id = 2 RETURNING old.n + 2, coalesce(new.n, 8);
* INSERT INTO v VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET n = v.n + 1 RETURNING old.seven + 1, new.seven + 1, old.next, (SELECT old.n + 1);
INSERT INTO v VALUES (2, 1) ON CONFLICT (id) DO UPDATE SET n = v.n + 2 RETURNING old.seven + 2, new.seven + 3, old.next, (SELECT old.n + 4);
* UPDATE t SET n = n + 1 WHERE id = 1 RETURNING WITH (OLD AS a, NEW AS b) a.n, b.n; UPDATE t SET n = n + 1 WHERE id = 2 RETURNING WITH (OLD AS b, NEW AS a) a.n, b.n;
* UPDATE t SET n = n + 1 WHERE id = 1 RETURNING WITH (OLD AS a, NEW AS b) a.n, b.n; UPDATE t SET n = n + 1 WHERE id = 2 RETURNING WITH (OLD AS b, NEW AS a) a.n, b.n;
* MERGE INTO v USING (VALUES (1, 5)) s (id, n) ON v.id = s.id AND s.n > 0 WHEN MATCHED THEN UPDATE SET n = s.n WHEN NOT MATCHED THEN INSERT VALUES (s.id + 10, 1) WHEN NOT MATCHED BY SOURCE AND v.id = 9 THEN UPDATE SET n = 0 RETURNING merge_action(), old.n, new.n + 1;
MERGE INTO v USING (VALUES (1, 6)) s (id, n) ON v.id = s.id AND s.n > 7 WHEN MATCHED THEN UPDATE SET n = s.n WHEN NOT MATCHED THEN INSERT VALUES (s.id + 20, 2) WHEN NOT MATCHED BY SOURCE AND v.id = 2 THEN UPDATE SET n = 3 RETURNING merge_action(), old.n, new.n + 2;
TABLE t ORDER BY id;
