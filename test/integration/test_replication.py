"""A standby sees no DDL and counts no rows, and its cache still has to follow the primary."""

import psycopg
import pytest
from harness.database import wait_until
from statistics_support import estimate, sampled

TABLE = """
CREATE TABLE t AS SELECT i AS id, i % 100 AS k FROM generate_series(1, 2000) i;
CREATE INDEX t_k ON t (k);
ANALYZE t;
CREATE FUNCTION bonus() RETURNS int LANGUAGE sql IMMUTABLE RETURN 0;
"""
QUERY = "SELECT count(*) + bonus() FROM t WHERE k = 7"


def replicate(primary, script):
    """Runs a script and waits until it is replayed, without connecting to the other server."""
    primary.observer.execute(script)
    lsn = primary.observer.value("SELECT pg_current_wal_lsn()::text")
    replayed = "SELECT bool_and(replay_lsn >= %s::pg_lsn) FROM pg_stat_replication"
    wait_until(lambda: primary.observer.value(replayed, [lsn]), "replay")


@pytest.fixture
def primary(start_server):
    db = start_server()
    db.observer.execute(TABLE)
    return db


@pytest.fixture
def standby(start_server, primary):
    return start_server({"wal_receiver_status_interval": 1}, standby_of=primary)


def test_standby_shares_plans(standby):
    assert standby.connect().repeat(QUERY) == [(20,)]
    # From PostgreSQL 18 on, the body of bonus() is a statement too, which a new backend compiles when it folds.
    planned = "SELECT calls - hits FROM plancache.statements WHERE query LIKE '%FROM t%'"
    reuses, compilations = standby.reuses("FROM t"), standby.observer.value(planned)
    assert standby.connect().value(QUERY) == 20
    assert standby.reuses("FROM t") == reuses + 1
    assert standby.observer.value(planned) == compilations


@pytest.mark.parametrize("connected", [True, False], ids=["connected", "no backend"])
def test_standby_follows_replayed_changes(primary, standby, connected):
    changes = [
        ("CREATE OR REPLACE FUNCTION bonus() RETURNS int LANGUAGE sql IMMUTABLE RETURN 100", 120, "Schema changed"),
        ("UPDATE t SET k = k + 100 WHERE k >= 10; ANALYZE t", 120, "Statistics changed"),
        ("DROP INDEX t_k", 120, "Schema changed"),
    ]
    conn = standby.connect()
    for script, answer, reason in changes:
        conn.repeat(QUERY)
        assert standby.reuses("FROM t") > 0
        before = standby.reasons("FROM t")
        if not connected:
            standby.close()
        replicate(primary, script)
        if not connected:
            conn = standby.connect()
        assert conn.value(QUERY) == answer
        assert standby.reasons("FROM t") == [*before, reason]


def test_standby_recompiles_on_row_count(primary, standby):
    conn = standby.connect()
    assert conn.repeat("SELECT sum(id) > 0 FROM t") == [(True,)]
    replicate(primary, "INSERT INTO t SELECT i, 0 FROM generate_series(1, 20000) i; ANALYZE t")
    assert conn.value("SELECT sum(id) > 0 FROM t")
    assert standby.reasons("FROM t") == ["Statistics changed"]


def test_promotion(primary, standby):
    replicate(primary, "CREATE UNLOGGED TABLE scratch (id int)")
    conn = standby.connect()
    conn.repeat(QUERY)
    for _ in range(3):
        with pytest.raises(psycopg.errors.FeatureNotSupported):
            conn.execute("SELECT count(*) FROM scratch")

    standby.cluster.promote()
    assert conn.repeat("SELECT count(*) FROM scratch") == [(0,)]
    assert conn.repeat(QUERY) == [(20,)]
    reuses = standby.reuses("FROM t")
    assert standby.connect().value(QUERY) == 20
    assert standby.reuses("FROM t") == reuses + 1

    counted = standby.colmodctrs("t").get("k", 0)
    conn.execute("INSERT INTO t SELECT i, 7 FROM generate_series(1, 1000) i")
    assert standby.colmodctrs("t")["k"] == counted + 1000
    assert conn.value(QUERY) == 1020
    assert "Statistics changed" in standby.reasons("FROM t")


def test_subscriber_counts_applied_rows(start_server):
    publisher, subscriber = start_server({"wal_level": "logical"}), start_server()
    for db in (publisher, subscriber):
        db.observer.execute("CREATE TABLE t (id int PRIMARY KEY, k int)")
    publisher.observer.execute("INSERT INTO t SELECT i, 0 FROM generate_series(1, 100) i")
    publisher.observer.execute("CREATE PUBLICATION everything FOR TABLE t")
    subscriber.observer.execute(f"CREATE SUBSCRIPTION copy CONNECTION '{publisher.conninfo}' PUBLICATION everything")

    def expect(count):
        wait_until(lambda: subscriber.colmodctrs("t").get("k", 0) >= count, f"{count} modifications", timeout=30)
        assert subscriber.colmodctrs("t")["k"] == count

    expect(100)
    publisher.observer.execute("INSERT INTO t SELECT i, 0 FROM generate_series(101, 110) i")
    expect(110)
    publisher.observer.execute("UPDATE t SET k = 1 WHERE id <= 5")
    expect(115)
    publisher.observer.execute("DELETE FROM t WHERE id > 107")
    expect(118)


def test_standby_does_not_take_a_bloated_table_for_empty(primary, standby):
    replicate(primary, "CREATE TABLE q AS SELECT i AS id, repeat('x', 500) AS pad FROM generate_series(1, 60000) i")
    replicate(primary, "DELETE FROM q WHERE id < 59990")
    assert estimate(standby.connect(), "id > 0", "q") >= 10


def test_standby_samples_no_type_whose_analysis_can_fail(primary, standby):
    replicate(primary, "CREATE TABLE r AS SELECT numrange(i, i * 1e400) AS span FROM generate_series(1, 5000) i")
    conn = standby.connect()
    assert conn.value("SELECT count(*) FROM r WHERE span IS NOT NULL") == 5000
    assert sampled(conn, "r") == []
