-- A foreign key's check is compiled while its transaction commits.
CREATE TABLE parent (id int PRIMARY KEY); INSERT INTO parent VALUES (1);
CREATE TABLE child (parent int REFERENCES parent DEFERRABLE INITIALLY DEFERRED);
* BEGIN; INSERT INTO child VALUES (1); COMMIT;
* BEGIN; INSERT INTO child VALUES (2); COMMIT;
SELECT count(*) FROM child;
