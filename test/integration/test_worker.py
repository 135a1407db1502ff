"""The worker of plancache.auto_update_statistics = async is as polite as autovacuum."""

import os
import signal
from contextlib import closing
from pathlib import Path

import pytest
from harness.cluster import MAJOR_VERSION
from harness.database import Database, wait_until

ASYNC = {"plancache.auto_update_statistics": "async"}
# The worker stays in an ANALYZE for as long as the test holds this lock.
GATE = "PERFORM pg_advisory_xact_lock_shared(1)"
WORKERS = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'pg_plancache worker'"
# Only ends a hang.
PATIENCE = {"statement_timeout": "30s"}


@pytest.fixture
def db(start_server):
    """Each test has a server of its own, because there is one worker for all databases."""
    return start_server(ASYNC)


def fill(db, table="t", options=""):
    db.observer.execute(f"CREATE TABLE {table} {options} AS SELECT i AS a, i AS b FROM generate_series(1, 20000) i")


def run_in_analyze(db, body, table="t"):
    """Gives the table an index whose predicate runs `body` during an ANALYZE."""
    define = "CREATE OR REPLACE FUNCTION probe(value int) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS $$BEGIN {} END$$"
    db.observer.execute(define.format("RETURN true;"))
    db.observer.execute(f"CREATE INDEX ON {table} (b) WHERE probe(b)")
    db.observer.execute(define.format(f"IF value = 1 THEN {body}; END IF; RETURN true;"))


def request(db, table="t", conn=None):
    (conn or db.connect()).execute(f"SELECT count(*) FROM {table} WHERE a = 5")


def analyzed(db, table="t"):
    return db.observer.column("SELECT attname FROM pg_stats WHERE tablename = %s ORDER BY 1", [table])


def drain(db):
    """The queue is served in order, so a request made now is the last."""
    fill(db, "last")
    request(db, "last")
    wait_until(lambda: analyzed(db, "last"), "the worker")


def wait_for_worker(db, event):
    return wait_until(lambda: db.observer.column(f"{WORKERS} AND wait_event = '{event}'"), f"a wait for {event}")[0]


def hold_worker(db, body=GATE):
    """Returns the process ID of a worker that is analyzing t, and goes on when open_gate() is called."""
    fill(db)
    run_in_analyze(db, body)
    db.observer.execute("SELECT pg_advisory_lock(1)")
    request(db)
    return wait_for_worker(db, "advisory")


def open_gate(db):
    db.observer.execute("SELECT pg_advisory_unlock(1)")


@pytest.mark.parametrize(
    "statement",
    [
        "ALTER TABLE t ADD note text",
        "CREATE INDEX ON t (a)",
        "VACUUM t",
        "ALTER INDEX t_b_idx SET TABLESPACE pg_default",
        "CREATE INDEX CONCURRENTLY ON other (a)",
    ],
)
def test_yields_to_a_waiter_and_comes_back(db, statement):
    fill(db, "other")
    pid = hold_worker(db, f"IF pg_backend_pid() IN ({WORKERS}) THEN {GATE}; END IF")
    db.connect(PATIENCE).execute(statement)
    assert f"stopping pg_plancache worker with PID {pid}" in db.cluster.log_text()
    open_gate(db)
    assert wait_until(lambda: analyzed(db), "the next attempt") == ["a"]


def test_yields_though_a_function_catches_cancels(db):
    hold_worker(db, f"LOOP BEGIN {GATE}; EXIT; EXCEPTION WHEN query_canceled OR OTHERS THEN NULL; END; END LOOP")
    db.connect(PATIENCE).execute("DROP TABLE t")
    assert db.observer.value("SELECT to_regclass('t')") is None


def test_stays_while_others_wait_for_each_other(db):
    pid = hold_worker(db)
    db.observer.execute("BEGIN; LOCK t IN ROW EXCLUSIVE MODE; SELECT pg_advisory_lock(2)")
    waited = db.cluster.psql("SET lock_timeout = 300; SELECT pg_advisory_lock(2)", stop_on_error=False)
    db.observer.execute("COMMIT")
    assert "lock timeout" in waited
    assert db.observer.column(WORKERS) == [pid]


@pytest.mark.parametrize(
    ("statement", "left"),
    [
        ("DROP DATABASE mine", []),
        ("DROP DATABASE mine WITH (FORCE)", []),
        ("CREATE DATABASE copied TEMPLATE mine", ["copied", "mine"]),
        ("ALTER DATABASE mine RENAME TO renamed", ["renamed"]),
    ],
    ids=["drop", "force", "template", "rename"],
)
def test_leaves_a_database_to_its_owner(db, statement, left):
    db.observer.execute("CREATE ROLE owner LOGIN CREATEDB")
    owner = db.connect(PATIENCE, user="owner")
    owner.execute("CREATE DATABASE mine")
    with closing(Database(db.cluster, "mine")) as mine:
        fill(mine)
        run_in_analyze(mine, "PERFORM pg_sleep(3600)")
        request(mine)
        wait_for_worker(db, "PgSleep")
    clients = "SELECT count(*) FROM pg_stat_activity WHERE datname = 'mine' AND backend_type = 'client backend'"
    wait_until(lambda: db.observer.value(clients) == 0, "the clients to leave")
    owner.execute(statement)
    assert owner.column("SELECT datname FROM pg_database WHERE datdba = 'owner'::regrole ORDER BY 1") == left


def test_leaves_with_the_launcher(db):
    pid = hold_worker(db)
    postmaster = (db.cluster.data / "postmaster.pid").read_text().split()[0]
    children = Path(f"/proc/{postmaster}/task/{postmaster}/children").read_text().split()
    [launcher] = [child for child in children if "plancache launcher" in Path(f"/proc/{child}/cmdline").read_text()]
    os.kill(int(launcher), signal.SIGTERM)
    assert wait_until(lambda: pid not in db.observer.column(WORKERS), "the worker to leave")


def test_passes_over_a_locked_table(db):
    fill(db)
    holder = db.connect()
    holder.execute("BEGIN; LOCK t IN SHARE UPDATE EXCLUSIVE MODE")
    request(db)
    drain(db)
    assert analyzed(db) == []
    holder.execute("COMMIT")
    assert wait_until(lambda: analyzed(db), "the next attempt") == ["a"]


@pytest.mark.parametrize(
    "schema",
    [
        "CREATE TABLE t (a int, b int) PARTITION BY LIST (b); ALTER TABLE t ATTACH PARTITION child DEFAULT",
        "CREATE TABLE t AS TABLE child; ALTER TABLE child INHERIT t",
    ],
    ids=["partitions", "inheritance"],
)
def test_never_analyzes_a_whole_tree(db, schema):
    fill(db, "child")
    db.observer.execute(schema)
    db.connect().execute("SELECT count(*) FROM t JOIN t AS other USING (a) WHERE t.b < 100")
    drain(db)
    assert analyzed(db) == []
    assert "b" in analyzed(db, "child")


@pytest.mark.parametrize("scope", ["server", "database"])
def test_ignores_the_settings_of_clients(start_server, scope):
    hostile = {
        "statement_timeout": "1h",
        "lock_timeout": "1h",
        "idle_in_transaction_session_timeout": "1h",
        "idle_session_timeout": "1h",
        "zero_damaged_pages": "on",
        "default_transaction_isolation": "serializable",
        "default_transaction_read_only": "on",
        "default_transaction_deferrable": "on",
    } | ({"transaction_timeout": "1h"} if MAJOR_VERSION >= 17 else {})
    db = start_server(ASYNC)
    fill(db)
    names = ", ".join(f"current_setting('{name}')" for name in [*hostile, "search_path"])
    run_in_analyze(db, f"RAISE LOG 'seen by %: %', current_user, concat_ws('|', {names})")
    db.observer.execute("CREATE ROLE owner; CREATE ROLE guest; ALTER TABLE t OWNER TO owner")
    conn = db.connect()
    if scope == "server":
        db.cluster.settings |= hostile
        db.restart()
        conn = db.connect({"default_transaction_deferrable": "off"})
    else:
        for name, value in (hostile | {"role": "guest"}).items():
            db.observer.execute(f"ALTER DATABASE postgres SET {name} = '{value}'")
    db.observer.execute("SET default_transaction_deferrable = off")

    request(db, conn=conn)
    wait_until(lambda: analyzed(db), "the worker")
    expected = "0|0|0|0|off|read committed|off|off|" + ("0|" if MAJOR_VERSION >= 17 else "")
    assert f"seen by owner: {expected}pg_catalog, pg_temp" in db.cluster.log_text()


@pytest.mark.parametrize("by_table", [False, True], ids=["settings", "storage parameters"])
def test_has_the_cost_delay_of_autovacuum(start_server, by_table):
    slow = {"autovacuum_vacuum_cost_delay": 100, "autovacuum_vacuum_cost_limit": 1}
    db = start_server(ASYNC | ({"autovacuum_vacuum_cost_delay": 0} if by_table else slow))
    fill(db, options=f"WITH ({', '.join(f'{name} = {value}' for name, value in slow.items())})" if by_table else "")
    request(db)
    assert wait_for_worker(db, "VacuumDelay")


def test_leaves_the_other_statistics_to_autovacuum(db):
    fill(db)
    db.observer.execute("CREATE INDEX by_sum ON t ((a + b)); CREATE STATISTICS both_columns ON a, b FROM t; ANALYZE t")
    with db.connect({"plancache.enabled": "off"}) as writer:
        writer.execute("UPDATE t SET a = a % 10")
    changes = "SELECT n_mod_since_analyze FROM pg_stat_user_tables WHERE relname = 't'"
    db.observer.execute("SELECT pg_stat_force_next_flush()")
    before = wait_until(lambda: (count := db.observer.value(changes)) >= 20000 and count, "the server's count")
    others = """
        SELECT s::text FROM pg_stats AS s WHERE tablename = 'by_sum' OR (tablename, attname) = ('t', 'b')
        UNION ALL SELECT e::text FROM pg_stats_ext AS e ORDER BY 1
    """
    kept = db.observer.column(others)

    request(db)
    distinct = "SELECT n_distinct FROM pg_stats WHERE (tablename, attname) = ('t', 'a')"
    wait_until(lambda: db.observer.value(distinct) == 10, "the worker")
    assert db.observer.value(changes) >= before
    assert len(kept) == 3 and db.observer.column(others) == kept


def test_failure_is_logged_once(db):
    fill(db)
    run_in_analyze(db, "RAISE 'no luck'")
    request(db)
    drain(db)
    assert db.cluster.log_text().count("could not analyze public.t (a): no luck") == 1
