"""Automatic statistics: where and when they are gathered, and what that may never do."""

import itertools
from contextlib import closing

import pytest
from harness.database import Database, wait_until

MODE = "plancache.auto_update_statistics"
SYNC = {MODE: "sync"}

numbers = itertools.count()


def fill(conn, table="t", rows=1000, kind=""):
    conn.execute(f"CREATE {kind} TABLE {table} (a int, b int)")
    insert(conn, table, rows)


def insert(conn, table="t", rows=1000):
    conn.execute(f"INSERT INTO {table} SELECT i, i FROM generate_series(1, {rows}) i")


def compile_on(conn, table="t", condition="a = 1"):
    """Runs a statement that has never been seen before."""
    return conn.value(f"SELECT count(*) AS count_{next(numbers)} FROM {table} WHERE {condition}")


def analyzed(conn, table="t"):
    """The columns that have statistics."""
    query = "SELECT DISTINCT attname FROM pg_stats WHERE tablename = %s ORDER BY 1"
    return conn.column(query, [table])


def analyses(db, conn, table="t", condition="a = 1"):
    """How many tables one compilation analyzes."""
    before = db.counter("auto_stats")
    compile_on(conn, table, condition)
    return db.counter("auto_stats") - before


def drain_worker(db):
    """The queue is served in order, so a request made now is the last."""
    table = f"last_{next(numbers)}"
    conn = db.connect({MODE: "async"})
    fill(conn, table)
    compile_on(conn, table)
    wait_until(lambda: analyzed(db.observer, table), "the worker")


def holds_analyze_lock(db, conn):
    query = "SELECT count(*) > 0 FROM pg_locks WHERE pid = %s AND mode = 'ShareUpdateExclusiveLock'"
    return db.observer.value(query, [conn.info.backend_pid])


def test_sync_analyzes_only_the_interesting_columns(db):
    conn = db.connect(SYNC)
    fill(conn)
    assert analyses(db, conn) == 1
    assert analyzed(db.observer) == ["a"]
    assert analyses(db, conn) == 0


def test_the_compilation_uses_the_new_statistics(db):
    conn = db.connect(SYNC)
    fill(conn)
    [plan] = conn.value("EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM t WHERE a > 0")
    assert plan["Plan"]["Plan Rows"] == 1000


@pytest.mark.parametrize("command", ["ANALYZE t", "ANALYZE t (a)", "VACUUM ANALYZE t", "ANALYZE"])
def test_statistics_age_by_the_threshold(db, command):
    fill(db.observer)
    db.observer.execute(command)
    conn = db.connect(SYNC)
    db.observer.execute("UPDATE t SET b = b; UPDATE t SET a = a WHERE b <= 699")
    assert analyses(db, conn) == 0
    db.observer.execute("UPDATE t SET a = a WHERE b = 700")
    assert analyses(db, conn) == 1
    assert analyses(db, conn) == 0


def test_dynamic_threshold(db):
    fill(db.observer, rows=40000)
    db.observer.execute("ANALYZE t; UPDATE t SET a = a WHERE b <= 6325")
    assert analyses(db, db.connect(SYNC)) == 0
    assert analyses(db, db.connect(SYNC | {"plancache.threshold": "dynamic"})) == 1


def test_autovacuum_makes_statistics_fresh(start_server):
    db = start_server({"autovacuum": "on", "autovacuum_naptime": 1})
    with db.connect({"plancache.enabled": "off"}) as loader:
        fill(loader)
    wait_until(lambda: analyzed(db.observer), "autovacuum")
    assert analyses(db, db.connect(SYNC)) == 0


def test_off_analyzes_nothing(db):
    conn = db.connect({MODE: "off"})
    for table, kind in [("t", ""), ("scratch", "TEMP")]:
        fill(conn, table, kind=kind)
        compile_on(conn, table)
    drain_worker(db)
    assert analyzed(conn) == analyzed(conn, "scratch") == []


@pytest.mark.parametrize("mode", ["auto", "sync", "async"])
def test_temporary_tables_are_analyzed_in_the_backend(db, mode):
    conn = db.connect({MODE: mode})
    fill(conn, rows=1, kind="TEMP")
    assert analyses(db, conn) == 1
    insert(conn, rows=5)
    assert analyses(db, conn) == 0
    insert(conn, rows=1)
    assert analyses(db, conn) == 1


@pytest.mark.parametrize("mode", ["auto", "async"])
def test_committed_rows_are_left_to_the_worker(db, mode):
    conn = db.connect({MODE: mode})
    fill(conn)
    conn.execute("BEGIN; INSERT INTO t VALUES (0)")
    compile_on(conn)
    assert not holds_analyze_lock(db, conn)
    assert wait_until(lambda: analyzed(db.observer), "the worker") == ["a"]


@pytest.mark.parametrize(("mode", "in_backend"), [("auto", True), ("async", False)])
def test_own_transaction_crosses_the_threshold(db, mode, in_backend):
    conn = db.connect({MODE: mode})
    fill(conn)
    conn.execute("ANALYZE t")
    conn.execute("BEGIN")
    insert(conn, rows=699)
    compile_on(conn)
    assert not holds_analyze_lock(db, conn)
    insert(conn, rows=1)
    compile_on(conn)
    assert holds_analyze_lock(db, conn) == in_backend


def test_rows_that_an_analyze_missed_count_when_they_are_committed(db):
    fill(db.observer)
    loader = db.connect()
    loader.execute("BEGIN")
    insert(loader, rows=5000)
    db.observer.execute("ANALYZE t")
    conn = db.connect(SYNC)
    assert analyses(db, conn) == 0
    loader.execute("COMMIT")
    assert analyses(db, conn) == 1


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_partitioned_parent(db, mode):
    conn = db.connect({MODE: mode})
    conn.execute("""
        CREATE TABLE t (a int, b int) PARTITION BY HASH (b);
        CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE t1 PARTITION OF t FOR VALUES WITH (MODULUS 2, REMAINDER 1)
    """)
    insert(conn)
    compile_on(conn, "t JOIN t other USING (a)", "true")
    assert wait_until(lambda: analyzed(db.observer), "the statistics") == ["a"]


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
        conn = closed.connect()
        db.observer.execute("ALTER DATABASE closed ALLOW_CONNECTIONS false")
        fill(conn)
        compile_on(conn)
        drain_worker(db)


def test_standby_analyzes_only_after_promotion(start_server):
    primary = start_server()
    fill(primary.observer)
    standby = start_server(standby_of=primary)
    conn = standby.connect(SYNC)
    assert analyses(standby, conn) == 0
    standby.cluster.promote()
    assert analyses(standby, conn) == 1
    drain_worker(standby)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_never_waits_for_a_lock(db, mode):
    conn = db.connect({MODE: mode, "statement_timeout": "10s"})
    fill(conn)
    holder = db.connect()
    holder.execute("BEGIN; LOCK t IN SHARE UPDATE EXCLUSIVE MODE")
    compile_on(conn)
    drain_worker(db)
    assert analyzed(db.observer) == []
    holder.execute("COMMIT")
    if mode == "sync":
        compile_on(conn)
    wait_until(lambda: analyzed(db.observer), "the next attempt")


@pytest.mark.parametrize("begin", ["READ ONLY", "ISOLATION LEVEL SERIALIZABLE READ ONLY", "; SAVEPOINT s"])
def test_kinds_of_transaction(db, begin):
    conn = db.connect(SYNC)
    fill(conn)
    conn.execute(f"BEGIN {begin}")
    assert compile_on(conn) == 1
    conn.execute("COMMIT")
    assert analyzed(db.observer) == ["a"]


def test_rolled_back_statistics_are_gathered_again(db):
    conn = db.connect(SYNC)
    fill(conn)
    conn.execute("BEGIN; SAVEPOINT s")
    assert analyses(db, conn) == 1
    conn.execute("ROLLBACK TO s")
    assert not holds_analyze_lock(db, conn)
    assert analyses(db, conn) == 1


def test_table_that_an_outer_statement_is_updating(db):
    conn = db.connect(SYNC)
    fill(conn)
    conn.execute("""
        CREATE FUNCTION peers(value int) RETURNS bigint STABLE LANGUAGE plpgsql AS $$
        BEGIN RETURN (SELECT count(*) FROM t WHERE b = value); END $$
    """)
    assert conn.execute("UPDATE t SET b = CASE WHEN a < 500 THEN 0 ELSE peers(0) END").rowcount == 1000
    assert conn.value("SELECT max(b) FROM t") == 0
    assert analyzed(conn) == ["b"]
    assert db.colmodctrs("t") == {"a": 1000, "b": 2000}


def index_calling(conn, body):
    """Gives t an index whose predicate runs `body` during an ANALYZE."""
    define = "CREATE OR REPLACE FUNCTION probe(int) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN {} END $$"
    conn.execute(define.format("RETURN true;"))
    conn.execute("CREATE INDEX ON t (b) WHERE probe(b)")
    conn.execute(define.format(f"{body}; RETURN true;"))


def test_runs_as_the_owner_and_fails_quietly_once(db):
    db.observer.execute("CREATE ROLE owner; CREATE ROLE reader LOGIN")
    fill(db.observer)
    index_calling(db.observer, "RAISE 'probed by % in %', current_user, current_setting('search_path')")
    db.observer.execute("ALTER TABLE t OWNER TO owner; GRANT SELECT ON t TO reader")
    conn = db.connect(SYNC | {"client_min_messages": "log"}, user="reader")
    messages = []
    conn.add_notice_handler(messages.append)
    offset = db.cluster.log.stat().st_size

    assert [compile_on(conn), compile_on(conn)] == [1, 1]
    assert db.cluster.log_text(offset).count("probed by owner in pg_catalog, pg_temp") == 1
    assert messages == []
    assert conn.rows("SELECT current_user, current_setting('search_path')") == [("reader", '"$user", public')]


def test_is_not_recursive(db):
    fill(db.observer)
    fill(db.observer, "other", rows=10)
    index_calling(db.observer, "PERFORM FROM public.other WHERE a = 1")
    conn = db.connect(SYNC)
    conn.execute("BEGIN")
    compile_on(conn)
    query = "SELECT relation::regclass::text FROM pg_locks WHERE pid = %s AND mode = 'ShareUpdateExclusiveLock'"
    assert db.observer.column(query, [conn.info.backend_pid]) == ["t"]


def test_queries_inside_ddl_analyze_nothing_in_the_backend(db):
    conn = db.connect(SYNC)
    conn.execute("BEGIN")
    fill(conn)
    conn.execute("ALTER TABLE t ADD UNIQUE (a), ADD FOREIGN KEY (b) REFERENCES t (a)")
    assert analyzed(conn) == []


def test_empty_table_is_left_alone(db):
    conn = db.connect(SYNC)
    fill(conn, rows=0)
    assert analyses(db, conn) == 0
    assert conn.value("SELECT reltuples FROM pg_class WHERE relname = 't'") == -1


def test_column_without_a_target_is_left_alone_until_it_gets_one(db):
    conn = db.connect(SYNC)
    fill(conn)
    conn.execute("ALTER TABLE t ALTER a SET STATISTICS 0")
    conn.execute("BEGIN")
    assert analyses(db, conn) == 0
    assert not holds_analyze_lock(db, conn)
    conn.execute("ALTER TABLE t ALTER a SET STATISTICS 10")
    assert analyses(db, conn) == 1


def test_new_type_needs_new_statistics(db):
    conn = db.connect(SYNC)
    fill(conn)
    compile_on(conn)
    conn.execute("ALTER TABLE t ALTER a TYPE bigint")
    assert analyses(db, conn) == 1


@pytest.mark.parametrize("kind", ["", "TEMP"])
@pytest.mark.parametrize(("option", "value"), [("auto_stats", False), ("table_variable", True)])
def test_table_options_turn_it_off(db, kind, option, value):
    conn = db.connect(SYNC)
    fill(conn, kind=kind)
    setter = conn if kind else db.observer
    setter.execute("SELECT plancache.set_table_option('t', %s, %s)", [option, value])
    assert analyses(db, conn) == 0
    setter.execute("SELECT plancache.set_table_option('t', %s, %s)", [option, not value])
    assert analyses(db, conn) == 1


def test_read_only_table_gets_statistics_that_never_age(db):
    conn = db.connect(SYNC)
    fill(conn)
    db.observer.execute("INSERT INTO plancache.table_options VALUES ('t', 'read_only', true)")
    assert analyses(db, conn) == 1
    insert(conn)
    assert analyses(db, conn) == 0
    db.observer.execute("DELETE FROM plancache.table_options")
    assert analyses(db, conn) == 1


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_trace_names_the_columns(db, mode):
    conn = db.connect({MODE: mode, "plancache.trace": "on"})
    fill(conn)
    compile_on(conn, condition="a = 1 AND b = 1")
    query = "SELECT query FROM plancache.events WHERE event = 'AutoStats'"
    assert wait_until(lambda: db.observer.column(query), "the event", timeout=10) == ["public.t (a, b)"]
