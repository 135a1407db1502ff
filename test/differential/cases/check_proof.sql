-- A CHECK constraint excludes a table for one value and not for the next.
CREATE TABLE p (a int); CREATE TABLE low (CHECK (a < 10)) INHERITS (p); CREATE TABLE high (CHECK (a >= 10)) INHERITS (p);
INSERT INTO low VALUES (1), (2); INSERT INTO high VALUES (11), (12);
CREATE VIEW both_halves AS SELECT 1 AS half, a FROM low UNION ALL SELECT 2, a FROM high;
* SELECT * FROM p WHERE a = 1; SELECT * FROM p WHERE a = 11; SELECT sum(a) FROM both_halves WHERE half = 1; SELECT sum(a) FROM both_halves WHERE half = 2;
SET constraint_exclusion = on;
* SELECT * FROM low WHERE a = 11; SELECT * FROM low WHERE a = 1; SELECT sum(a) FROM p WHERE a > 5 AND a < 3; SELECT sum(a) FROM p WHERE a > 1 AND a < 12;
