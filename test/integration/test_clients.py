"""Real drivers and a real pooler, unchanged, get hits on plans that another connection compiled."""

import os
import shutil
import subprocess
from pathlib import Path

import psycopg
import pytest
from harness.cluster import OWNER
from harness.database import wait_until
from psycopg import pq

JDBC_JAR = Path(os.environ.get("JDBC_JAR", "/usr/share/java/postgresql.jar"))
PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
LOOKUP = b"SELECT twice FROM t WHERE id = $1"


@pytest.fixture(autouse=True)
def table(db):
    db.observer.execute("""
        CREATE TABLE t (id int PRIMARY KEY, twice int);
        INSERT INTO t SELECT i, 2 * i FROM generate_series(1, 2000) i;
        ANALYZE t;
    """)


def assert_shared(db, lookup):
    """`lookup(connection, id)` is planned on one connection, and only reused on a second."""
    first = db.connect()
    assert [lookup(first, n) for n in (1, 2, 3)] == [2, 4, 6]
    reuses, compilations = db.reuses("FROM t"), db.counter("compilations")
    assert lookup(db.connect(), 4) == 8
    assert db.reuses("FROM t") == reuses + 1
    assert db.counter("compilations") == compilations


# psycopg.pq is libpq's own interface, function for function.


def test_libpq_simple(db):
    assert_shared(db, lambda conn, n: int(conn.pgconn.exec_(LOOKUP.replace(b"$1", b"%d" % n)).get_value(0, 0)))


def test_libpq_unnamed(db):
    assert_shared(db, lambda conn, n: int(conn.pgconn.exec_params(LOOKUP, [b"%d" % n]).get_value(0, 0)))


def test_libpq_named(db):
    def lookup(conn, n):
        name = b"lookup%d" % n
        conn.pgconn.prepare(name, LOOKUP)
        return int(conn.pgconn.exec_prepared(name, [b"%d" % n]).get_value(0, 0))

    assert_shared(db, lookup)


def pipeline(conn, statements):
    """Sends everything before reading anything. Returns each statement's first value, or else its status."""
    libpq = conn.pgconn
    libpq.enter_pipeline_mode()
    for statement, params in statements:
        libpq.send_query_params(statement, params)
    libpq.pipeline_sync()
    outcomes = []
    for _ in statements:
        result = libpq.get_result()
        outcomes.append(int(result.get_value(0, 0)) if result.ntuples else pq.ExecStatus(result.status).name)
        assert libpq.get_result() is None
    assert libpq.get_result().status == pq.ExecStatus.PIPELINE_SYNC
    libpq.exit_pipeline_mode()
    return outcomes


def test_libpq_pipeline(db):
    lookups = [(LOOKUP, [b"%d" % n]) for n in range(1, 21)]
    assert pipeline(db.connect(), lookups) == list(range(2, 42, 2))
    reuses = db.reuses("FROM t")
    assert pipeline(db.connect(), lookups) == list(range(2, 42, 2))
    assert db.reuses("FROM t") == reuses + 20


def test_libpq_pipeline_rolls_back_ddl(db, conn):
    lookup = (LOOKUP, [b"1"])
    assert pipeline(conn, [lookup] * 3) == [2] * 3
    assert db.reuses("FROM t") > 0
    change = (b"ALTER TABLE t ALTER twice TYPE bigint USING -twice", None)
    outcomes = pipeline(conn, [lookup, change, lookup, lookup, (b"SELECT 1 / 0", None), lookup])
    assert outcomes == [2, "COMMAND_OK", -2, -2, "FATAL_ERROR", "PIPELINE_ABORTED"]
    assert pipeline(conn, [lookup]) == pipeline(db.connect(), [lookup]) == [2]


@pytest.mark.parametrize("binary", [False, True], ids=["text", "binary"])
def test_psycopg(db, binary):
    query = "SELECT twice FROM t WHERE id = %s"
    assert_shared(db, lambda conn, n: conn.execute(query, [n], binary=binary).fetchone()[0])


def test_psycopg_as_it_comes(db):
    """With its defaults psycopg opens transactions, and prepares a statement after a few runs."""
    for _ in range(3):
        before = db.reuses("FROM t")
        with psycopg.connect(db.conninfo) as conn:
            for n in range(1, 21):
                assert conn.execute("SELECT twice FROM t WHERE id = %s", [n]).fetchall() == [(2 * n,)]
        assert db.reuses("FROM t") > before
    assert sorted((plan.generic, plan.plan_generation_num) for plan in db.plans("FROM t")) == [(False, 1), (True, 1)]


def test_psycopg_server_side_cursor(db):
    def lookup(conn, n):
        with conn.transaction(), conn.cursor("lookup") as cursor:
            return cursor.execute("SELECT twice FROM t WHERE id = %s", [n]).fetchone()[0]

    assert_shared(db, lookup)


@pytest.mark.skipif(not shutil.which("javac"), reason="a JDK is not installed")
@pytest.mark.skipif(not JDBC_JAR.exists(), reason="the JDBC driver is not installed; JDBC_JAR names it")
def test_jdbc(db, tmp_path):
    subprocess.run(["javac", "-d", tmp_path, Path(__file__).with_name("JdbcClient.java")], check=True)
    socket = db.cluster.dir / f".s.PGSQL.{db.cluster.port}"

    def lookups(connections, each):
        command = ["java", "-cp", f"{tmp_path}:{JDBC_JAR}", "JdbcClient", socket, db.name, str(connections), str(each)]
        answers = subprocess.check_output(command, text=True, timeout=120).split()
        assert answers == [str(2 * n) for n in range(1, connections * each + 1)]

    lookups(connections=1, each=20)  # Enough for the driver to change to a named statement and binary results.
    reuses = db.reuses("FROM t")
    lookups(connections=5, each=1)
    assert db.reuses("FROM t") == reuses + 5


@pytest.fixture
def pool(db):
    """The conninfo of a PgBouncer that resets a server connection after every transaction."""
    if not PGBOUNCER:
        pytest.skip("PgBouncer is not installed")
    cluster, port = db.cluster, db.cluster.port + 1
    config = cluster.dir / "pgbouncer.ini"
    config.write_text(
        f"[databases]\n{db.name} = {db.conninfo}\n"
        f"[pgbouncer]\nunix_socket_dir = {cluster.dir}\nlisten_port = {port}\nauth_type = any\n"
        "pool_mode = transaction\nserver_reset_query = DISCARD ALL\nserver_reset_query_always = 1\n"
    )
    conninfo = f"{db.conninfo} port={port}"
    with subprocess.Popen([PGBOUNCER, "--quiet", config], user=OWNER, group=OWNER) as bouncer:
        try:
            wait_until(lambda: pq.PGconn.ping(conninfo.encode()) == pq.Ping.OK, "PgBouncer")
            yield conninfo
        finally:
            bouncer.terminate()


def test_pgbouncer_transaction_mode(db, pool):
    def lookup(conn, n):
        assert conn.execute(f"SELECT twice FROM t WHERE id = {n}").fetchall() == [(2 * n,)]

    with psycopg.connect(pool) as first, psycopg.connect(pool) as second:
        for n in range(1, 4):
            lookup(first, n)
            first.commit()
        reuses = db.reuses("FROM t")
        for n in range(1, 11):
            # Two open transactions need two backends.
            lookup(first, n)
            lookup(second, n + 100)
            first.commit()
            second.commit()

    backends = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND query = 'DISCARD ALL'"
    wait_until(lambda: db.observer.value(backends) >= 2, "DISCARD ALL on two backends")
    assert db.reuses("FROM t") == reuses + 20
    assert db.reasons("FROM t") == []
