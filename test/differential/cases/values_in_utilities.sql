-- Utility statements that plan a query, and then run it themselves.
CREATE TABLE t AS SELECT generate_series(1, 9) AS a; PREPARE p (int) AS SELECT a FROM t WHERE a < $1 AND a > 1;
SELECT format(template, i) FROM generate_series(2, 7) i, unnest(ARRAY[
    'COPY (SELECT a FROM t WHERE a = %s) TO STDOUT', 'CREATE TABLE c AS SELECT a FROM t WHERE a < %s', 'CREATE TABLE e AS EXECUTE p(%s)',
    'CREATE MATERIALIZED VIEW m AS SELECT a FROM t WHERE a < %s', 'REFRESH MATERIALIZED VIEW m', 'SELECT (SELECT sum(a) FROM c), (SELECT sum(a) FROM e), sum(a) FROM m',
    'REFRESH MATERIALIZED VIEW m WITH NO DATA', 'SELECT sum(a) FROM m', 'DROP TABLE c, e', 'DROP MATERIALIZED VIEW m']) WITH ORDINALITY t (template, step) ORDER BY i, step \gexec
