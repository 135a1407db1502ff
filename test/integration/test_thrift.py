"""What the cache declines at default settings because it would not pay."""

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


def test_a_new_backend_backs_off_from_a_known_flood(db, conn):
    db.observer.execute(TABLE)
    other = db.connect()
    run_distinct(conn, range(3000))
    before = db.counter("stubs")
    run_distinct(other, range(3000, 3500))
    assert 0 < db.counter("stubs") - before < 50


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
    run_distinct(conn, [0], times=1500)
    before = db.counter("compilations")
    run_distinct(conn, [0], times=50)
    assert db.counter("compilations") == before


def test_storing_stops_when_nothing_is_reused_but_not_for_a_popular_statement(db, conn):
    db.observer.execute(TABLE)
    for first in range(0, 100_000, 200):
        run_distinct(conn, range(first, first + 200), times=2)
        if any(row.reason == CHURN for row in db.uncached()):
            break
    assert any(row.reason == CHURN for row in db.uncached())

    conn.repeat("SELECT count(*) FROM t", times=60)
    assert db.reuses("count(*)") > 0
