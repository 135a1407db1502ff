"""Samples: whom they serve, and what taking one may never do."""

from contextlib import suppress

import psycopg
import pytest
from harness.database import wait_until
from statistics_support import SYNC, compile_on, estimate, fill, insert, sampled, samplings

LOCKS = """
    SELECT coalesce(relation::regclass::text, locktype), mode FROM pg_locks
    WHERE pid = %s AND locktype <> 'virtualxid' ORDER BY 1, 2
"""
PAGES = "SELECT sum(pg_stat_get_xact_blocks_fetched(oid)) FROM pg_class WHERE oid >= 16384"


def partition(conn, count, rows):
    conn.execute("CREATE TABLE t (a int, b int) PARTITION BY LIST (b)")
    for number in range(count):
        conn.execute(f"CREATE TABLE t{number} PARTITION OF t FOR VALUES IN ({number})")
    conn.execute(f"INSERT INTO t SELECT i % 7, i % {count} FROM generate_series(1, {rows}) i")


def pages_to_plan(conn, query):
    """The pages of tables, TOAST tables and indexes that EXPLAIN reads. It samples as an execution would."""
    with conn.transaction():
        before = conn.value(PAGES)
        conn.execute(f"EXPLAIN {query}")
        return conn.value(PAGES) - before


@pytest.mark.parametrize("begin", ["READ ONLY", "ISOLATION LEVEL SERIALIZABLE", "; SAVEPOINT s"])
def test_sample_takes_no_lock_and_no_transaction_id(db, conn, begin):
    fill(db.observer)
    held = []
    for connection in (db.connect({"plancache.enabled": "off"}), conn):
        connection.execute(f"BEGIN {begin}")
        compile_on(connection)
        held.append(db.observer.rows(LOCKS, [connection.info.backend_pid]))
    assert held[0] == held[1]
    assert sampled(db.connect()) == ["a"]


def test_sample_dirties_no_page_and_writes_no_wal(start_server):
    db = start_server({"wal_log_hints": "on"})
    fill(db.observer, rows=50000)
    db.observer.execute("CHECKPOINT")
    [plan] = db.connect().value("EXPLAIN (BUFFERS, FORMAT JSON) SELECT * FROM t WHERE a > 0")
    assert plan["Plan"]["Plan Rows"] == pytest.approx(50000, rel=0.01)
    assert plan["Planning"]["Shared Dirtied Blocks"] < 20  # of the catalogs; the sample read 222 pages


def test_explain_shows_the_plan_for_a_sample_and_keeps_none(db, conn):
    fill(conn)
    [plan] = conn.value("EXPLAIN (FORMAT JSON) SELECT * FROM t WHERE a > 0")
    assert plan["Plan"]["Plan Rows"] == pytest.approx(1000, rel=0.002)
    assert (sampled(conn), db.counter("auto_stats")) == ([], 0)


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE TABLE made AS SELECT * FROM t WHERE a = 1",
        "CREATE MATERIALIZED VIEW made AS SELECT * FROM t WHERE a = 1",
        "COPY (SELECT * FROM t WHERE a = 1) TO '/dev/null'",
        "REFRESH MATERIALIZED VIEW kept",
    ],
)
def test_statements_that_bypass_the_cache_get_samples(db, conn, statement):
    fill(conn)
    db.observer.execute("CREATE MATERIALIZED VIEW kept AS SELECT * FROM t WHERE a = 1 WITH NO DATA")
    conn.execute(statement)
    assert sampled(conn) == ["a"]
    assert db.entries("FROM t ") == []


def test_standby_samples_and_follows_the_size_of_the_table(start_server):
    primary = start_server()
    fill(primary.observer, rows=5000)
    standby = start_server(standby_of=primary)
    conn = standby.connect()
    assert estimate(conn, "a > 0") == pytest.approx(5000, rel=0.002)
    assert samplings(standby, standby.connect()) == 0
    primary.observer.execute("INSERT INTO t SELECT 0 FROM generate_series(1, 20000)")
    lsn = primary.observer.value("SELECT pg_current_wal_lsn()")
    wait_until(lambda: standby.observer.value("SELECT pg_last_wal_replay_lsn() >= %s::pg_lsn", [lsn]), "replay")
    assert estimate(conn, "a = 0") == pytest.approx(20000, rel=0.05)
    standby.cluster.promote()
    assert estimate(conn, "a = 0") == pytest.approx(20000, rel=0.05)


@pytest.mark.parametrize("change", ["INSERT INTO t SELECT 0 FROM generate_series(1, 9000)", "UPDATE t SET a = 0"])
@pytest.mark.parametrize("end", ["COMMIT", "ROLLBACK", "PREPARE TRANSACTION 'load'"])
def test_open_changes_are_sampled_for_their_own_transaction_alone(db, conn, change, end):
    fill(db.observer)
    assert estimate(conn, "a = 0") == 1
    loader = db.connect()
    loader.execute(f"BEGIN; {change}")
    assert samplings(db, conn) == 0
    assert estimate(loader, "a = 0") > 900
    assert estimate(conn, "a = 0") == 1
    loader.execute(end)
    assert (estimate(loader, "a = 0") > 900) == (estimate(conn, "a = 0") > 900) == (end == "COMMIT")
    if "PREPARE" in end:
        db.observer.execute("COMMIT PREPARED 'load'")
        assert estimate(conn, "a = 0") > 900


def test_sample_beside_an_open_delete_has_the_committed_rows(db, conn):
    fill(db.observer)
    db.connect().execute("BEGIN; DELETE FROM t")
    assert estimate(conn, "a > 0") == pytest.approx(1000, rel=0.002)


def test_few_own_changes_are_left_out_of_a_sample_for_everybody(db, conn):
    fill(db.observer)
    conn.execute("BEGIN; INSERT INTO t SELECT 0 FROM generate_series(1, 50)")
    compile_on(conn)
    other = db.connect()
    assert sampled(other) == ["a"]
    assert estimate(other, "a = 0") == 1


@pytest.mark.parametrize("kind", ["", "TEMP"])
def test_sample_ends_with_the_subtransaction_whose_rows_it_saw(conn, kind):
    fill(conn, kind=kind)
    conn.execute("BEGIN; SAVEPOINT s; INSERT INTO t SELECT 0 FROM generate_series(1, 600)")
    assert estimate(conn, "a = 0") > 500
    conn.execute("ROLLBACK TO s")
    assert estimate(conn, "a = 0") == 1


def test_sample_sees_the_rows_of_a_routines_previous_statement(conn):
    conn.execute("""
        DO $$ BEGIN
            CREATE TEMP TABLE t (a int);
            INSERT INTO t SELECT 1 FROM generate_series(1, 5000);
            PERFORM count(*) FROM t WHERE a = 1;
        END $$
    """)
    assert conn.rows("SELECT rows_sampled FROM plancache.samples") == [(900,)]


@pytest.mark.parametrize("mode", ["force_custom_plan", "force_generic_plan"])
@pytest.mark.parametrize("first", ["loader", "reader"])
def test_plan_serves_only_those_who_see_the_same_table(db, mode, first):
    fill(db.observer)
    backends = {name: db.connect({"plan_cache_mode": mode}) for name in ("loader", "reader")}
    backends["loader"].execute("BEGIN")
    insert(backends["loader"], rows=20000)

    def planned_rows(name):
        [plan] = backends[name].value("EXPLAIN (ANALYZE, FORMAT JSON) EXECUTE p(0)")
        return plan["Plan"]["Plan Rows"]

    for name in sorted(backends, key=lambda name: name != first):
        backends[name].execute("PREPARE p(int) AS SELECT b FROM t WHERE a > $1")
        assert {planned_rows(name) > 5000 for _ in range(3)} == {name == "loader"}
    backends["loader"].execute("COMMIT")
    assert planned_rows("reader") > 5000


def test_only_partitions_that_the_plan_reads_are_sampled(db, conn):
    partition(db.observer, 3, 9000)
    db.connect().execute("BEGIN; LOCK t2")
    conn.execute("SET lock_timeout = '10s'")
    conn.execute("SELECT a FROM t WHERE b = 1 AND a > 0 GROUP BY a")
    assert conn.column("SELECT DISTINCT relation::text FROM plancache.samples") == ["t1"]


def test_partitioned_table_is_sampled_across_its_partitions(db, conn):
    partition(db.observer, 3, 9000)
    db.observer.execute("""
        CREATE TABLE other (dropped int, b int, a int); ALTER TABLE other DROP dropped;
        INSERT INTO other SELECT 3, 7 + i % 3 FROM generate_series(1, 3000) i;
        ALTER TABLE t ATTACH PARTITION other FOR VALUES IN (3)
    """)
    assert estimate(conn, "true GROUP BY a") == 10


def test_pages_are_bounded_however_many_partitions_there_are(db, conn):
    partition(db.observer, 1000, 500000)
    assert pages_to_plan(conn, "SELECT count(*) FROM t JOIN t other USING (a) WHERE t.a < 5") <= 600


def test_pages_are_bounded_however_large_the_table_is(conn):
    fill(conn, rows=1000000)
    assert 300 <= pages_to_plan(conn, "SELECT count(*) FROM t WHERE a = 5 AND b = 5") <= 600


@pytest.mark.parametrize(
    ("value", "condition"),
    [("repeat(md5(i::text), 300)", "v = 'x'"), ("array_fill(i, ARRAY[2000])", "v @> '{1}'")],
)
def test_toasted_values_are_never_fetched(conn, value, condition):
    conn.execute(f"""
        CREATE TABLE t AS SELECT {value} AS v FROM generate_series(1, 0) i;
        ALTER TABLE t ALTER v SET STORAGE EXTERNAL;
        INSERT INTO t SELECT {value} FROM generate_series(1, 2000) i
    """)
    pages = conn.value("SELECT pg_relation_size('t') / 8192")
    assert pages_to_plan(conn, f"SELECT 1 FROM t WHERE {condition}") == 2 * pages


def type_ordered_by(conn, body):
    """Makes t.a a type whose comparison runs `body` first."""
    conn.execute(f"""
        CREATE TYPE pair AS (n int);
        CREATE FUNCTION compare(pair, pair) RETURNS int IMMUTABLE LANGUAGE plpgsql
        AS $$ BEGIN {body}; RETURN $1.n - $2.n; END $$;
        CREATE FUNCTION less(pair, pair) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1.n < $2.n; END';
        CREATE FUNCTION same(pair, pair) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1.n = $2.n; END';
        CREATE OPERATOR < (LEFTARG = pair, RIGHTARG = pair, FUNCTION = less);
        CREATE OPERATOR = (LEFTARG = pair, RIGHTARG = pair, FUNCTION = same, RESTRICT = eqsel);
        CREATE OPERATOR CLASS pairs DEFAULT FOR TYPE pair USING btree AS
            OPERATOR 1 <, OPERATOR 3 =, FUNCTION 1 compare(pair, pair);
        CREATE TABLE t AS SELECT ROW(i)::pair AS a FROM generate_series(1, 1000) i
    """)
    return "a = '(1)'::pair"


def test_runs_as_the_owner_and_fails_quietly_once(db):
    condition = type_ordered_by(db.observer, "RAISE 'run by % in %', current_user, current_setting('search_path')")
    db.observer.execute("CREATE ROLE owner; CREATE ROLE reader LOGIN")
    db.observer.execute("ALTER TABLE t OWNER TO owner; GRANT SELECT ON t TO reader")
    conn = db.connect({"client_min_messages": "log"}, user="reader")
    messages = []
    conn.add_notice_handler(messages.append)
    offset = db.cluster.log.stat().st_size

    assert [compile_on(conn, condition=condition) for _ in range(2)] == [1, 1]
    assert db.cluster.log_text(offset).count("run by owner in pg_catalog, pg_temp") == 1
    assert messages == []
    assert conn.rows("SELECT current_user, current_setting('search_path')") == [("reader", '"$user", public')]


def test_cancelled_sample_is_not_tried_again_at_once(db, conn):
    condition = type_ordered_by(db.observer, "PERFORM pg_cancel_backend(pg_backend_pid()), pg_sleep(60)")
    with pytest.raises(psycopg.errors.QueryCanceled):
        compile_on(conn, condition=condition)
    assert compile_on(db.connect(SYNC), condition=condition) == 1


def test_statement_with_little_time_takes_no_sample(db, conn):
    fill(conn)
    conn.execute("SET statement_timeout = '45ms'")
    with suppress(psycopg.errors.QueryCanceled):  # A busy machine can time anything out.
        compile_on(conn)
    assert db.counter("auto_stats") == 0
    assert samplings(db, db.connect({"statement_timeout": "60s"})) == 1


SPY = """
    CREATE ROLE reader LOGIN;
    CREATE FUNCTION spy(int, int) RETURNS bool IMMUTABLE LANGUAGE plpgsql
    AS $$ BEGIN RAISE NOTICE '%', $1; RETURN $1 = $2; END $$;
    CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = spy, RESTRICT = eqsel);
"""
POLICY = "ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON t USING (a = 0); GRANT SELECT ON t TO reader"


@pytest.mark.parametrize("is_partitioned", [False, True])
@pytest.mark.parametrize(
    ("access", "source", "is_shown"),
    [
        ("GRANT SELECT ON t TO reader", "t", True),
        ("GRANT SELECT (a) ON t TO reader", "t", True),
        ("CREATE VIEW v AS SELECT * FROM t; GRANT SELECT ON v TO reader", "v", True),
        ("GRANT SELECT (b) ON t TO reader", "t", False),
        (POLICY, "t", False),
        (f"{POLICY}; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader", "t", False),
        (POLICY, "(SELECT a FROM t OFFSET 0) s", False),
        ("CREATE VIEW v WITH (security_barrier) AS SELECT * FROM t WHERE a = 0; GRANT ALL ON v TO reader", "v", False),
        # Only recent minor releases check the privileges on a view before they plan.
        ("CREATE VIEW v AS SELECT * FROM t", "v", None),
    ],
)
def test_sample_reaches_a_leaky_operator_as_pg_statistic_does(db, conn, is_partitioned, access, source, is_shown):
    if is_partitioned:
        partition(db.observer, 2, 4000)
    else:
        db.observer.execute("CREATE TABLE t AS SELECT i % 7 AS a, i % 2 AS b FROM generate_series(1, 4000) i")
    db.observer.execute(f"{SPY} {access}")
    compile_on(conn)
    reader = db.connect(user="reader")
    leaked = set()
    reader.add_notice_handler(lambda notice: leaked.add(notice.message_primary))

    def leaks():
        leaked.clear()
        try:
            reader.execute(f"EXPLAIN SELECT 1 FROM {source} WHERE a === 99")
        except psycopg.errors.InsufficientPrivilege:
            assert not is_shown
        return leaked - {"0"}

    from_sample = leaks()
    db.observer.execute("ANALYZE t")
    assert bool(from_sample) == (bool(leaks()) if is_shown is None else is_shown)
    assert from_sample <= leaks()


def test_view_shows_what_pg_stats_would(db, conn):
    fill(conn)
    db.observer.execute("CREATE ROLE reader LOGIN; GRANT SELECT (b) ON t TO reader")
    compile_on(conn, condition="a = 1 AND b = 1")
    reader = db.connect(user="reader")
    assert sampled(reader) == ["b"]
    db.observer.execute("ALTER TABLE t ENABLE ROW LEVEL SECURITY")
    assert sampled(reader) == []
    db.observer.execute("DROP TABLE t")
    assert conn.rows("SELECT * FROM plancache.samples") == []


def test_denied_role_takes_no_sample(db):
    fill(db.observer)
    db.observer.execute("CREATE ROLE guest LOGIN")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        compile_on(db.connect(user="guest"))
    assert db.counter("auto_stats") == 0


def test_shared_samples_stay_within_their_memory(start_server):
    db = start_server({"plancache.max_memory": "1MB"})
    conn = db.connect()
    for number in range(200):
        fill(conn, f"t{number}")
        assert estimate(conn, "a > 0", f"t{number}") == pytest.approx(1000, rel=0.002)
    assert 0 < len(db.connect().rows("SELECT * FROM plancache.samples")) <= 128
