-- Values in index conditions and their rechecks, orderings, TID scans and samples, under each kind of scan.
CREATE TABLE t AS SELECT i AS a, i % 50 AS h, ARRAY[i % 7, i % 11] AS tags, point(i, i) AS p, 'k' || i AS s, inet '10.0.0.0' + i AS ip FROM generate_series(1, 3000) i;
CREATE INDEX ON t (a, h); CREATE INDEX ON t USING hash (h); CREATE INDEX ON t USING gin (tags); CREATE INDEX ON t USING gist (p);
CREATE INDEX ON t USING brin (a); CREATE INDEX ON t USING spgist (s); CREATE INDEX ON t (ip); VACUUM ANALYZE t;
CREATE VIEW queries AS SELECT format(template, i) FROM generate_series(1, 6) i, unnest(ARRAY[
    'SELECT sum(a) FROM t WHERE h = %s', 'SELECT sum(a) FROM t WHERE a BETWEEN %s AND %1$s0', 'SELECT sum(a) FROM t WHERE (a, h) < (%s, 3)',
    'SELECT sum(a) FROM t WHERE tags @> ''{%s}''', 'SELECT a FROM t ORDER BY p <-> ''(%s0,%1$s0)'' LIMIT 1', 'SELECT sum(a) FROM t WHERE s ^@ ''k%s''',
    'SELECT sum(a) FROM t WHERE s ~ ''^k%s1''', 'SELECT sum(a) FROM t WHERE ip << ''10.0.%s.0/24''', 'SELECT sum(a) FROM t WHERE a = %s OR h = %1$s0',
    'SELECT a FROM t WHERE ctid = ''(0,%s)''', 'SELECT sum(a) FROM t WHERE ctid < ''(%s,0)''', 'SELECT max(a) FROM t WHERE a < %s00',
    'SELECT sum(a) FROM t TABLESAMPLE bernoulli (%s) REPEATABLE (%1$s)']) template;
SET enable_seqscan = off;
TABLE queries \gexec
SET enable_indexscan = off;
TABLE queries \gexec
