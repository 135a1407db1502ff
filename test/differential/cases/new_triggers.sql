-- Triggers, rules, defaults, constraints and generated columns that arrive after the plan.
CREATE TABLE t (a int, b int DEFAULT 1); CREATE TABLE parent (a int PRIMARY KEY);
\set write 'INSERT INTO t (a) VALUES (1) RETURNING *; UPDATE t SET a = 2 WHERE a = 1 RETURNING *; DELETE FROM t WHERE a = 2 RETURNING *;'
* :write
ALTER TABLE t ALTER b SET DEFAULT 5, ADD c int GENERATED ALWAYS AS (b * 2) STORED;
\connect
* :write
CREATE FUNCTION bump() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.b := NEW.b + 1; RETURN NEW; END';
CREATE TRIGGER bump BEFORE INSERT OR UPDATE ON t FOR EACH ROW EXECUTE FUNCTION bump();
\connect
* :write
SET session_replication_role = replica;
* :write
RESET ALL; CREATE RULE keep AS ON DELETE TO t DO INSTEAD NOTHING; INSERT INTO parent VALUES (1); ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES parent;
\connect
* :write
