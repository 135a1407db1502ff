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


def test_statements_of_a_flood_are_cached_once_they_repeat(db, conn):
    db.observer.execute(TABLE)
    run_distinct(conn, range(3000))
    run_distinct(conn, [0], times=600)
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
