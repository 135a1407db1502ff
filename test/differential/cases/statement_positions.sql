-- The same statement at different places in a string of several.
CREATE TABLE t AS SELECT generate_series(1, 3) AS a;
* SELECT a FROM t WHERE a = 1 \; SELECT a FROM t WHERE a = 2 \;    SELECT a FROM t WHERE a = 3;
* SELECT 'é€' \; SELECT a FROM t WHERE a = 0002 \; SELECT a FROM t WHERE a = -1 \; SELECT a FROM t WHERE a = - /* ; */ -3;
* SELECT a FROM t WHERE a::text = E'\x31'; SELECT a FROM t WHERE a::text = $q$2$q$; SELECT a FROM t WHERE a::text = U&'\0033';
