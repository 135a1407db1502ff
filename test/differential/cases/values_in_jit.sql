-- Compiled expressions read each execution's values, and belong to no plan.
CREATE TABLE t AS SELECT generate_series(1, 9) AS a;
SET jit = on; SET jit_above_cost = 0;
* SELECT sum(a) FROM t WHERE a < 4; SELECT sum(a) FROM t WHERE a < 6;
SET jit_expressions = off;
* SELECT sum(a) FROM t WHERE a < 4; SELECT sum(a) FROM t WHERE a < 6;
