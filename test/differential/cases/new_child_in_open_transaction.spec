# A prepared statement is not parsed again, so nothing reads pending invalidations before it is planned. The planner
# finds a new inheritance child all the same, because it scans pg_inherits.
setup {
  CREATE TABLE parent (k int);
  CREATE TABLE first_child () INHERITS (parent);
  INSERT INTO first_child VALUES (1);
  ANALYZE parent, first_child;
}
teardown { DROP TABLE parent CASCADE; }
session reader
setup { SET plan_cache_mode = force_custom_plan; PREPARE p(bigint) AS SELECT count(*) FROM parent LIMIT $1; }
step open { BEGIN; }
step read { EXECUTE p(1); }
step close { COMMIT; }
teardown { DEALLOCATE p; }
session writer
step add { CREATE TABLE second_child () INHERITS (parent); INSERT INTO second_child VALUES (2); }
permutation read read read read open read add read read close read
