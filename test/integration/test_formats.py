"""A plan that a released library forced goes on matching its statement, and running.

released/ has the rows of plancache.forced_entries as release 1.0 wrote them, for each major version of the server. To
record another version's, install that release and run this test with PLANCACHE_RECORD=1. Never record them again
with a later library: see "Changing a stored format" in docs/development.md.
"""

import gzip
import os
from pathlib import Path

import pytest
from harness.cluster import MAJOR_VERSION

RECORDED = Path(__file__).parent / "released" / f"forced_entries_1.0_pg{MAJOR_VERSION}.copy.gz"

# What initdb takes from the machine is part of a statement's key.
SETTINGS = {
    "plancache.optimize_for_adhoc": "off",
    "plancache.parameterization": "forced",
    "plancache.auto_update_statistics": "off",
    "TimeZone": "UTC",
    "DateStyle": "ISO, MDY",
    "default_text_search_config": "pg_catalog.english",
} | dict.fromkeys(["lc_monetary", "lc_numeric", "lc_time"], "C")

# Made before the extension, so that the OIDs do not depend on its script. No view: minor releases of 15 differ in
# how they rewrite one.
SCHEMA = """
    CREATE DOMAIN quantity AS int CHECK (VALUE >= 0);
    CREATE TABLE items (id int PRIMARY KEY, name varchar(20), stock quantity);
    CREATE TABLE sales (item int REFERENCES items, day date, price numeric) PARTITION BY LIST (item);
    CREATE TABLE sales_1 PARTITION OF sales FOR VALUES IN (1, 3);
    CREATE TABLE sales_2 PARTITION OF sales FOR VALUES IN (2, 4);
    CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 2';
    INSERT INTO items SELECT i, 'a' || i, i FROM generate_series(1, 20) i;
    INSERT INTO sales SELECT 1 + i % 4, date '2000-01-01' + i, i FROM generate_series(1, 20) i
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
]


def run(conn, statement, n):
    with conn.transaction(force_rollback=True):
        cursor = conn.execute(statement, [n]) if "%s" in statement else conn.execute(statement.format(n=n))
        return cursor.statusmessage, sorted(cursor.fetchall()) if cursor.description else None


def record(db):
    for statement in STATEMENTS:
        run(db.connect(), statement, 2)
        [plan] = db.plans(statement[:18])
        db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
    with db.observer.cursor().copy("COPY plancache.forced_entries TO STDOUT") as rows:
        RECORDED.write_bytes(gzip.compress(b"".join(rows), mtime=0))


@pytest.fixture
def db(start_server):
    db = start_server(SETTINGS, extension=False)
    db.observer.execute(SCHEMA)
    db.observer.execute("CREATE EXTENSION pg_plancache VERSION '1.0'")
    if os.environ.get("PLANCACHE_RECORD"):
        record(db)
        pytest.exit(f"recorded {RECORDED}", returncode=0)
    if not RECORDED.exists():
        pytest.skip("release 1.0's plans have not been recorded for this version of the server")
    with db.observer.cursor().copy("COPY plancache.forced_entries FROM STDIN") as rows:
        rows.write(gzip.decompress(RECORDED.read_bytes()))
    db.observer.execute("ALTER EXTENSION pg_plancache UPDATE; SELECT plancache.reset()")
    return db


def test_plans_forced_by_release_1_0_serve_other_values(db):
    conn = db.connect()
    for statement in STATEMENTS:
        for n in (2, 4):
            assert run(conn, statement, n) == run(db.observer, statement, n)
    assert (db.counter("cache_hits"), db.counter("compilations")) == (2 * len(STATEMENTS), 0)
    assert [plan.forced for plan in db.plans()] == [True] * len(STATEMENTS)
    assert all(db.observer.value("SELECT plancache.query_plan(%s)", [plan.plan_handle]) for plan in db.plans())


def test_such_a_plan_serves_neither_another_partition_nor_a_null_that_the_planner_folds(db):
    conn = db.connect()
    assert run(conn, STATEMENTS[4], 3) == run(db.observer, STATEMENTS[4], 3)
    conn.rows(STATEMENTS[5].replace("%s", "%b"), [2])
    hits = db.counter("cache_hits")
    conn.pgconn.exec_params(STATEMENTS[5].replace("%s", "$1").encode(), [None], [21])
    assert (hits, db.counter("cache_hits")) == (1, 1)


def test_such_a_plan_fails_when_a_function_that_it_inlined_changes(db):
    db.observer.execute("CREATE OR REPLACE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 3'")
    assert run(db.connect(), STATEMENTS[0], 2) == ("SELECT 1", [("a2", 6, "kept")])
    assert db.reasons() == ["Plan forcing failed"]
