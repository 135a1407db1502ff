"""The library serves a database whose extension is still at 1.0, and an update keeps what users stored there."""

import pytest
from harness.cluster import AT_FIRST_SIGHT, BINDIR

SETTINGS = AT_FIRST_SIGHT | {"enable_bitmapscan": "off"}
GUIDED = "SELECT count(id) FROM orders WHERE customer > 10"
FORCED = "SELECT max(id + 1) FROM orders WHERE customer > {}"
UPDATE = "ALTER EXTENSION pg_plancache UPDATE"
INTERFACE = """
    SELECT format('%s %s.%s %s %s', relkind, relname, attname, attnum, atttypid::regtype)
    FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'plancache'::regnamespace
    UNION ALL
    SELECT format('%s(%s) %s %s', proname, pg_get_function_arguments(oid), pg_get_function_result(oid), proacl)
    FROM pg_proc WHERE pronamespace = 'plancache'::regnamespace
"""


@pytest.fixture
def old(start_server):
    """A database at 1.0 with a guide, a forced plan and a table option."""
    db = start_server(SETTINGS, extension=False)
    db.observer.execute(f"""
        CREATE EXTENSION pg_plancache VERSION '1.0';
        CREATE TABLE orders AS SELECT g AS id, g AS customer FROM generate_series(1, 2000) AS g;
        CREATE INDEX by_customer ON orders (customer);
        CREATE TABLE variable AS SELECT g AS k FROM generate_series(1, 1000) AS g;
        ANALYZE orders, variable;
        SELECT plancache.create_plan_guide('typical', '{GUIDED}', 'OPTIMIZE FOR ($1 = 1990)');
        SELECT plancache.set_table_option('variable', 'table_variable', true)
    """)
    db.connect().execute(FORCED.format(1990))
    [plan] = db.plans("max(id")
    db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
    return db


def version(db):
    return db.observer.value("SELECT extversion FROM pg_extension WHERE extname = 'pg_plancache'")


def in_force(db, conn):
    """Whether the guide, the forced plan and the table option apply."""
    db.observer.execute("SELECT plancache.free_proc_cache(), plancache.reset()")
    indexed = ["by_customer" in str(conn.rows(f"EXPLAIN {statement}")) for statement in (GUIDED, FORCED.format(10))]
    query = "SELECT count(*) FROM variable WHERE k = 7"
    conn.execute(query)
    conn.execute("UPDATE variable SET k = k + 1000 WHERE k <> 7")
    conn.execute(query)
    return (*indexed, db.reuses("FROM variable") == 1)


def test_what_was_stored_stays_in_force(old):
    conn = old.connect()
    assert (version(old), in_force(old, conn)) == ("1.0", (True, True, True))
    old.observer.execute(UPDATE)
    assert (version(old), in_force(old, conn)) == ("1.1", (True, True, True))
    old.restart()
    assert in_force(old, old.connect()) == (True, True, True)

    old.observer.execute("DELETE FROM plancache.table_options WHERE relation = 'variable'::regclass")
    old.observer.execute("TRUNCATE plancache.guides, plancache.forced_entries")
    assert in_force(old, old.connect()) == (False, False, False)
    old.observer.execute("INSERT INTO plancache.table_options VALUES ('variable', 'table_variable', true)")
    assert in_force(old, old.connect()) == (False, False, True)


def test_every_view_can_be_read_before_the_update(old):
    views = "SELECT oid::regclass::text FROM pg_class WHERE relnamespace = 'plancache'::regnamespace AND relkind = 'v'"
    rows = {view: old.observer.rows(f"TABLE {view}") for view in old.observer.column(views)}
    assert len(rows["plancache.plan_guides"]) == len(rows["plancache.forced_plans"]) == 1


def test_update_only_adds_to_the_interface(old):
    old.observer.execute("CREATE VIEW mine AS TABLE plancache.table_options")
    before = set(old.observer.column(INTERFACE))
    old.observer.execute(UPDATE)
    assert before <= set(old.observer.column(INTERFACE))
    assert old.observer.value("SELECT option FROM mine") == "table_variable"


@pytest.mark.parametrize("is_updated", [False, True], ids=["dumped at 1.0", "dumped after the update"])
def test_dump_restores_into_the_default_version(old, start_server, is_updated):
    old.observer.execute("CREATE ROLE backup; GRANT SELECT ON plancache.guides TO backup")
    if is_updated:
        old.observer.execute(UPDATE)
    restored = start_server(SETTINGS, extension=False)
    restored.observer.execute("CREATE ROLE backup")
    restored.cluster.psql(old.cluster.run(BINDIR / "pg_dump").stdout)
    restored.observer.execute("ANALYZE")
    assert (version(restored), in_force(restored, restored.connect())) == ("1.1", (True, False, True))
    assert restored.observer.value("SELECT has_table_privilege('backup', 'plancache.guides', 'SELECT')")
