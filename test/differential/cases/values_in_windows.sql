-- Values in window run conditions, frames, LIMIT and OFFSET.
CREATE TABLE t AS SELECT i AS a, i % 3 AS k FROM generate_series(1, 60) i; ANALYZE t;
SELECT format(template, i) FROM unnest('{3,1,2,5,4,0,-1,7}'::int[]) i, unnest(ARRAY[
    'SELECT sum(a) FROM (SELECT a, row_number() OVER (ORDER BY a) AS n FROM t) s WHERE n <= %s',
    'SELECT sum(a) FROM (SELECT a, rank() OVER (PARTITION BY k ORDER BY a) AS n FROM t) s WHERE n = %s',
    'SELECT sum(a) FROM (SELECT a, count(*) OVER (ORDER BY a) AS n, dense_rank() OVER (ORDER BY k) AS r FROM t) s WHERE %s > n AND r < 3',
    'SELECT sum(x) FROM (SELECT sum(a) OVER (ORDER BY a ROWS %s PRECEDING) AS x FROM t) s',
    'SELECT sum(x) FROM (SELECT sum(a) OVER (ORDER BY a RANGE BETWEEN CURRENT ROW AND %s FOLLOWING) AS x FROM t) s',
    'SELECT sum(x) FROM (SELECT lag(a, %s) OVER (ORDER BY a) + ntile(%1$s) OVER (ORDER BY a) AS x FROM t) s',
    'SELECT a FROM t ORDER BY a DESC LIMIT %s', 'SELECT a FROM t ORDER BY a LIMIT 1 OFFSET %s',
    'SELECT count(*) FROM (SELECT FROM t ORDER BY k FETCH FIRST (%s * 10) ROWS WITH TIES) s',
    'SELECT count(*) FROM t WHERE EXISTS (SELECT FROM t LIMIT %s)']) template \gexec
