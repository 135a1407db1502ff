"""The Query Store and the cached plans across restarts, crashes, damaged files and a full disk."""

import os
import random
import signal
import struct
import threading
from contextlib import closing
from functools import partial

import psycopg
import pytest
from harness.cluster import has_module, pg_config
from harness.database import Database, wait_until
from history_support import plans

ITEMS = """
    CREATE TABLE items AS SELECT i AS id, i % 10 AS k, 'n' || i AS name FROM generate_series(1, 1000) i;
    CREATE INDEX ON items (id) WHERE k = 424242;
    ANALYZE items
"""
JOIN = "SELECT count(*) FROM items AS a JOIN items AS b USING (id) WHERE a.id < {}"
HISTORY, PLANS = "pg_stat/pg_plancache.history", "pg_stat/pg_plancache.plans"


@pytest.fixture
def db(start_server):
    db = start_server()
    db.observer.execute(ITEMS)
    db.connect().repeat(JOIN.format(10), times=10)
    return db


def first_call_hits(db):
    assert db.connect().value(JOIN.format(10)) == 9
    return (db.counter("cache_hits"), db.counter("compilations")) == (1, 0)


def test_clean_restart_keeps_history_and_plans(db):
    before = plans(db, "JOIN")
    db.restart()
    assert plans(db, "JOIN") == before and before[0].executions == 9
    assert first_call_hits(db)
    assert [(plan.plan_id, plan.executions) for plan in plans(db, "JOIN")] == [(before[0].plan_id, 10)]
    assert not (db.cluster.data / PLANS).exists()


def test_saved_plan_is_checked_like_any_other(db):
    db.restart()
    db.observer.execute("CREATE TABLE child () INHERITS (items); INSERT INTO child VALUES (0, 0, '')")
    assert db.connect().value(JOIN.format(10)) == 10
    assert db.reasons("JOIN") == ["Partition view changed"]


def test_no_plans_are_saved_when_asked_or_after_a_crash(db):
    db.restart("immediate")
    assert not first_call_hits(db)
    db.connect().repeat(JOIN.format(10))
    db.cluster.settings["plancache.save"] = "off"
    db.restart()
    assert not first_call_hits(db)


def test_saved_plans_are_discarded_with_another_library(db):
    library = os.path.join(pg_config("--pkglibdir"), "pg_plancache.so")
    times = os.stat(library)
    os.utime(library, (times.st_atime, times.st_mtime - 60))  # While the old one runs, as an update does.
    try:
        assert "has been replaced" in db.restart()
    finally:
        os.utime(library, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert not first_call_hits(db) and plans(db, "JOIN")


@pytest.mark.skipif(not has_module("pg_stat_statements"), reason="needs pg_stat_statements")
def test_saved_plans_are_discarded_with_other_preloaded_libraries(db):
    db.cluster.settings["shared_preload_libraries"] = "pg_plancache,pg_stat_statements"
    assert "discards saved plans" in db.restart()


def test_crash_loses_only_what_was_not_written_and_no_id_is_given_again(db):
    db.observer.execute("SELECT plancache.query_store_flush()")
    db.connect().repeat("SELECT min(id) FROM items")
    [lost] = plans(db, "min(id)")
    db.restart("immediate")
    assert [plan.executions for plan in plans(db, "FROM items")] == [9]
    db.connect().repeat("SELECT max(id) FROM items")
    assert plans(db, "max(id)")[0].plan_id > lost.plan_id


def test_values_are_not_written(db):
    number, pinned, word = 7318349394477056123, 424242, "s3cr3t-word"
    conn = db.connect()
    conn.repeat(f"SELECT id FROM items WHERE id <> {number} AND name <> '{word}' AND name NOT LIKE '{word}%'", times=40)
    conn.repeat("SELECT k FROM items WHERE id <> %s AND name <> %s", [number, word], times=40)
    conn.repeat(f"SELECT name FROM items WHERE k = {pinned} AND id < 5", times=40)
    assert [plan.is_forceable for plan in plans(db, "FROM items WHERE")] == [True] * 3

    def check():
        for name in (HISTORY, PLANS):
            contents = (db.cluster.data / name).read_bytes()
            assert b"FROM items WHERE" in contents
            secrets = [word.encode(), str(number).encode(), struct.pack("q", number), struct.pack("q", pinned)]
            assert [secret for secret in [*secrets, str(pinned).encode()] if secret in contents] == []

    db.restart(meanwhile=check)
    recorded = plans(db, "FROM items WHERE")
    assert [plan.is_forceable for plan in recorded] == [True, True, False]
    # The plans themselves are compressed there. Forcing writes them out as they are.
    for plan in recorded[:2]:
        db.observer.execute("SELECT plancache.query_store_force_plan(%s)", [plan.plan_id])
    stored = b"".join(db.observer.column("SELECT entry FROM plancache.forced_entries"))
    for secret in (word.encode(), struct.pack("q", number)):
        assert " ".join(str(byte) for byte in struct.unpack(f"{len(secret)}b", secret)).encode() not in stored


def test_huge_estimate_does_not_damage_the_file(db):
    joins = "".join(f" CROSS JOIN items AS t{n}" for n in range(14))
    cheap = {"parallel_setup_cost": 0, "min_parallel_table_scan_size": 0, "join_collapse_limit": 1, "jit": "off"}
    db.connect(cheap).repeat(f"SELECT count(*) FROM items{joins} WHERE now() < '2000-01-01'", times=5)
    [plan] = plans(db, "CROSS JOIN")
    assert "Gather" in plan.text
    assert "damaged" not in db.restart() and plans(db, "CROSS JOIN")


DAMAGE = {
    "empty": lambda contents: b"",
    "truncated": lambda contents: contents[: len(contents) // 2],
    "one bit": lambda contents: contents[:300] + bytes([contents[300] ^ 1]) + contents[301:],
    "garbage": lambda contents: random.Random(1).randbytes(len(contents)),
    "later format": lambda contents: contents[:12] + struct.pack("I", 99) + contents[16:],
    "longer": lambda contents: contents + b"more",
}


def test_damaged_files_are_set_aside(db):
    def damage(how):
        for name in (HISTORY, PLANS):
            path = db.cluster.data / name
            path.write_bytes(how(path.read_bytes()))

    for name, how in DAMAGE.items():
        log = db.restart(meanwhile=partial(damage, how))
        assert "Query Store is damaged" in log and "discards saved plans" in log, name
        assert (db.cluster.data / f"{HISTORY}.damaged").exists()
        assert db.connect().repeat(JOIN.format(10), times=5) == [(9,)] and plans(db, "JOIN")


def test_full_disk(db):
    db.observer.execute("SELECT plancache.query_store_flush()")
    db.connect().repeat("SELECT min(id) FROM items")

    def fill_disk():
        for name in (HISTORY, PLANS):
            if not (temporary := db.cluster.data / f"{name}.tmp").is_symlink():
                temporary.symlink_to("/dev/full")

    fill_disk()
    warnings = []
    db.observer.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    db.observer.execute("SELECT plancache.query_store_flush()")
    assert len(warnings) == 1 and "No space left" in warnings[0]
    assert db.observer.column("SELECT topic FROM plancache.advice") == ["history not written"]
    db.connect().repeat("SELECT max(id) FROM items")
    assert len(plans(db, "FROM items")) == 3

    fill_disk()
    assert "damaged" not in db.restart()
    assert [plan.executions for plan in plans(db, "FROM items")] == [9]


def test_killed_while_writing(db):
    def work(conn):
        try:
            for n in range(10**9):
                conn.repeat(f"SELECT id AS c{n} FROM items WHERE id = 1")
                conn.execute("SELECT plancache.query_store_flush()")
        except psycopg.OperationalError:
            pass

    def is_up():
        try:
            return db.connect().value("SELECT true")
        except psycopg.OperationalError:
            return False

    for round_number in range(5):
        conn, count = db.connect(), len(plans(db, ""))
        pid, offset = conn.info.backend_pid, db.cluster.log.stat().st_size
        worker = threading.Thread(target=work, args=[conn])
        worker.start()
        wait_until(lambda count=count, more=round_number: len(plans(db, "")) > count + 2 + more)
        os.kill(pid, signal.SIGKILL)
        worker.join()
        db.close()
        wait_until(lambda offset=offset: "ready to accept" in db.cluster.log_text(offset) and is_up(), "recovery")
        assert len(plans(db, "")) > count and "damaged" not in db.cluster.log_text(offset)
    assert all("signal 9" in fault for fault in db.cluster.faults())
    db.cluster.log.write_text("")


def test_drop_database(db, start_server):
    db.observer.execute("CREATE DATABASE doomed")
    standby = start_server(standby_of=db)
    for server in (db, standby):
        with closing(Database(server.cluster, "doomed")) as doomed:
            doomed.connect().repeat("SELECT relname AS private_name FROM pg_class")
        assert plans(server, "private_name")
    db.observer.execute("SELECT plancache.query_store_flush()")
    db.observer.execute("DROP DATABASE doomed WITH (FORCE)")
    wait_until(lambda: b"private_name" not in (db.cluster.data / HISTORY).read_bytes(), "the launcher to write")
    assert not plans(db, "private_name") and plans(db, "JOIN")
    wait_until(lambda: not plans(standby, "private_name"), "replay")

    def check(server):
        assert b"private_name" not in (server.cluster.data / PLANS).read_bytes()

    for server in (standby, db):
        server.restart(meanwhile=partial(check, server))


def test_standby_records_and_restarts_warm(db, start_server):
    standby = start_server(standby_of=db)
    standby.connect().repeat(JOIN.format(10), times=10)
    standby.restart()
    assert [plan.executions >= 9 for plan in plans(standby, "JOIN")] == [True]
    assert first_call_hits(standby)
