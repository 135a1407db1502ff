"""Clients check their own answers against a tiny cache, beside DDL, flushes, cancels, terminations and a crash."""

import itertools
import os
import random
import signal
import time
from contextlib import suppress

import psycopg
import pytest
from harness.database import Connection, wait_until
from harness.stress import HANG, PREPARE_LOOKUP, SCHEMA, Workers, Workload

CLIENTS = 8


class Load(Workload):
    def __init__(self, db):
        super().__init__()
        self.db = db
        self.seeds = itertools.count()

    def connect(self, name):
        return Connection.connect(self.db.conninfo, autocommit=True, prepare_threshold=None, application_name=name)

    def client(self, stop):
        rng = random.Random(next(self.seeds))
        while not stop.is_set():
            try:
                with self.connect("client") as conn:
                    conn.execute(PREPARE_LOOKUP)
                    conn.configure({"statement_timeout": rng.choice([0, 0, 5])})
                    while not stop.is_set():
                        with suppress(psycopg.errors.QueryCanceled):
                            self.round(conn, rng)
                        if conn.info.transaction_status != psycopg.pq.TransactionStatus.IDLE:
                            break
            except psycopg.OperationalError as error:
                # Class 57 is a cancel or a shutdown, and no SQLSTATE a lost connection. A deadlock is neither.
                if error.sqlstate and not error.sqlstate.startswith("57"):
                    raise
                stop.wait(0.02)

    def ddl(self, stop):
        with self.connect("ddl") as conn:
            while not stop.is_set():
                self.ddl_round(conn)

    def administrator(self, stop):
        rng = random.Random(next(self.seeds))
        victim = "(SELECT pid FROM pg_stat_activity WHERE application_name = 'client' ORDER BY random() LIMIT 1)"
        actions = {
            f"SELECT pg_cancel_backend({victim})": 10,
            f"SELECT pg_terminate_backend({victim})": 4,
            "SELECT count(c), (SELECT count(r) FROM plancache.recompilations r) FROM plancache.cached_plans c": 10,
            "SELECT plancache.recompile('facts')": 2,
            "SELECT plancache.flush_database(current_database())": 1,
            "SELECT plancache.free_proc_cache()": 1,
        }
        with self.connect("administrator") as conn:
            while not stop.wait(0.03):
                conn.execute(rng.choices(list(actions), list(actions.values()))[0])

    def disturb(self, clients, seconds):
        """For that long, and until both the clients and the DDL have got somewhere."""
        rounds, ddl_rounds = self.rounds + 50, self.ddl_rounds + 1
        with Workers(self.ddl, self.administrator) as others:
            time.sleep(seconds)
            wait_until(
                lambda: clients.errors or others.errors or (self.rounds >= rounds and self.ddl_rounds >= ddl_rounds),
                "progress",
                HANG,
            )


def crash(db):
    """A backend that dies uncleanly makes the postmaster rebuild shared memory without loading the library again."""
    offset = db.cluster.log.stat().st_size
    os.kill(db.observer.info.backend_pid, signal.SIGQUIT)
    wait_until(lambda: "ready to accept connections" in db.cluster.log_text(offset), "crash recovery")
    db.close()


def bytes_after_flush(db):
    db.observer.execute("SELECT plancache.free_proc_cache(), plancache.query_store_clear()")
    return db.counter("bytes_used")


@pytest.mark.parametrize("seconds", [5, pytest.param(120, marks=pytest.mark.slow)])
def test_answers_stay_right_under_stress(start_server, seconds):
    db = start_server({"plancache.max_memory": "1MB"})
    db.connect().execute(SCHEMA)
    floor = bytes_after_flush(db)

    filler = db.connect({"plancache.optimize_for_adhoc": "off"})
    for n in range(1000):
        filler.repeat(f"SELECT twice AS filler{n} FROM facts WHERE id = 1", times=2)
    assert db.counter("evictions") > 0

    load = Load(db)
    with Workers(*[load.client] * CLIENTS) as clients:
        load.disturb(clients, seconds)
        assert db.counter("cache_hits") > 0
        crash(db)
        load.disturb(clients, seconds)

    assert db.counter("cache_hits") > 0
    assert db.counter("recompilations") > 0
    assert db.counter("bytes_used") <= db.counter("bytes_limit")
    # Backends that are still exiting hold their references a little longer.
    wait_until(lambda: bytes_after_flush(db) <= floor, f"bytes_used to return to {floor}", timeout=20)
    assert db.entries() == []
