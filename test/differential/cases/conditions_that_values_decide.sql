-- A condition that is false for the values takes its neighbours with it, wherever it stands.
CREATE TABLE a (x int PRIMARY KEY, y int); INSERT INTO a SELECT g, g FROM generate_series(1, 5) g;
CREATE TABLE b AS TABLE a; CREATE TABLE secret (x int); GRANT SELECT ON a, b TO ann; ANALYZE a, b;
CREATE FUNCTION differ(i int, j int) RETURNS bool IMMUTABLE RETURN i <> j;
SET plan_cache_mode = force_custom_plan;
PREPARE outer_join (int) AS SELECT count(b.y) FROM a LEFT JOIN b ON a.x = b.x AND $1 <> 0 AND b.y > 10 / $1;
PREPARE upsert (int) AS INSERT INTO a VALUES (1, 1) ON CONFLICT (x) DO UPDATE SET y = 1 WHERE $1 <> 0 AND a.y > 10 / $1;
PREPARE merged (int) AS MERGE INTO a USING b ON a.x = b.x WHEN MATCHED AND $1 <> 0 AND a.y > 10 / $1 THEN UPDATE SET y = b.y;
PREPARE rolled (int) AS SELECT count(*) FROM a GROUP BY ROLLUP (y) HAVING $1 <> 0 AND count(*) > 10 / $1;
PREPARE coerced (int[]) AS SELECT sum(CASE WHEN $1::bigint[] = '{}' THEN 0 ELSE y + 10 / cardinality($1) END) FROM a;
PREPARE inlined (int, int) AS SELECT count(*) FROM a WHERE differ($1, $2) AND y + 0 > 10 / ($1 - $2);
PREPARE forbidden (int) AS SELECT count(b.y) FROM a LEFT JOIN b ON a.x = b.x AND $1 <> 0 AND b.y + 0 > (SELECT max(x) FROM secret);
* EXECUTE outer_join(5); EXECUTE upsert(5); EXECUTE merged(5); EXECUTE rolled(5); EXECUTE coerced('{1}'); EXECUTE inlined(9, 1); EXECUTE forbidden(1);
EXECUTE outer_join(0); EXECUTE upsert(0); EXECUTE merged(0); EXECUTE rolled(0); EXECUTE coerced('{}'); EXECUTE inlined(1, 1);
SET ROLE ann;
EXECUTE forbidden(0);
