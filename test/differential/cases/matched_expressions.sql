-- Two literals that are equal in one statement, and so make two expressions the same, differ in the next.
CREATE TABLE t AS SELECT generate_series(1, 12) AS a; CREATE INDEX ON t ((a % 3)); SET enable_seqscan = off;
* SELECT a > 3, count(*) FROM t GROUP BY a > 3 ORDER BY 1; SELECT a > 5, count(*) FROM t GROUP BY a > 5 ORDER BY 1; SELECT a > 3, count(*) FROM t GROUP BY a > 5 ORDER BY 1;
* SELECT a > 3, grouping(a > 3), count(*) FROM t GROUP BY CUBE (a > 3) HAVING (a > 3) IS NOT FALSE ORDER BY 1; SELECT a > 5, grouping(a > 5), count(*) FROM t GROUP BY CUBE (a > 5) HAVING (a > 5) IS NOT FALSE ORDER BY 1;
* SELECT a > 3 FROM t WHERE a < 6 ORDER BY a > 3, a; SELECT a > 3 FROM t WHERE a < 6 ORDER BY a > 9, a DESC; SELECT a > 3 FROM t WHERE a < 6 ORDER BY a > 3, a DESC;
* SELECT count(*) FILTER (WHERE a > 3), count(*) FILTER (WHERE a > 3) FROM t; SELECT count(*) FILTER (WHERE a > 3), count(*) FILTER (WHERE a > 9) FROM t;
* SELECT sum(a) FROM t WHERE a % 3 = 1; SELECT sum(a) FROM t WHERE a % 4 = 1;
* SELECT sum(a) FROM t WHERE (a = 1 AND a < 5) OR (a = 1 AND a > 7); SELECT sum(a) FROM t WHERE (a = 1 AND a < 5) OR (a = 9 AND a > 7);
* SELECT DISTINCT ON (a > 3) a FROM t ORDER BY a > 3, a; SELECT DISTINCT ON (a > 5) a FROM t ORDER BY a > 5, a;
