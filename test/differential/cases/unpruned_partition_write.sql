-- A write must not open the partitions that its literals rule out: below the first level, or in a self-join.
-- needs: file_fdw
SET client_min_messages = error;
CREATE TABLE ev (region int, yr int, id int, note text) PARTITION BY LIST (region);
CREATE TABLE ev1 PARTITION OF ev FOR VALUES IN (1) PARTITION BY LIST (yr);
CREATE TABLE ev1_new PARTITION OF ev1 FOR VALUES IN (2025); CREATE TABLE ev1_old PARTITION OF ev1 FOR VALUES IN (2020);
INSERT INTO ev SELECT 1, 2025, g, 'x' FROM generate_series(1, 3000) g; INSERT INTO ev VALUES (1, 2020, 0, 'old'); ANALYZE ev;
ALTER TABLE ev1_new REPLICA IDENTITY FULL; CREATE PUBLICATION pub FOR TABLE ev;
* UPDATE ev SET note = 'y' WHERE region = 1 AND yr = 2025 AND id = 7 RETURNING id;
DROP PUBLICATION pub; DROP TABLE ev1_old;
CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE ev1_old PARTITION OF ev1 FOR VALUES IN (2020) SERVER files OPTIONS (filename '/dev/null');
* UPDATE ev SET note = 'z' WHERE region = 1 AND yr = 2025 AND id = 8 RETURNING note;
CREATE TABLE p (k int, id int, v int) PARTITION BY LIST (k); CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1);
CREATE FOREIGN TABLE p2 PARTITION OF p FOR VALUES IN (2) SERVER files OPTIONS (filename '/dev/null');
INSERT INTO p SELECT 1, g, 0 FROM generate_series(1, 3000) g; ANALYZE p;
* UPDATE p SET v = o.v + 1 FROM p o WHERE p.k = 1 AND o.k = 1 AND p.id = 5 AND o.id = 6 RETURNING p.v;
