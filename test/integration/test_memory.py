"""Neither hits nor recompilations nor one-off statements make a backend or the shared cache grow without bound."""

import itertools
import re
from pathlib import Path

import pytest
from psycopg.pq import TransactionStatus

SLACK = 64 * 1024  # bytes: hash tables and free lists settle, but a leak of one chunk a statement is far more
BATCH = 100

TABLE = """
CREATE TABLE t AS SELECT i AS id, 'name ' || i AS name FROM generate_series(1, 2000) i;
ALTER TABLE t ADD PRIMARY KEY (id);
ANALYZE t;
CREATE PROCEDURE lookups(count int) LANGUAGE plpgsql AS $$ BEGIN
    FOR i IN 1..count LOOP
        EXECUTE 'SELECT name FROM t WHERE id = $1' USING 1 + i % 2000;
    END LOOP;
END $$;
"""


def sizes(quick, full):
    return [quick, pytest.param(full, marks=pytest.mark.slow)]


def backend_memory(conn):
    return conn.value("SELECT sum(used_bytes) FROM pg_backend_memory_contexts")


def growth(conn, work, count):
    """The bytes that `work(conn, count)` leaves behind, once a first run has filled the backend's caches."""
    work(conn, 3 * BATCH)
    for _ in range(3):
        before = backend_memory(conn)
    work(conn, count)
    return backend_memory(conn) - before


def literal_hits(conn, count):
    for _ in range(count // BATCH):
        conn.execute(";".join(f"SELECT name FROM t WHERE id = {n + 1}" for n in range(BATCH)))


def bound_hits(conn, count):
    for n in range(count):
        assert conn.pgconn.exec_params(b"SELECT name FROM t WHERE id = $1", [b"%d" % (1 + n % 2000)]).ntuples == 1


def hits_in_one_transaction(conn, count):
    if conn.info.transaction_status == TransactionStatus.IDLE:
        conn.execute("BEGIN")  # Left open, so that what only a commit would free counts too.
    conn.execute(f"CALL lookups({count})")


@pytest.mark.parametrize("count", sizes(10_000, 1_000_000))
@pytest.mark.parametrize("work", [literal_hits, bound_hits, hits_in_one_transaction])
def test_flat_over_hits(db, conn, work, count):
    db.observer.execute(TABLE)
    assert growth(conn, work, count) < SLACK
    assert db.reuses("FROM t") >= count


@pytest.mark.parametrize("count", sizes(2_000, 100_000))
@pytest.mark.parametrize("statement", ["SELECT name FROM t WHERE id = 1", "EXECUTE lookup(1)"])
def test_flat_over_recompilations(db, conn, statement, count):
    def recompilations(conn, count):
        for _ in range(count):
            db.observer.execute("SELECT plancache.recompile('t')")
            conn.execute(statement)

    db.observer.execute(TABLE)
    conn.configure({"plancache.parameterization": "forced"})  # "auto" would stop storing plans that are never reused.
    conn.execute("PREPARE lookup (int) AS SELECT name FROM t WHERE id = $1")
    recompilations(conn, BATCH)
    shared = db.counter("bytes_used")
    assert growth(conn, recompilations, count) < SLACK
    assert db.counter("recompilations") >= count
    assert db.counter("bytes_used") - shared < SLACK


@pytest.mark.parametrize(("count", "megabytes"), [(10_000, 2), pytest.param(1_000_000, 8, marks=pytest.mark.slow)])
def test_distinct_statements_stay_within_the_limits(start_server, count, megabytes):
    db = start_server({"plancache.max_memory": f"{megabytes}MB", "plancache.local_memory": "1MB"})
    db.observer.execute(TABLE)
    conn = db.connect({"plancache.parameterization": "forced"})  # "auto" would find that storing does not pay.
    conn.repeat("SELECT name FROM t WHERE id = 1")
    before = backend_memory(conn)

    for first in range(0, count, BATCH):
        statements = [f"SELECT name AS c{n} FROM t WHERE id = 1" for n in range(first, first + BATCH)]
        # Some come often enough to get a plan and a hit, and the others leave stubs.
        conn.execute(";".join(statements + statements[: BATCH // 5] * 2))
        assert db.counter("bytes_used") <= db.counter("bytes_limit") <= megabytes * 2**20

    assert db.counter("evictions") > 0
    assert db.counter("cache_hits") > count // 10
    assert backend_memory(conn) - before < 2 * 2**20


def peak_memory(conn):
    status = Path(f"/proc/{conn.info.backend_pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024


@pytest.mark.parametrize("statement", ["SELECT count(*) FROM parted WHERE body = %s", "SELECT count_of(%s)"])
def test_large_value_is_not_copied_for_each_partition(db, statement):
    partitions, value_bytes = 40, 2 * 2**20
    db.observer.execute("""
        CREATE TABLE parted (id int, body text) PARTITION BY LIST (id);
        CREATE FUNCTION count_of(body text, OUT n bigint) LANGUAGE plpgsql AS $$ BEGIN
            EXECUTE 'SELECT count(*) FROM parted WHERE body = $1' INTO n USING body;
        END $$
    """)
    for n in range(partitions):
        db.observer.execute(f"CREATE TABLE parted_{n} PARTITION OF parted FOR VALUES IN ({n})")
    peaks = {}
    for enabled in ("off", "on"):
        conn = db.connect({"plancache.enabled": enabled})
        for letter in "abcdef":
            assert conn.value(statement, [letter * value_bytes]) == 0
        peaks[enabled] = peak_memory(conn)
    assert peaks["on"] - peaks["off"] < partitions * value_bytes / 4


def test_an_entry_takes_little_more_than_its_size(db):
    """The arena's own sizes are 4 kB apart, and a plan grows by a few hundred bytes for each column."""
    db.observer.execute(TABLE)
    conn = db.connect({"plancache.optimize_for_adhoc": "off"})
    statements = [f"SELECT {'name, ' * count}id AS wide FROM t WHERE id = 1" for count in range(30, 60)]
    for statement in statements:
        conn.execute(statement)
    sizes = sorted(plan.size_in_bytes for plan in db.plans("AS wide"))
    assert max(larger - smaller for smaller, larger in itertools.pairwise(sizes)) <= 2048

    other = db.connect()
    assert [other.rows(statement) for statement in statements] == [[("name 1",) * n + (1,)] for n in range(30, 60)]
    assert db.reuses("AS wide") == len(statements)
