-- Values in MERGE, RETURNING, multiple assignment, writable CTEs and check options, on a table and on partitions.
CREATE TABLE plain (id int PRIMARY KEY, n int, list int[] DEFAULT '{0}');
CREATE TABLE parted (LIKE plain INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (4); CREATE TABLE high (list int[], n int, id int NOT NULL); ALTER TABLE parted ATTACH PARTITION high DEFAULT;
CREATE VIEW plain_view AS SELECT * FROM plain WHERE n < 50 WITH CHECK OPTION; CREATE VIEW parted_view AS SELECT * FROM parted WHERE n < 50 WITH CHECK OPTION;
SELECT format(template, name, i) FROM unnest('{plain,parted}'::text[]) name, generate_series(1, 8) i, unnest(ARRAY[
    'INSERT INTO %s VALUES (%s, %2$s) RETURNING n + %2$s, n > 4', 'INSERT INTO %s VALUES (%s, 0) ON CONFLICT (id) DO UPDATE SET n = %2$s0 WHERE %1$s.n <> 3 RETURNING n',
    'UPDATE %s SET (n, list[2]) = (%s, %2$s1) WHERE id = %2$s RETURNING *, (SELECT count(*) FROM plain WHERE id < %2$s)',
    'UPDATE %s SET (n, id) = (SELECT n + %s, id) WHERE id = %2$s RETURNING n',
    'UPDATE %s_view SET n = %s0 WHERE id = %2$s RETURNING n', 'INSERT INTO %s_view VALUES (%s00, %2$s0) RETURNING n',
    'MERGE INTO %s t USING (VALUES (%s), (%2$s0)) s (id) ON t.id = s.id WHEN MATCHED AND t.id = 2 THEN DELETE WHEN MATCHED AND t.n > %2$s THEN UPDATE SET n = %2$s7 WHEN NOT MATCHED AND s.id > 20 THEN INSERT VALUES (s.id, %2$s)',
    'WITH gone AS (DELETE FROM %s WHERE id = %s00 RETURNING n) INSERT INTO %1$s SELECT %2$s000, n FROM gone RETURNING *']) WITH ORDINALITY t (template, step) ORDER BY name, i, step \gexec
SELECT * FROM plain ORDER BY id; SELECT * FROM parted ORDER BY id;
