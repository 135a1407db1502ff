"""Whatever happens between keeping a plan and using it, the answer or the error is stock's."""

from dataclasses import dataclass, field

import psycopg
import pytest
from harness.cluster import has_module
from harness.database import wait_until

SCHEMA = """
    CREATE TABLE t (id int PRIMARY KEY, k int NOT NULL, v text);
    CREATE TABLE u (id int PRIMARY KEY, w text);
    INSERT INTO t SELECT g, g % 500, 'v' || g FROM generate_series(1, 3000) AS g;
    INSERT INTO u SELECT g, 'w' || g FROM generate_series(1, 300) AS g;
    GRANT USAGE ON SCHEMA public TO PUBLIC; GRANT ALL ON t, u TO PUBLIC
"""


@dataclass
class Case:
    setup: str
    statement: str
    change: str
    settings: dict = field(default_factory=dict)  # of all sessions
    later_settings: dict = field(default_factory=dict)


def function(name, result, body, volatility="IMMUTABLE"):
    return f"CREATE OR REPLACE FUNCTION {name} RETURNS {result} LANGUAGE sql {volatility} AS $$ {body} $$;"


READER = {"role": "pg_monitor"}
ROWS_OF_T = function("rows_of_t()", "SETOF t", "SELECT * FROM t", "STABLE")
SECURE = "ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (id > 10);"
FROM_FUNCTION = "SELECT id FROM rows_of_t() WHERE k = 5"
PARTS = """
    CREATE TABLE p (id int, k int) PARTITION BY RANGE (id);
    CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (100);
    CREATE TABLE p2 PARTITION OF p FOR VALUES FROM (100) TO (200);
    INSERT INTO p SELECT g, g FROM generate_series(0, 199) AS g;
"""
CHILD = "CREATE TABLE c () INHERITS (t); INSERT INTO c VALUES (5, 5, 'child');"
WANTED = "CREATE INDEX some_rows ON t (k) WHERE wanted(id);"
DERIVED = "CREATE INDEX derived ON t (derive(k));"
UPSERT = "INSERT INTO u SELECT id, v FROM t WHERE id = 5 ON CONFLICT {} RETURNING *"

CASES = {
    "policy": Case("", "SELECT id FROM t WHERE k = 5", SECURE, READER),
    "policy under a view": Case(
        "CREATE VIEW v AS TABLE t; GRANT SELECT ON v TO PUBLIC;" + SECURE,
        "SELECT id FROM v WHERE k = 5",
        "ALTER VIEW v SET (security_invoker)",
        READER,
    ),
    "policy under a function": Case(ROWS_OF_T, FROM_FUNCTION, SECURE, READER),
    "policy altered under a function": Case(
        ROWS_OF_T + SECURE, FROM_FUNCTION, "ALTER POLICY p ON t USING (id > 900)", READER
    ),
    "policy for another role": Case(ROWS_OF_T + SECURE, FROM_FUNCTION, "", {}, READER),
    "owner under a function": Case(
        ROWS_OF_T + SECURE + "ALTER TABLE t OWNER TO pg_monitor",
        FROM_FUNCTION,
        "ALTER TABLE t OWNER TO CURRENT_USER",
        READER,
    ),
    "row_security under a function": Case(ROWS_OF_T + SECURE, FROM_FUNCTION, "", READER, {"row_security": "off"}),
    "privilege": Case(
        "", "SELECT id FROM t WHERE k = 5", "REVOKE ALL ON t FROM PUBLIC; GRANT SELECT (id) ON t TO PUBLIC", READER
    ),
    "privilege on a new column": Case(
        "REVOKE ALL ON t FROM PUBLIC; GRANT SELECT (id, k, v) ON t TO PUBLIC;" + ROWS_OF_T,
        FROM_FUNCTION,
        "ALTER TABLE t ADD z int",
        READER,
    ),
    "privilege on an inlined function": Case(
        ROWS_OF_T, FROM_FUNCTION, "REVOKE ALL ON FUNCTION rows_of_t FROM PUBLIC", READER
    ),
    "new column under a function": Case(
        function("as_text()", "SETOF text", "SELECT t::text FROM t WHERE k = 5", "STABLE"),
        "SELECT * FROM as_text()",
        "ALTER TABLE t ADD z int DEFAULT 1",
    ),
    "columns swap names": Case(
        "",
        "SELECT id FROM t WHERE k = 5",
        "ALTER TABLE t RENAME k TO x; ALTER TABLE t RENAME id TO k; ALTER TABLE t RENAME x TO id",
    ),
    "columns swap names under a function": Case(
        function("ids()", "SETOF int", "SELECT id FROM t WHERE k = 5", "STABLE"),
        "SELECT * FROM ids()",
        "ALTER TABLE t RENAME k TO x; ALTER TABLE t RENAME id TO k; ALTER TABLE t RENAME x TO id",
    ),
    "tables swap names under a function": Case(
        function("ids()", "SETOF int", "SELECT id FROM t WHERE id > 298", "STABLE"),
        "SELECT count(*) FROM ids()",
        "ALTER TABLE t RENAME TO x; ALTER TABLE u RENAME TO t",
    ),
    "table made anew": Case(
        "", "SELECT w FROM u WHERE id = 5", "DROP TABLE u; CREATE TABLE u (id int PRIMARY KEY, w text)"
    ),
    "column made anew": Case("", "SELECT w FROM u WHERE id = 5", "ALTER TABLE u DROP w, ADD w text DEFAULT 'new'"),
    "collation": Case(
        "INSERT INTO u VALUES (-1, 'W'), (-2, 'a'); CREATE INDEX ON u (w)",
        "SELECT min(w) FROM u",
        'ALTER TABLE u ALTER w TYPE text COLLATE "C"',
    ),
    "not null": Case(
        "", "SELECT id FROM t WHERE k IS NULL", "ALTER TABLE t ALTER k DROP NOT NULL; INSERT INTO t VALUES (0)"
    ),
    "check that is no longer valid": Case(
        "ALTER TABLE t ADD CONSTRAINT c CHECK (k >= 0)",
        "SELECT id FROM t WHERE k < 0",
        "ALTER TABLE t DROP CONSTRAINT c; INSERT INTO t VALUES (0, -1);"
        " ALTER TABLE t ADD CONSTRAINT c CHECK (k >= 0) NOT VALID",
        {"constraint_exclusion": "on"},
    ),
    "function in a check": Case(
        function("ok(n int)", "bool", "SELECT n >= 0") + "ALTER TABLE t ADD CHECK (ok(k))",
        "SELECT id FROM t WHERE k < 0",
        function("ok(n int)", "bool", "SELECT n >= -5") + "INSERT INTO t VALUES (0, -1)",
        {"constraint_exclusion": "on"},
    ),
    "function in a predicate, index made anew": Case(
        function("wanted(n int)", "bool", "SELECT n IS NOT NULL") + WANTED,
        "SELECT id FROM t WHERE k = 5 AND id IS NOT NULL AND id + 0 > 0",
        "DROP INDEX some_rows;" + function("wanted(n int)", "bool", "SELECT n > 1000") + WANTED,
    ),
    "function in a predicate, index rebuilt": Case(
        function("wanted(n int)", "bool", "SELECT n % 2 = 1") + WANTED,
        "SELECT id FROM t WHERE k = 5 AND id % 2 = 1",
        function("wanted(n int)", "bool", "SELECT n > 1000") + "REINDEX TABLE t",
    ),
    "function in a function in a predicate": Case(
        function("odd(n int)", "bool", "SELECT n % 2 = 1")
        + function("wanted(n int)", "bool", "SELECT public.odd(n)")
        + WANTED,
        "SELECT id FROM t WHERE k = 5 AND id % 2 = 1",
        function("odd(n int)", "bool", "SELECT n > 1000") + "REINDEX TABLE t",
    ),
    "function in an index expression": Case(
        function("derive(n int)", "int", "SELECT abs(n)") + DERIVED,
        "SELECT id FROM t WHERE abs(k) = 5",
        "DROP INDEX derived;" + function("derive(n int)", "int", "SELECT n + 1") + DERIVED,
    ),
    "indexes swap names": Case(
        "CREATE INDEX a ON t (k); CREATE INDEX b ON t (k DESC)",
        "SELECT k FROM t ORDER BY k LIMIT 7",
        "ALTER INDEX a RENAME TO x; ALTER INDEX b RENAME TO a; ALTER INDEX x RENAME TO b",
    ),
    "key that became deferrable": Case(
        "",
        "SELECT count(*) FROM t LEFT JOIN u USING (id)",
        "ALTER TABLE u DROP CONSTRAINT u_pkey, ADD PRIMARY KEY (id) DEFERRABLE",
    ),
    "key that became partial": Case(
        "",
        "SELECT count(*) FROM t LEFT JOIN u USING (id)",
        "ALTER TABLE u DROP CONSTRAINT u_pkey; CREATE UNIQUE INDEX u_pkey ON u (id) WHERE id > 9;"
        " INSERT INTO u VALUES (1)",
    ),
    "new arbiter": Case(
        "",
        UPSERT.format("DO NOTHING"),
        "DELETE FROM u WHERE id = 5; UPDATE u SET w = 'v5' WHERE id = 6; CREATE UNIQUE INDEX ON u (w)",
    ),
    "rebuilt arbiter": Case(
        "",
        UPSERT.format("(id) DO UPDATE SET w = 'again'"),
        "ALTER TABLE u DROP CONSTRAINT u_pkey, ADD PRIMARY KEY (id)",
    ),
    "new default": Case(
        "", "INSERT INTO u (id) SELECT -id FROM t WHERE id = 5 RETURNING w", "ALTER TABLE u ALTER w SET DEFAULT 'd'"
    ),
    "new rule": Case(
        "",
        "DELETE FROM u WHERE id = 5 RETURNING w",
        "CREATE RULE r AS ON DELETE TO u DO INSTEAD UPDATE u SET w = 'kept' WHERE id = old.id RETURNING u.*",
    ),
    "new trigger and column": Case(
        "CREATE FUNCTION g() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN new.w = new::text; RETURN new; END'",
        "UPDATE u SET w = 'x' WHERE id = 5 RETURNING w",
        "ALTER TABLE u ADD z int DEFAULT 3; CREATE TRIGGER g BEFORE UPDATE ON u FOR EACH ROW EXECUTE FUNCTION g()",
    ),
    "merge after a new column": Case(
        "",
        "MERGE INTO u USING t ON t.id = u.id AND k = 5 WHEN MATCHED THEN UPDATE SET w = v"
        " WHEN NOT MATCHED AND t.id = 900 THEN INSERT (id) VALUES (900)",
        "ALTER TABLE u ADD z int NOT NULL DEFAULT 1; ALTER TABLE u ALTER z DROP DEFAULT",
    ),
    "row that moves after a new column": Case(
        PARTS,
        "UPDATE p SET id = id + 100 WHERE id = 5 RETURNING id, tableoid",
        "ALTER TABLE p ADD z int NOT NULL DEFAULT 1",
    ),
    "partition with other bounds": Case(
        PARTS,
        "SELECT count(*) FROM p WHERE id >= 150",
        "ALTER TABLE p DETACH PARTITION p1; UPDATE p1 SET id = id + 200;"
        " ALTER TABLE p ATTACH PARTITION p1 FOR VALUES FROM (200) TO (300)",
    ),
    "partition that was detached": Case(
        PARTS,
        "SELECT count(*) FROM p1 WHERE id < 0",
        "ALTER TABLE p DETACH PARTITION p1; INSERT INTO p1 VALUES (-1)",
        {"constraint_exclusion": "on"},
    ),
    "child with a new column": Case(CHILD, "SELECT t::text FROM t WHERE id = 5", "ALTER TABLE c ADD z int DEFAULT 1"),
    "child that left": Case(CHILD, "SELECT v FROM t WHERE id = 5", "ALTER TABLE c NO INHERIT t"),
    "view replaced": Case(
        "CREATE VIEW v AS SELECT id FROM t WHERE k = 5",
        "TABLE v",
        "CREATE OR REPLACE VIEW v AS SELECT id FROM t WHERE k = 6",
    ),
    "materialized view emptied": Case(
        "CREATE MATERIALIZED VIEW m AS TABLE u",
        "SELECT w FROM m WHERE id = 5",
        "REFRESH MATERIALIZED VIEW m WITH NO DATA",
    ),
    "function replaced": Case(
        function("f(n int)", "int", "SELECT n + 1"),
        "SELECT f(id) FROM t WHERE k = f(4)",
        function("f(n int)", "int", "SELECT n + 2"),
    ),
    "domain constraint": Case(
        "CREATE DOMAIN d AS int", "SELECT id::d FROM t WHERE k = 5", "ALTER DOMAIN d ADD CHECK (VALUE < 0)"
    ),
    "composite type": Case(
        "CREATE TYPE pair AS (a int, b int)",
        "SELECT ((id, k)::pair).b FROM t WHERE k = 5",
        "ALTER TYPE pair ALTER ATTRIBUTE b TYPE numeric(9, 2)",
    ),
    "format of a folded value": Case(
        "CREATE VIEW v AS SELECT id, ('\\x01'::bytea)::varchar AS b FROM t",
        "SELECT b FROM v WHERE id = 5",
        "",
        {},
        {"bytea_output": "escape"},
    ),
    "quoting of a folded value": Case(
        "CREATE VIEW v AS SELECT id, quote_ident('a') AS b FROM t",
        "SELECT b FROM v WHERE id = 5",
        "",
        {},
        {"quote_all_identifiers": "on"},
    ),
    "time zone": Case(
        "",
        "SELECT ('2020-01-01 23:00Z'::timestamptz + id * interval '1s')::date FROM t WHERE id = 5",
        "",
        {},
        {"TimeZone": "Asia/Tokyo"},
    ),
}


def outcome(conn, statement):
    try:
        with conn.transaction(force_rollback=True):
            cursor = conn.execute(statement)
            return sorted(cursor.fetchall(), key=repr) if cursor.description else cursor.rowcount
    except psycopg.Error as error:
        return error.sqlstate, error.diag.message_primary


def prepare(db, case):
    db.observer.execute(f"{SCHEMA}; {case.setup}")
    db.observer.execute("ANALYZE")
    conn = db.connect(case.settings)
    outcomes = [outcome(conn, case.statement) for _ in range(4)]
    assert not isinstance(outcomes[-1], tuple), outcomes
    conn.close()


def force(db, like=""):
    [plan] = [plan for plan in db.plans(like) if not plan.query.startswith("SELECT n ")]  # Not a function's body.
    db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])


def compare(db, case, *old_connections):
    settings = case.settings | case.later_settings
    expected = outcome(db.connect(settings | {"plancache.enabled": "off"}), case.statement)
    for conn in (*old_connections, db.connect()):
        conn.configure(settings)
        assert [outcome(conn, case.statement) for _ in range(2)] == [expected] * 2


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_forced(db, case):
    prepare(db, case)
    force(db)
    conn = db.connect(case.settings)
    outcome(conn, case.statement)
    assert db.observer.column("SELECT force_failure_count FROM plancache.forced_plans") == [0]
    db.observer.execute(f"{case.change}; SELECT")
    compare(db, case, conn)


@pytest.mark.parametrize("name", [name for name in CASES if "predicate" in name or "index expression" in name])
def test_cached_plan_and_index_that_means_something_else(db, name):
    case = CASES[name]
    prepare(db, case)
    db.observer.execute(case.change)
    compare(db, case)


def test_plan_made_between_replacing_a_function_and_rebuilding_its_index(db):
    case = CASES["function in a predicate, index rebuilt"]
    db.observer.execute(f"{SCHEMA}; {case.setup}; ANALYZE")
    conn = db.connect()
    conn.execute(case.statement)  # The backend keeps the index's predicate as it is now.
    db.observer.execute(function("wanted(n int)", "bool", "SELECT n > 1000"))
    conn.repeat(case.statement)
    db.observer.execute("REINDEX INDEX some_rows")
    compare(db, case, conn)


@pytest.mark.parametrize("mode", ["fast", "immediate"])
def test_changes_while_the_library_is_not_loaded(start_server, mode):
    db = start_server()
    changed = ["policy under a function", "not null", "key that became partial", "view replaced", "function replaced"]
    cases = [CASES[name] for name in changed]
    db.observer.execute(";".join([SCHEMA, *(case.setup for case in cases), "ANALYZE"]))
    for case in cases:
        db.connect(case.settings).repeat(case.statement)
    for plan in db.plans():
        db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
    db.cluster.settings["shared_preload_libraries"] = ""
    db.restart(mode)
    db.observer.execute(";".join(case.change for case in cases))
    db.cluster.settings["shared_preload_libraries"] = "pg_plancache"
    db.restart(mode)
    for case in cases:
        compare(db, case)


UNLOGGED = Case("ALTER TABLE u SET UNLOGGED", "SELECT w FROM u WHERE id = 5", "")


def test_forced_plan_for_an_unlogged_table_on_a_standby(start_server):
    primary = start_server()
    prepare(primary, UNLOGGED)
    force(primary)
    compare(start_server(standby_of=primary), UNLOGGED)


def test_forced_plan_for_a_table_that_becomes_unlogged(start_server):
    primary, case = start_server(), Case("", UNLOGGED.statement, "")
    prepare(primary, case)
    force(primary)
    standby = start_server(standby_of=primary)
    conn = standby.connect()
    assert outcome(conn, case.statement) == [("w5",)]
    primary.observer.execute(UNLOGGED.setup)
    wait_until(lambda: standby.observer.value("SELECT relpersistence = 'u' FROM pg_class WHERE relname = 'u'"))
    compare(standby, case, conn)


def test_saved_plan_for_an_unlogged_table_after_a_switchover(start_server):
    db = start_server()
    prepare(db, UNLOGGED)
    db.restart(meanwhile=(db.cluster.data / "standby.signal").touch)
    compare(db, UNLOGGED)


@pytest.mark.skipif(not has_module("postgres_fdw"), reason="needs postgres_fdw")
def test_transition_table_above_a_foreign_partition(db):
    case = Case(
        f"""{PARTS}; CREATE EXTENSION postgres_fdw; CREATE TABLE far AS SELECT 205 AS id, 1 AS k;
        CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{db.cluster.dir}', port '{db.cluster.port}', dbname '{db.name}');
        CREATE USER MAPPING FOR CURRENT_USER SERVER s;
        CREATE FOREIGN TABLE p3 PARTITION OF p FOR VALUES FROM (200) TO (300) SERVER s OPTIONS (table_name 'far');
        CREATE FUNCTION g() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'""",
        "DELETE FROM p WHERE id = 205",
        "CREATE TRIGGER g AFTER DELETE ON p REFERENCING OLD TABLE AS gone EXECUTE FUNCTION g()",
    )
    db.observer.execute(f"ALTER DATABASE {db.name} SET plancache.enabled = off")
    case.settings = {"plancache.enabled": "on"}  # But not for the wrapper's connection.
    prepare(db, case)
    force(db, "DELETE")
    db.observer.execute(case.change)
    compare(db, case)
