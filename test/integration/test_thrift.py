"""What the cache declines at default settings because it would not pay."""

import pytest

CHURN = "storing plans is costing more time than reusing them saves"
TABLE = "CREATE TABLE t AS SELECT i AS id FROM generate_series(1, 10) i; ANALYZE t"


def run_distinct(conn, numbers, times=1):
    conn.execute(";".join(f"SELECT id AS c{n} FROM t WHERE id = 1" for n in numbers for _ in range(times)))


def test_a_flood_is_sampled_and_hides_no_other_statement(db, conn):
    db.observer.execute(TABLE)
    conn.repeat("SELECT count(*) FROM t")
    run_distinct(conn, range(3000))
    assert 1000 < db.counter("stubs") < 1500
    assert db.counter("compilations") == 3002

    assert conn.value("SELECT count(*) FROM t") == 10
    assert db.reuses("count(*)") == 2


@pytest.mark.parametrize("padding", ["/* trace={0:x} */", "-- {0:x}\n", ", '{0:x}'", ", id" * 200], ids=range(4))
def test_a_flood_may_be_long_and_vary_in_strings_and_comments(db, conn, padding):
    db.observer.execute(TABLE)
    conn.execute(";".join(f"SELECT id AS c{n} {padding.format(n)} FROM t" for n in range(2000)))
    assert 1000 < db.counter("stubs") < 1500

    conn.repeat(f"/* OPTION (KEEP PLAN) */ SELECT id AS c0 {padding.format(0)} FROM t")
    assert db.reuses("KEEP PLAN") == 2


def test_a_new_backend_backs_off_from_a_known_flood(db, conn):
    db.observer.execute(TABLE)
    other = db.connect()
    run_distinct(conn, range(3000))
    before = db.counter("stubs")
    run_distinct(other, range(3000, 3500))
    assert db.counter("stubs") - before == 500 // 61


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


def test_a_flush_ends_the_backing_off(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(3000))
    db.observer.execute("SELECT plancache.free_proc_cache()")
    run_distinct(conn, [0], times=3)
    assert db.reuses("AS c0") == 1


def test_a_few_repeats_do_not_hide_a_flood(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, (n - 1 if n % 10 == 9 else n for n in range(6000)))
    assert len(db.plans("AS c")) < 250


def test_cheap_plans_are_not_loaded_into_full_local_memory(db, conn):
    db.observer.execute(TABLE)
    conn.configure({"plancache.local_memory": "256kB"})
    for _ in range(4):
        run_distinct(conn, range(100))
    assert any(row.reason.startswith("plancache.local_memory is full") for row in db.uncached())
    assert db.reuses("AS c") > 0


def test_statements_of_a_flood_are_cached_once_they_repeat(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(3000))
    run_distinct(conn, [0], times=700)
    before = db.counter("compilations")
    run_distinct(conn, [0], times=50)
    assert db.counter("compilations") == before


def spend_the_budget(db, conn):
    for first in range(0, 100_000, 200):
        run_distinct(conn, range(first, first + 200), times=2)
        if any(row.reason == CHURN for row in db.uncached()):
            return
    raise AssertionError("every plan was stored")


def test_storing_stops_when_nothing_is_reused_but_not_for_a_popular_statement(db, conn):
    db.observer.execute(TABLE)
    spend_the_budget(db, conn)
    conn.repeat("SELECT count(*) FROM t", times=60)
    assert db.reuses("count(*)") > 0


@pytest.mark.parametrize("calls_before", [0, 3], ids=["new", "stored"])
def test_backends_that_start_together_make_no_flood_of_a_popular_statement(db, conn, calls_before):
    db.observer.execute(TABLE)
    popular = "SELECT max(id) FROM t WHERE id = 1"
    for _ in range(calls_before):
        conn.execute(popular)
    backends = [db.connect() for _ in range(30)]
    spend_the_budget(db, conn)
    for _ in range(45):
        before = db.counter("compilations")
        for backend in backends:
            backend.execute(popular)
    assert db.counter("compilations") == before


def test_an_empty_budget_does_not_keep_a_loaded_statement_from_its_variants(start_server):
    db = start_server({"plancache.max_memory": "256MB"})  # so that spending evicts nothing
    conn = db.connect()
    db.observer.execute(TABLE)
    db.observer.execute("CREATE TABLE parts (id int) PARTITION BY LIST (id)")
    for n in range(20):
        db.observer.execute(f"CREATE TABLE part_{n} PARTITION OF parts FOR VALUES IN ({n})")
    db.observer.execute("INSERT INTO parts SELECT generate_series(0, 19); ANALYZE parts")
    read = "SELECT id FROM parts WHERE id = {}".format
    for n in range(20):
        conn.repeat(read(n))
    other = db.connect()
    other.repeat(read(0))
    spend_the_budget(db, conn)
    before = db.counter("compilations")
    assert [other.value(read(n)) for n in range(20)] == list(range(20))
    assert db.counter("compilations") == before


def rewrite_until_declined(db, conn, read):
    db.observer.execute("CREATE TABLE t AS SELECT i AS id FROM generate_series(1, 500) i; ANALYZE t")
    db.observer.execute("SELECT plancache.set_table_option('t', 'auto_stats', false)")
    for rounds in range(2000):
        db.observer.execute("TRUNCATE t; INSERT INTO t SELECT generate_series(1, 500)")
        assert conn.repeat(read, times=2) == [(250,)]
        if any(row.reason == CHURN for row in db.uncached("FROM t")):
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


def test_an_analyze_that_changes_no_plan_is_given_up_for_that_size_only(db, conn):
    conn.execute("""
        CREATE TEMP TABLE batch (id int);
        CREATE FUNCTION f(n int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN
            TRUNCATE batch;
            INSERT INTO batch SELECT generate_series(1, n);
            RETURN /* OPTION (RECOMPILE) */ count(*) FROM batch WHERE id > 10;
        END $$
    """)

    def analyses(rows, calls):
        before = db.counter("auto_stats")
        assert conn.repeat(f"SELECT f({rows})", times=calls) == [(rows - 10,)]
        return db.counter("auto_stats") - before

    assert analyses(2000, calls=7) == 7
    analyses(2000, calls=100)
    assert analyses(2000, calls=100) < 50
    assert analyses(20_000, calls=1) == 1
    conn.configure({"plancache.auto_update_statistics": "sync"})
    assert analyses(2000, calls=10) == 10
