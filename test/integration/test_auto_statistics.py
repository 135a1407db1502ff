"""Automatic statistics: when they are due, and for which tables and columns."""

from contextlib import closing

import pytest
from harness.database import Database, wait_until
from statistics_support import MODE, SYNC, analyzed, compile_on, estimate, fill, insert, numbers, sampled, samplings

ASYNC = {MODE: "async"}
PARTITIONED = """
    CREATE TABLE t (a int, b int) PARTITION BY HASH (b);
    CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0);
    CREATE TABLE t1 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 1)
"""


def drain_worker(db):
    """The queue is served in order, so a request made now is the last."""
    table = f"last_{next(numbers)}"
    conn = db.connect(ASYNC)
    fill(conn, table)
    compile_on(conn, table)
    wait_until(lambda: analyzed(db.observer, table), "the worker")


@pytest.mark.parametrize("mode", ["auto", "sync"])
def test_only_the_interesting_columns_are_sampled_and_only_once(db, mode):
    conn = db.connect({MODE: mode})
    fill(conn)
    assert samplings(db, conn) == 1
    assert sampled(conn) == ["a"]
    assert samplings(db, db.connect({MODE: mode})) == 0
    drain_worker(db)
    assert analyzed(conn) == []


@pytest.mark.parametrize("command", ["ANALYZE t", "ANALYZE t (a)", "VACUUM ANALYZE t", "ANALYZE", None])
def test_statistics_age_by_the_threshold(db, conn, command):
    fill(db.observer)
    if command:
        db.observer.execute(command)
    else:
        compile_on(conn)
    db.observer.execute("UPDATE t SET b = b; UPDATE t SET a = a WHERE b <= 699")
    assert samplings(db, conn) == 0
    db.observer.execute("UPDATE t SET a = a WHERE b = 700")
    assert samplings(db, conn) == 1
    assert samplings(db, conn) == 0


def test_age_outlasts_a_restart_without_the_changes_that_were_rolled_back(start_server):
    db = start_server()
    fill(db.observer)
    db.observer.execute("BEGIN; UPDATE t SET a = a; ROLLBACK")
    db.observer.execute("ANALYZE t")
    db.observer.execute("BEGIN; UPDATE t SET a = a; DELETE FROM t; ROLLBACK")
    db.observer.execute("UPDATE t SET a = a WHERE b <= 699")
    db.restart()
    assert samplings(db, db.connect()) == 0
    db.observer.execute("UPDATE t SET a = a WHERE b = 700")
    assert samplings(db, db.connect()) == 1


def test_dynamic_threshold(db):
    fill(db.observer, rows=40000)
    db.observer.execute("ANALYZE t; UPDATE t SET a = a WHERE b <= 6325")
    assert samplings(db, db.connect()) == 0
    assert samplings(db, db.connect({"plancache.threshold": "dynamic"})) == 1


def test_autovacuum_makes_statistics_fresh(start_server):
    db = start_server({"autovacuum": "on", "autovacuum_naptime": 1})
    fill(db.observer)
    wait_until(lambda: analyzed(db.observer), "autovacuum")
    assert samplings(db, db.connect(SYNC)) == 0


def test_analyze_ends_a_sample_and_recompiles(db, conn):
    fill(conn)
    conn.repeat("SELECT count(*) FROM t WHERE a = 1")
    db.observer.execute("ANALYZE t")
    assert sampled(conn) == []
    conn.execute("SELECT count(*) FROM t WHERE a = 1")
    assert db.reasons("FROM t ") == ["Statistics changed"]


def test_sample_recompiles_the_plans_that_lacked_it(db, conn):
    fill(conn, rows=900)
    conn.repeat("SELECT count(*) FROM t WHERE a = 1")
    assert samplings(db, db.connect(), "t JOIN t other USING (a)", "true") == 1
    conn.repeat("SELECT count(*) FROM t WHERE a = 1")
    assert db.reasons("FROM t WHERE") == ["Statistics changed"]


@pytest.mark.parametrize("settings", [{MODE: "off"}, {"plancache.enabled": "off"}])
def test_off_takes_and_uses_no_sample(db, settings):
    conn = db.connect(settings)
    for table, kind in [("t", ""), ("scratch", "TEMP")]:
        fill(conn, table, kind=kind)
        assert samplings(db, conn, table) == 0
    before = estimate(conn, "a > 0")
    assert estimate(db.connect(), "a > 0") == pytest.approx(1000, rel=0.002)
    assert estimate(conn, "a > 0") == before != 1000


def test_small_temporary_table_has_a_threshold_of_six(db):
    conn = db.connect(SYNC)
    fill(conn, rows=2, kind="TEMP")
    assert samplings(db, conn) == 1
    insert(conn, rows=5)
    assert samplings(db, conn) == 0
    insert(conn, rows=1)
    assert samplings(db, conn) == 1


@pytest.mark.parametrize(
    ("rows", "table", "condition", "expected"),
    [
        (900, "t", "a = 1", 0),
        (900, "t JOIN t other USING (a)", "true", 1),
        (5000, "t", "b = 1 AND a = 1", 0),
        (499, "t JOIN t other USING (a)", "true", 0),
        (0, "t JOIN t other USING (a)", "true", 0),
    ],
    ids=["small scan", "join", "unique key", "small and new", "empty"],
)
def test_sample_has_to_be_able_to_pay(db, conn, rows, table, condition, expected):
    fill(conn, rows=rows)
    conn.execute("CREATE UNIQUE INDEX ON t (b)" if "b =" in condition else "SELECT 1")
    assert samplings(db, conn, table, condition) == expected


def test_async_leaves_committed_rows_to_the_worker(db):
    conn = db.connect(ASYNC)
    fill(conn)
    conn.execute("BEGIN; INSERT INTO t VALUES (0)")
    compile_on(conn)
    assert wait_until(lambda: analyzed(db.observer), "the worker") == ["a"]
    assert sampled(conn) == []


@pytest.mark.parametrize("is_analyzed", [False, True])
def test_async_waits_for_the_commit_of_a_load(db, is_analyzed):
    fill(db.observer)
    db.observer.execute("ANALYZE t" if is_analyzed else "SELECT 1")
    rows = "SELECT reltuples FROM pg_class WHERE relname = 't'"
    before = db.observer.value(rows)
    loader = db.connect(ASYNC)
    loader.execute("BEGIN")
    insert(loader, rows=5000)
    compile_on(loader)
    compile_on(db.connect(ASYNC))
    drain_worker(db)
    assert (db.counter("auto_stats"), db.observer.value(rows)) == (1, before)
    loader.execute("COMMIT")
    compile_on(loader)
    wait_until(lambda: db.observer.value(rows) == 6000, "the worker")


def test_async_samples_what_the_worker_cannot_reach(db):
    conn = db.connect(ASYNC)
    fill(conn, "scratch", kind="TEMP")
    conn.execute(PARTITIONED)
    insert(conn)
    compile_on(conn, "t JOIN scratch USING (a)", "true")
    assert sampled(conn, "scratch") == sampled(conn) == ["a"]


def test_worker_serves_a_database_without_the_extension_and_leaves_it(start_server):
    db = start_server()
    db.observer.execute("CREATE DATABASE other")
    with closing(Database(db.cluster, "other")) as other:
        drain_worker(other)
    db.observer.execute("CREATE DATABASE copied TEMPLATE other")
    db.observer.execute("DROP DATABASE other")


def test_worker_gets_past_a_database_that_it_cannot_enter(start_server):
    db = start_server()
    db.observer.execute("CREATE DATABASE closed")
    with closing(Database(db.cluster, "closed")) as closed:
        conn = closed.connect(ASYNC)
        db.observer.execute("ALTER DATABASE closed ALLOW_CONNECTIONS false")
        fill(conn)
        compile_on(conn)
        drain_worker(db)


def test_rows_that_an_analyze_missed_count_when_they_are_committed(db, conn):
    fill(db.observer)
    loader = db.connect()
    loader.execute("BEGIN; UPDATE t SET a = 0")
    db.observer.execute("ANALYZE t")
    assert samplings(db, conn) == 0
    loader.execute("COMMIT")
    assert samplings(db, conn) == 1


@pytest.mark.parametrize("end", ["COMMIT", "ROLLBACK"])
def test_open_analyze_dates_the_statistics_only_for_its_own_transaction(db, conn, end):
    fill(db.observer)
    db.observer.execute("ANALYZE t")
    loader = db.connect()
    loader.execute("BEGIN")
    insert(loader, rows=5000)
    loader.execute("ANALYZE t")
    assert samplings(db, loader) == samplings(db, conn) == 0
    loader.execute(end)
    assert samplings(db, conn) == 0


def test_queries_inside_ddl_take_no_sample(db):
    conn = db.connect(SYNC)
    fill(conn)
    conn.execute("ALTER TABLE t ADD UNIQUE (a), ADD FOREIGN KEY (b) REFERENCES t (a)")
    assert db.counter("auto_stats") == 0


def test_column_without_a_target_is_left_alone_until_it_gets_one(db, conn):
    fill(conn)
    conn.execute("ALTER TABLE t ALTER a SET STATISTICS 0")
    assert samplings(db, conn) == 0
    conn.execute("ALTER TABLE t ALTER a SET STATISTICS 10")
    assert samplings(db, conn) == 1
    conn.execute("ALTER TABLE t ALTER a SET STATISTICS 0")
    assert sampled(conn) == []


def test_new_type_needs_a_new_sample(db, conn):
    fill(conn)
    compile_on(conn)
    conn.execute("ALTER TABLE t ALTER a TYPE text")
    assert estimate(conn, "a >= '1'") == pytest.approx(1000, rel=0.002)


@pytest.mark.parametrize("kind", ["", "TEMP"])
@pytest.mark.parametrize(("option", "value"), [("auto_stats", False), ("table_variable", True)])
def test_table_options_turn_it_off(db, conn, kind, option, value):
    fill(conn, kind=kind)
    setter = conn if kind else db.observer
    setter.execute("SELECT plancache.set_table_option('t', %s, %s)", [option, value])
    assert samplings(db, conn) == 0
    setter.execute("SELECT plancache.set_table_option('t', %s, %s)", [option, not value])
    assert samplings(db, conn) == 1


@pytest.mark.parametrize("mode", ["auto", "sync", "async"])
def test_table_without_autovacuum_is_left_alone_unless_it_asks(db, mode):
    conn = db.connect({MODE: mode})
    fill(conn, options="WITH (autovacuum_enabled = off)")
    compile_on(conn)
    drain_worker(db)
    assert sampled(conn) + analyzed(conn) == []
    db.observer.execute("SELECT plancache.set_table_option('t', 'auto_stats', true)")
    compile_on(conn)
    assert wait_until(lambda: sampled(conn) + analyzed(conn), "the statistics") == ["a"]


def test_read_only_table_gets_statistics_that_never_age(db, conn):
    fill(conn)
    db.observer.execute("INSERT INTO plancache.table_options VALUES ('t', 'read_only', true)")
    assert samplings(db, conn) == 1
    insert(conn)
    assert samplings(db, conn) == 0
    db.observer.execute("DELETE FROM plancache.table_options")
    assert samplings(db, conn) == 1


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_trace_names_the_columns(db, mode):
    conn = db.connect({MODE: mode, "plancache.trace": "on"})
    fill(conn)
    compile_on(conn, condition="a = 1 AND b = 1")
    query = "SELECT query FROM plancache.events WHERE event = 'AutoStats'"
    assert wait_until(lambda: db.observer.column(query), "the event", timeout=10) == ["public.t (a, b)"]
