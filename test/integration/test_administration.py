"""Flushes, views and logs, across backends and databases."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psycopg
import pytest
from harness.cluster import AT_FIRST_SIGHT
from harness.database import Database

SETTINGS = AT_FIRST_SIGHT | {"plancache.auto_update_statistics": "off"}
TABLE = "CREATE TABLE t AS SELECT g AS a FROM generate_series(1, 10) AS g; ANALYZE t"


@pytest.fixture
def conn(db):
    db.observer.execute(TABLE)
    return db.connect(SETTINGS)


@contextmanager
def another_database(db, encoding="UTF8"):
    name = f"{db.name}_{encoding.lower()}"
    db.observer.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
    with closing(Database(db.cluster, name)) as other:
        yield other
    db.observer.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.mark.parametrize(
    "flush",
    [
        "free_proc_cache()",
        "free_proc_cache(plan_handle) FROM plancache.cached_plans",
        "flush_database(current_database())",
        "free_system_cache(store) FROM unnest('{SQL Plans,Object Plans}'::text[]) AS store",
        "free_system_cache('ALL', 'postgres')",
    ],
)
def test_flush_reaches_other_backends(db, conn, flush):
    conn.execute("SET plan_cache_mode = force_generic_plan")
    conn.execute("CREATE PROCEDURE p() LANGUAGE plpgsql AS 'BEGIN PERFORM min(a) FROM t; END'")

    def compilations():
        before = db.counter("compilations")
        conn.execute("SELECT max(a) FROM t")
        conn.execute("SELECT count(*) FROM t WHERE a > %s", [5], prepare=True)
        conn.execute("CALL p()")
        return db.counter("compilations") - before

    conn.prepare_threshold = 100
    assert [compilations() for _ in range(3)] == [3, 0, 0]
    conn.execute("BEGIN; DECLARE c CURSOR FOR TABLE t; CLOSE c")
    conn.execute("DECLARE c CURSOR FOR TABLE t")
    assert conn.column("FETCH 2 FROM c") == [1, 2]
    db.observer.execute(f"SELECT plancache.{flush}")
    assert [compilations() for _ in range(2)] == [3, 0]
    assert conn.column("FETCH 2 FROM c") == [3, 4]


def test_plans_of_another_database(db, conn):
    with another_database(db) as other:
        there = other.connect(SETTINGS)
        there.execute(TABLE)
        there.execute("SELECT a AS elsewhere FROM t")
        conn.execute("SELECT a AS here FROM t")
        handle = conn.value("SELECT plan_handle FROM plancache.cached_plans WHERE query ^@ 'SELECT a AS elsewhere'")
        for name in ["text", "json", "xml", "yaml"]:
            assert conn.value("SELECT plancache.query_plan(%s, %s)", [handle, name]) is None
        assert not conn.rows("SELECT FROM plancache.plan_thresholds WHERE plan_handle = %s", [handle])
        with pytest.raises(psycopg.Error, match="another database"):
            conn.execute("SELECT plancache.force_plan(%s)", [handle])

        conn.execute("SELECT plancache.flush_database(%s)", [other.name])
        assert not conn.rows("SELECT FROM plancache.dm_exec_sql_text(%s)", [handle])
        assert db.plans("AS here")


def test_query_plan_does_not_wait_for_a_lock(db, conn):
    conn.execute("SELECT max(a) FROM t")
    [plan] = db.plans("max(a)")
    show = "SELECT plancache.query_plan(%s, 'json')"
    with conn.transaction():
        conn.execute("LOCK t")
        assert db.observer.value(show, [plan.plan_handle]) is None
    assert json.loads(db.observer.value(show, [plan.plan_handle]))[0]["Plan"]["Node Type"] == "Aggregate"


@pytest.mark.parametrize(
    ("writer", "reader", "word", "seen"),
    [
        ("LATIN1", "UTF8", "é", "é"),
        ("UTF8", "LATIN1", "é語", "é?"),
        ("EUC_JP", "UTF8", "語", "語"),
        ("EUC_JP", "LATIN1", "語", "?"),
        ("SQL_ASCII", "UTF8", "語", "語"),
        ("UTF8", "UTF8", "語", "語"),
    ],
)
def test_text_is_valid_for_its_reader(start_server, writer, reader, word, seen):
    db = start_server({"plancache.trace": "on", "plancache.parameterization": "off"})
    db.observer.execute(f"CREATE DATABASE writer TEMPLATE template0 ENCODING '{writer}'")
    db.observer.execute(f"CREATE DATABASE reader TEMPLATE template0 ENCODING '{reader}'")
    with closing(Database(db.cluster, "writer")) as writing, closing(Database(db.cluster, "reader")) as reading:
        conn = writing.connect(client_encoding="UTF8")
        for padding in range(5):  # so that each limit falls inside a character
            start = f"SELECT{' ' * padding} '{word * 400}'"
            conn.execute(f"{start} AS stub")
            conn.repeat(f"{start} AS plan")
            conn.execute(f"{start} /* OPTION (RECOMPILE) */")

        conn = reading.connect({"plancache.enabled": "off"}, client_encoding="UTF8")
        conn.execute("CREATE EXTENSION pg_plancache")
        for view in ["cached_plans", "recompilations", "uncached", "events"]:
            texts = conn.column(f"SELECT split_part(query, '''', 2) FROM plancache.{view} WHERE query ~ '^SELECT +'''")
            assert texts
            # SQL_ASCII has no characters to cut between.
            assert all(text and (seen * 400).startswith(text.rstrip("?")) for text in texts)


def test_log_recompiles(db, conn):
    conn.execute("SELECT a AS logged FROM t WHERE a = 4242")
    conn.execute("CREATE INDEX ON t (a)")
    conn.execute("SELECT a AS logged FROM t WHERE a = 4242")
    assert "AS logged" not in db.cluster.log_text()

    notices = []
    conn.add_notice_handler(notices.append)
    conn.configure({"plancache.log_recompiles": "on", "client_min_messages": "log"})
    conn.execute("ALTER TABLE t ALTER a SET NOT NULL")
    conn.execute("SELECT a AS logged FROM t WHERE a = 4242")
    log = db.cluster.log_text().partition("recompiled (Schema changed): SELECT a AS logged FROM t WHERE a = $1\n")[2]
    assert "Reason code 1" in log and 'relation "t"' in log and "4242" not in log
    assert not notices


def test_logs_keep_the_latest(start_server):
    db = start_server({"plancache.max_memory": "2MB", "plancache.trace": "on"})
    conn = db.connect()
    for number in range(500):
        conn.execute(f"SELECT /* {number} */ /* OPTION (RECOMPILE) */")
    numbers = [int(event.query.split()[2]) for event in db.recompilations()]
    assert 10 < len(numbers) < 500 and numbers == list(range(500 - len(numbers), 500))
    assert db.counter("recompilations") == 500
    assert 10 < db.observer.value("SELECT count(*) FROM plancache.events") < 500


def test_views_under_load(start_server):
    db = start_server({"plancache.max_memory": "2MB", "plancache.trace": "on"} | SETTINGS)
    db.observer.execute(TABLE)
    views = db.observer.column("SELECT viewname FROM pg_views WHERE schemaname = 'plancache'")

    def work(conn):
        for number in range(1500):
            assert conn.value(f"SELECT a AS c{number % 300} FROM t WHERE a = {number % 10 + 1}") == number % 10 + 1
            if number % 400 == 0:
                conn.execute("SELECT plancache.free_proc_cache()")

    # A reader that stops in the middle of a view holds nothing that a query needs.
    idle = db.connect()
    idle.execute("BEGIN; DECLARE c CURSOR FOR TABLE plancache.cached_plans; FETCH c")
    with ThreadPoolExecutor() as pool:
        workers = [pool.submit(work, db.connect()) for _ in range(2)]
        while not all(worker.done() for worker in workers):
            for view in views:
                db.observer.execute(f"TABLE plancache.{view}")
            db.observer.execute("SELECT plancache.query_plan(plan_handle) FROM plancache.cached_plans")
        for worker in workers:
            worker.result()
    assert db.counter("evictions") > 0
