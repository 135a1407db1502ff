-- Values in hash, merge and Memoize keys, in subplans, CTEs and lateral references.
CREATE TABLE t AS SELECT i AS a, i % 5 AS k FROM generate_series(1, 600) i; CREATE TABLE u AS TABLE t; CREATE INDEX ON u (a); ANALYZE t, u;
CREATE VIEW queries AS SELECT format(template, i) FROM generate_series(1, 5) i, unnest(ARRAY[
    'SELECT sum(u.a) FROM t JOIN u ON u.a = t.k + %s', 'SELECT sum(u.a) FROM t JOIN u ON u.a = t.k AND u.k <> %s',
    'SELECT count(u.a) FROM t LEFT JOIN u ON u.a = t.a AND t.k = %s', 'SELECT count(*) FROM t FULL JOIN u ON u.a = t.a AND u.k = %s',
    'SELECT sum(x) FROM t, LATERAL (SELECT sum(a) AS x FROM u WHERE u.a = t.k AND u.k >= %s) s',
    'SELECT sum(a) FROM t WHERE a NOT IN (SELECT a FROM u WHERE k = %s)', 'SELECT sum(a) FROM t WHERE k = 0 OR EXISTS (SELECT FROM u WHERE u.a = t.a AND u.k = %s)',
    'SELECT sum((SELECT a FROM u WHERE u.a = t.a AND u.k = %s)) FROM t', 'SELECT sum(a) FROM t WHERE a < (SELECT max(a) FROM u WHERE a < %s0)',
    'WITH w AS MATERIALIZED (SELECT a FROM u WHERE k = %s) SELECT count(*) FROM w x JOIN w y USING (a)',
    'WITH RECURSIVE r AS (SELECT a FROM u WHERE a = %s UNION ALL SELECT a + 1 FROM r WHERE a < %1$s0) SELECT sum(a) FROM r',
    'SELECT sum(a) FROM (SELECT a FROM t WHERE k <= %s EXCEPT SELECT a FROM u WHERE k = %1$s) s', 'SELECT sum(g) FROM t JOIN generate_series(1, %s) g ON g = a',
    'SELECT sum(a) FROM t JOIN (VALUES (%s), (%1$s0)) v (x) ON x = a', 'SELECT count(*) FROM (SELECT FROM t GROUP BY k HAVING min(a) > %s) s']) template;
TABLE queries \gexec
SET enable_hashjoin = off;
TABLE queries \gexec
SET enable_mergejoin = off;
TABLE queries \gexec
