"""What the admission policy stores and looks up at default settings, and what it declines because it would not pay."""

import itertools

import pytest
from conftest import SETTINGS
from harness.cluster import Cluster
from history_support import plans

TOO_RARE = "storing plans is costing more time than reusing them saves"
IN_VAIN = "the statement's plans keep being replaced or refused before they have paid for themselves"
SLOWER = "the statement is cheaper to plan than to look up"
FLOOD = "not looked up, in a flood of statements that do not repeat"
TABLE = "CREATE TABLE t AS SELECT i AS id FROM generate_series(1, 10) i; ANALYZE t"


@pytest.fixture(scope="module")
def server(pristine):
    """With as much memory for plans as default settings give."""
    with Cluster(SETTINGS | {"shared_buffers": "128MB"}, copy_of=pristine) as cluster:
        yield cluster


def run_distinct(conn, numbers, times=1):
    conn.execute(";".join(f"SELECT id AS c{n} FROM t WHERE id = 1" for n in numbers for _ in range(times)))


def hits_of(db, run):
    before = db.counter("cache_hits")
    run()
    return db.counter("cache_hits") - before


def test_a_flood_is_not_looked_up_and_hides_no_stored_plan(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, [0], times=2)
    run_distinct(conn, range(1, 3001))
    assert db.misses()[FLOOD] == pytest.approx(3000 - 1024, abs=200)
    assert db.counter("compilations") == db.counter("cache_misses") == 3002

    assert db.connect().value("/* another */ SELECT id AS c0 FROM t WHERE id = 2") == 2
    assert db.reuses("AS c0") == 1


def test_a_join_in_a_flood_is_not_looked_up_but_gets_its_samples(db, conn):
    db.observer.execute(TABLE)
    db.observer.execute("CREATE TABLE fresh AS SELECT i AS id, i % 2 AS k FROM generate_series(1, 50000) i")
    run_distinct(conn, range(3000))
    skipped = db.misses()[FLOOD]
    assert conn.value("SELECT count(*) FROM fresh a JOIN fresh b USING (id) WHERE a.k = 1") == 25000
    assert db.misses()[FLOOD] == skipped + 1
    assert "k" in db.observer.column("SELECT column_name FROM plancache.samples")


def test_a_flood_hides_no_costly_plan_from_the_query_store(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(3000))
    skipped = db.misses()[FLOOD]
    conn.execute("SELECT pg_sleep(0.06) FROM t WHERE id = 1")
    assert db.misses()[FLOOD] > skipped
    assert [("Seq Scan" in plan.text, plan.executions) for plan in plans(db, "pg_sleep")] == [(True, 1)]


def test_a_flood_hides_no_hint(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(2000))
    conn.repeat("/* OPTION (KEEP PLAN) */ SELECT id AS c0 FROM t")
    assert db.reuses("KEEP PLAN") == 2


def test_a_statement_of_a_flood_hits_from_its_third_call(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(3000))
    assert hits_of(db, lambda: run_distinct(conn, [5000], times=3)) == 1


def test_a_flood_leaves_its_prepared_statements_their_generic_plans(db):
    db.observer.execute(TABLE)
    conn = db.connect(prepare_threshold=10_000)
    for n in range(2000):
        conn.execute(f"SELECT id AS c{n} FROM t WHERE id = %s", [1])
    run_distinct(conn, range(2000))
    before = db.counter("compilations")
    for _ in range(100):
        conn.execute("SELECT id AS c2000 FROM t WHERE id = %s", [1], prepare=True)
        conn.execute("SELECT id AS c2000 FROM t WHERE id = 1", prepare=True)
    assert db.counter("compilations") - before < 12
    assert [plan.usecounts > 90 for plan in db.plans("AS c2000") if plan.generic] == [True]


def test_a_flush_ends_a_flood(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(3000))
    db.observer.execute("SELECT plancache.free_proc_cache()")
    run_distinct(conn, [0])
    assert [entry.cacheobjtype for entry in db.entries()] == ["Compiled Plan Stub"]


def test_statements_in_even_use_all_hit_whatever_a_backend_can_keep(db, conn):
    db.observer.execute(TABLE)
    conn.configure({"plancache.local_memory": "256kB"})
    for _ in range(8):
        run_distinct(conn, range(1500))
    assert hits_of(db, lambda: run_distinct(conn, range(1500))) == 1500
    assert hits_of(db, lambda: run_distinct(db.connect(), range(1500))) == 1500


def test_the_same_texts_in_many_schemas_all_hit(db, conn):
    tenants = [f"tenant_{n}" for n in range(100)]
    for tenant in tenants:
        db.observer.execute(f"CREATE SCHEMA {tenant}; SET search_path = {tenant}; {TABLE}; RESET search_path")

    def visit_all():
        for tenant in tenants:
            conn.execute(f"SET search_path = {tenant}")
            run_distinct(conn, range(15))

    for _ in range(6):
        visit_all()
    assert hits_of(db, visit_all) == 1500


def test_storing_stops_when_nothing_is_reused_but_not_for_a_frequent_statement(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(3000), times=2)
    assert 512 <= len(db.plans()) < 600
    assert hits_of(db, lambda: conn.repeat("SELECT count(*) FROM t a, t b", times=10)) >= 7
    conn.repeat("SELECT count(*) FROM t a, t b", times=200)  # which ends the flood
    for n in range(20):
        conn.repeat(f"SELECT count(*) AS c{n} FROM t a, t b", times=2)
    assert db.misses()[TOO_RARE] >= 15


def test_a_statement_whose_values_seldom_share_a_variant_is_no_longer_looked_up(db, conn):
    db.observer.execute("CREATE TABLE p (k int) PARTITION BY LIST (k)")
    for k in range(40):
        db.observer.execute(f"CREATE TABLE p{k} PARTITION OF p FOR VALUES IN ({k})")
    for keys in itertools.islice(itertools.combinations(range(40), 3), 1500):
        conn.execute(f"SELECT k FROM p WHERE k IN {keys}")
    assert db.misses()[SLOWER] > 400


def test_frequent_statements_hit_among_ten_times_more_than_fit(start_server):
    db = start_server({"plancache.max_memory": "2MB"})
    conn = db.connect()
    db.observer.execute(TABLE)

    def one_round():
        for first in range(100, 3100, 300):
            run_distinct(conn, range(first, first + 300))
            run_distinct(conn, range(20))

    for _ in range(8):
        one_round()
    assert db.counter("evictions") > 0
    assert hits_of(db, one_round) >= 0.95 * 10 * 20


def rewrite_until_declined(db, conn, read):
    db.observer.execute("CREATE TABLE t AS SELECT i AS id FROM generate_series(1, 500) i; ANALYZE t")
    db.observer.execute("SELECT plancache.set_table_option('t', 'auto_stats', false)")
    for rounds in range(2000):
        db.observer.execute("TRUNCATE t; INSERT INTO t SELECT generate_series(1, 500)")
        assert conn.repeat(read, times=2) == [(250,)]
        if any(row.reason == IN_VAIN for row in db.uncached("FROM t")):
            return rounds
    raise AssertionError("every plan was stored")


def test_a_statement_whose_plans_do_not_last_is_declined_and_no_other(db, conn):
    assert rewrite_until_declined(db, conn, "SELECT count(*) FROM t WHERE id > 250") > 60
    conn.repeat("SELECT max(id) FROM t")
    assert db.reuses("max(id)") == 1


def test_a_declined_plan_that_the_server_keeps_is_stored_later(db, conn):
    body = "BEGIN RETURN count(*) FROM t WHERE id > 250; END"
    conn.execute(f"CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS '{body}'")
    rewrite_until_declined(db, conn, "SELECT f()")
    db.observer.execute("SELECT plancache.reset()")
    conn.repeat("SELECT f()", times=200)
    assert not db.plans("id > 250")
    conn.repeat("SELECT f()", times=100)
    assert db.reuses("id > 250") > 0


def test_a_sample_that_changes_no_plan_is_given_up_for_that_size_only(db, conn):
    conn.execute("""
        CREATE TEMP TABLE batch (id int);
        CREATE FUNCTION f(n int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN
            TRUNCATE batch;
            INSERT INTO batch SELECT generate_series(1, n);
            RETURN /* OPTION (RECOMPILE) */ count(*) FROM batch WHERE id > 10;
        END $$
    """)

    def samples(rows, calls):
        before = db.counter("auto_stats")
        assert conn.repeat(f"SELECT f({rows})", times=calls) == [(rows - 10,)]
        return db.counter("auto_stats") - before

    assert samples(2000, calls=7) == 7
    samples(2000, calls=100)
    assert samples(2000, calls=100) < 50
    assert samples(20_000, calls=1) == 1
    conn.configure({"plancache.auto_update_statistics": "sync"})
    assert samples(2000, calls=10) == 10
