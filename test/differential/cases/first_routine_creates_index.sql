-- The first thing that a backend does in a routine is DDL.
CREATE TABLE t AS SELECT 1 AS k;
\connect
DO 'BEGIN CREATE INDEX ON t (k); END';
* SELECT count(*) FROM t WHERE k = 1;
