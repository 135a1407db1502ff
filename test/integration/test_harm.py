"""Ordinary work that loading the library must not spoil. Plans are judged by their shape, and never by the clock."""

import pytest
from harness.database import wait_until
from statistics_support import MODE, analyzed, compile_on, fill

JOB = "SELECT count(*) FROM head h JOIN line l ON l.head = h.id WHERE h.state = 1"
TABLES = "CREATE TABLE head (id int, state int) {0}; CREATE TABLE line (id int, head int) {0}"
LOAD = """
    INSERT INTO head SELECT i, 1 FROM generate_series({0}, {1}) i;
    INSERT INTO line SELECT i, i FROM generate_series({0}, {1}) i
"""


@pytest.fixture(params=["auto", "sync", "async"])
def connect(db, request):
    return lambda: db.connect({MODE: request.param})


def settle(db):
    """Waits until the worker has served all requests so far."""
    fill(db.observer, "last")
    compile_on(db.connect({MODE: "async"}), "last")
    wait_until(lambda: analyzed(db.observer, "last"), "the worker")


def is_quadratic(conn):
    return "Nested Loop" in "".join(conn.column(f"EXPLAIN {JOB}"))


def test_open_delete_leaves_others_alone(db, connect):
    writer, reader = connect(), connect()
    db.observer.execute(f"{TABLES.format('')}; {LOAD.format(1, 20000)}; ANALYZE")
    writer.execute(f"BEGIN; DELETE FROM head; DELETE FROM line; {LOAD.format(1, 1)}")
    writer.repeat(JOB)
    settle(db)
    assert not is_quadratic(reader)
    writer.execute("ROLLBACK")
    assert not is_quadratic(reader)
    assert not is_quadratic(writer)


@pytest.mark.parametrize("analyze", ["ANALYZE", "SELECT 1"])
def test_poll_during_a_load(db, connect, analyze):
    loader, poller = connect(), connect()
    db.observer.execute(f"{TABLES.format('')}; {LOAD.format(1, 3)}; {analyze}")
    loader.execute(f"BEGIN; {LOAD.format(4, 20000)}")
    poller.repeat(JOB)
    settle(db)
    loader.execute("COMMIT")
    assert not is_quadratic(loader)
    assert not is_quadratic(poller)


def test_frozen_statistics_stay(db, connect):
    conn = connect()
    db.observer.execute(f"{TABLES.format('WITH (autovacuum_enabled = off)')}; {LOAD.format(1, 15000)}; ANALYZE")
    conn.execute("DELETE FROM head WHERE id > 1; DELETE FROM line WHERE id > 1")
    conn.repeat(JOB)
    settle(db)
    conn.execute(LOAD.format(2, 400))
    assert not is_quadratic(conn)
    assert conn.value("SELECT reltuples FROM pg_class WHERE relname = 'head'") == 15000


def test_open_transaction_keeps_out_neither_vacuum_nor_an_index(db, connect):
    conn = connect()
    fill(db.observer, rows=5000)
    conn.execute("BEGIN READ ONLY")
    compile_on(conn)
    settle(db)
    assert conn.value("SELECT pg_current_xact_id_if_assigned()") is None
    with db.observer.transaction():
        db.observer.execute("LOCK t IN EXCLUSIVE MODE NOWAIT")


def test_two_loaders_do_not_wait_for_each_other(db, connect):
    db.observer.execute(TABLES.format(""))
    loaders = [connect(), connect()]
    for loader in loaders:
        loader.execute(f"SET lock_timeout = '10s'; BEGIN; {LOAD.format(1, 2000)}")
        assert loader.value(JOB) == 2000
    loaders[0].execute("ANALYZE head, line")


def test_no_process_of_ours_connects_to_a_database(start_server):
    db = start_server({"log_min_messages": "debug1"})
    conn = db.connect()
    fill(conn, rows=5000)
    compile_on(conn)
    db.restart()
    assert "pg_plancache launcher" in db.cluster.log_text(0)
    assert "pg_plancache worker" not in db.cluster.log_text(0)
