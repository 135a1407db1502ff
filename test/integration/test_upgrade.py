"""What release 1.0 stored is in force with today's library, before and after ALTER EXTENSION ... UPDATE.

A server with the released library fills a data directory once. Each test starts today's library on a copy of it.
"""

from contextlib import closing
from types import SimpleNamespace

import pytest
from harness.cluster import AT_FIRST_SIGHT, BINDIR, PRELOAD, Cluster
from harness.database import Database
from released import build_release, running_release

SETTINGS = AT_FIRST_SIGHT | {"autovacuum": "off", "enable_bitmapscan": "off", "shared_buffers": "32MB"}
UPDATE = "ALTER EXTENSION pg_plancache UPDATE"

# For customer > 10 the planner reads the whole table, and for customer > 1990 it uses the index.
GUIDED = "SELECT count(id) FROM orders WHERE customer > 10"
FORCED = "SELECT max(id + 1) FROM orders WHERE customer > {n}"

SCHEMA = f"""
    CREATE TABLE orders AS SELECT g AS id, g AS customer FROM generate_series(1, 2000) AS g;
    CREATE INDEX by_customer ON orders (customer);
    CREATE TABLE variable AS SELECT g AS k FROM generate_series(1, 1000) AS g;
    CREATE TABLE counted AS SELECT g AS a, g AS b FROM generate_series(1, 100) AS g;
    SELECT plancache.create_plan_guide('typical', '{GUIDED}', 'OPTIMIZE FOR ($1 = 1990)');
    SELECT plancache.set_table_option('variable', 'table_variable', true);
    CREATE VIEW mine AS TABLE plancache.table_options;

    CREATE DOMAIN quantity AS int CHECK (VALUE >= 0);
    CREATE TABLE items (id int PRIMARY KEY, name varchar(20), stock quantity);
    CREATE TABLE sales (item int REFERENCES items, day date, price numeric) PARTITION BY LIST (item);
    CREATE TABLE sales_1 PARTITION OF sales FOR VALUES IN (1, 3);
    CREATE TABLE sales_2 PARTITION OF sales FOR VALUES IN (2, 4);
    CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 2';
    CREATE VIEW in_stock AS SELECT id, upper(name) AS label FROM items WHERE stock > 1;
    INSERT INTO items SELECT i, 'a' || i, i FROM generate_series(1, 20) i;
    INSERT INTO sales SELECT 1 + i % 4, date '2000-01-01' + i, i FROM generate_series(1, 20) i;
    ANALYZE orders, variable, counted, items, sales
"""

# Each is forced for n = 2, and has to serve n = 4. A statement with %s gets n as a bound value.
STATEMENTS = [
    "SELECT name, twice(stock), 'kept' FROM items WHERE id = {n}",
    "SELECT * FROM items WHERE id IN (1, {n}) OR name LIKE 'b%' AND stock IS NULL ORDER BY 2 LIMIT {n} OFFSET 1",
    "SELECT name::text FROM items JOIN sales ON item = id WHERE id::text <> '{n}' GROUP BY 1 HAVING sum(id) > {n}",
    "WITH w AS (SELECT * FROM sales WHERE item = {n}) SELECT id FROM items WHERE EXISTS (TABLE w) UNION SELECT 3",
    "SELECT price FROM sales WHERE item = {n} AND price > {n} + 1",
    "SELECT rank() OVER (ORDER BY day), CASE WHEN price > 1 THEN 1 END FROM sales WHERE price > %s::int",
    "INSERT INTO items VALUES ({n}, 'a', 2) ON CONFLICT (id) DO UPDATE SET stock = {n} WHERE items.id > 0 RETURNING *",
    "UPDATE items SET stock = stock + {n} WHERE id = {n} RETURNING name, stock",
    "MERGE INTO items USING sales ON item = id AND price = {n} WHEN MATCHED AND stock > 0 THEN UPDATE SET stock = {n}",
    "SELECT stock /* a note */, 1 FROM items WHERE id IN (3, {n}, 5) -- and another",
    "SELECT label FROM in_stock WHERE id = {n}",
]

# A row for each column, function, setting, value of a setting and counter.
INTERFACE = """
    SELECT format('%s %s.%s %s %s', relkind, relname, attname, attnum, atttypid::regtype)
    FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'plancache'::regnamespace
    UNION ALL
    SELECT format('%s(%s) %s %s', proname, pg_get_function_arguments(oid), pg_get_function_result(oid), proacl)
    FROM pg_proc WHERE pronamespace = 'plancache'::regnamespace
    UNION ALL
    SELECT concat_ws(' ', name, vartype, context, unit, min_val, max_val, value)
    FROM pg_settings LEFT JOIN unnest(enumvals) AS value ON true WHERE name LIKE 'plancache.%'
    UNION ALL
    SELECT 'counter ' || name FROM plancache.counters
"""


def run(conn, statement, n):
    with conn.transaction(force_rollback=True):
        cursor = conn.execute(statement, [n]) if "%s" in statement else conn.execute(statement.format(n=n))
        return cursor.statusmessage, sorted(cursor.fetchall()) if cursor.description else None


def force(db, statement, n):
    run(db.connect(), statement, n)
    [plan] = db.plans(statement[:18])
    db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])


def version(db):
    return db.observer.value("SELECT extversion FROM pg_extension WHERE extname = 'pg_plancache'")


def in_force(db):
    """Whether the guide, the forced plan and the table option apply."""
    db.observer.execute("SELECT plancache.free_proc_cache(), plancache.reset()")
    conn = db.connect()
    indexed = ["by_customer" in str(conn.rows(f"EXPLAIN {statement}")) for statement in (GUIDED, FORCED.format(n=10))]
    query = "SELECT count(*) FROM variable WHERE k = 7"
    conn.execute(query)
    conn.execute("UPDATE variable SET k = k + 1000 WHERE k <> 7")
    conn.execute(query)
    return (*indexed, db.reuses("FROM variable") == 1)


@pytest.fixture(scope="module")
def released(pristine):
    """The stopped cluster that release 1.0 filled, and what that release said about it."""
    files = build_release()
    with Cluster(SETTINGS, copy_of=pristine) as cluster:
        with running_release(cluster, files), closing(Database(cluster)) as db:
            db.observer.execute(SCHEMA)
            force(db, FORCED, 1990)
            for statement in STATEMENTS:
                force(db, statement, 2)
            db.observer.execute("UPDATE counted SET a = 0 WHERE b <= 30")
            assert (version(db), in_force(db)) == ("1.0", (True, True, True))
            interface, counters = set(db.observer.column(INTERFACE)), db.colmodctrs("counted")
        assert not cluster.faults()
        yield SimpleNamespace(cluster=cluster, interface=interface, counters=counters)


@pytest.fixture
def not_updated(released):
    """Today's library on the data of release 1.0."""
    with Cluster(PRELOAD | SETTINGS, copy_of=released.cluster) as cluster, closing(Database(cluster)) as db:
        yield db
        assert not cluster.faults()


@pytest.fixture(params=["before the update", "after the update"])
def db(request, not_updated):
    if request.param == "after the update":
        not_updated.observer.execute(UPDATE)
    return not_updated


def test_guides_forced_plans_and_options_stay_in_force(not_updated):
    db = not_updated
    assert (version(db), in_force(db)) == ("1.0", (True, True, True))
    db.observer.execute(UPDATE)
    assert (version(db), in_force(db)) == ("1.1", (True, True, True))
    assert db.observer.value("SELECT option FROM mine") == "table_variable"
    db.restart()
    assert in_force(db) == (True, True, True)

    db.observer.execute("DELETE FROM plancache.table_options WHERE relation = 'variable'::regclass")
    db.observer.execute("TRUNCATE plancache.guides, plancache.forced_entries")
    assert in_force(db) == (False, False, False)
    db.observer.execute("INSERT INTO plancache.table_options VALUES ('variable', 'table_variable', true)")
    assert in_force(db) == (False, False, True)


def test_modification_counters_go_on_from_where_they_were(db, released):
    assert db.colmodctrs("counted") == released.counters == {"a": 130, "b": 100}
    db.observer.execute("UPDATE counted SET b = 0 WHERE b <= 5")
    assert db.colmodctrs("counted") == {"a": 130, "b": 105}


def test_nothing_is_gone_from_the_interface(db, released):
    interface = set(db.observer.column(INTERFACE))
    assert released.interface - interface == set()
    assert "counter audits" in interface - released.interface  # So the two libraries were not the same.

    # The validator raises an error if the library lacks a function's entry point.
    assert db.observer.rows("""
        SELECT fmgr_c_validator(oid) FROM pg_proc WHERE pronamespace = 'plancache'::regnamespace AND probin IS NOT NULL
    """)
    db.connect().repeat(GUIDED)
    views = "SELECT oid::regclass::text FROM pg_class WHERE relnamespace = 'plancache'::regnamespace AND relkind = 'v'"
    rows = {view: db.observer.rows(f"TABLE {view}") for view in db.observer.column(views)}
    assert (len(rows["plancache.plan_guides"]), len(rows["plancache.forced_plans"])) == (1, 1 + len(STATEMENTS))


def test_a_forced_plan_runs_without_the_planner(db):
    """The planner locks every index of a table, which shows its work without relying on the library's counters."""
    db.observer.execute("CREATE INDEX by_id ON orders (id)")

    def locks_new_index(conn):
        with conn.transaction():
            assert conn.value(FORCED.format(n=10)) == 2001
            return conn.value("SELECT EXISTS (SELECT FROM pg_locks WHERE relation = 'by_id'::regclass)")

    assert (locks_new_index(db.observer), locks_new_index(db.connect())) == (True, False)


def test_forced_plans_serve_other_values(db):
    conn = db.connect()
    for statement in STATEMENTS:
        for n in (2, 4):
            assert run(conn, statement, n) == run(db.observer, statement, n)
    assert (db.counter("cache_hits"), db.counter("compilations")) == (2 * len(STATEMENTS), 0)
    assert [plan.forced for plan in db.plans()] == [True] * len(STATEMENTS)
    assert all(db.observer.value("SELECT plancache.query_plan(%s)", [plan.plan_handle]) for plan in db.plans())


def test_a_forced_plan_serves_neither_another_partition_nor_a_null_that_the_planner_folds(db):
    conn = db.connect()
    assert run(conn, STATEMENTS[4], 3) == run(db.observer, STATEMENTS[4], 3)
    conn.rows(STATEMENTS[5].replace("%s", "%b"), [2])
    hits = db.counter("cache_hits")
    conn.pgconn.exec_params(STATEMENTS[5].replace("%s", "$1").encode(), [None], [21])
    assert (hits, db.counter("cache_hits")) == (1, 1)


def test_a_forced_plan_fails_when_a_function_that_it_inlined_changes(db):
    db.observer.execute("CREATE OR REPLACE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 3'")
    assert run(db.connect(), STATEMENTS[0], 2) == ("SELECT 1", [("a2", 6, "kept")])
    assert db.reasons() == ["Plan forcing failed"]


def test_a_dump_restores_into_the_default_version(not_updated, start_server):
    old = not_updated
    old.observer.execute("CREATE ROLE backup; GRANT SELECT ON plancache.guides TO backup")
    before = old.cluster.run(BINDIR / "pg_dump").stdout
    old.observer.execute(UPDATE)
    for dump in (before, old.cluster.run(BINDIR / "pg_dump").stdout):
        restored = start_server(SETTINGS, extension=False)
        restored.observer.execute("CREATE ROLE backup")
        restored.cluster.psql(dump)
        restored.observer.execute("ANALYZE")
        assert (version(restored), in_force(restored)) == ("1.1", (True, False, True))
        assert restored.observer.value("SELECT has_table_privilege('backup', 'plancache.guides', 'SELECT')")
