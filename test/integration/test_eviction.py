"""Costs, the clock sweep, and the bounds on shared and local memory."""

import pytest
from harness.database import Database, wait_until

# No stubs, and none of the default mode's decisions, which go by the clock.
EXACT = {
    "plancache.optimize_for_adhoc": "off",
    "plancache.parameterization": "off",
    "plancache.auto_update_statistics": "off",
}
TABLE = "CREATE TABLE t AS SELECT g AS a FROM generate_series(1, 10) AS g; ANALYZE t"
HOT = "SELECT count(*) AS hot FROM t NATURAL JOIN t AS u NATURAL JOIN t AS v NATURAL JOIN t AS w"


@pytest.fixture
def small(start_server):
    """A cache with room for about a hundred plans."""
    db = start_server({"plancache.max_memory": "2MB"} | EXACT)
    db.observer.execute(TABLE)
    return db


def flood(conn, numbers):
    for number in numbers:
        conn.execute(f"SELECT a AS once_{number} FROM t")


def is_hit(db, conn, statement):
    before = db.counter("compilations")
    conn.execute(statement)
    return db.counter("compilations") == before


def test_adhoc_plan_earns_its_cost(db):
    db.observer.execute(TABLE)
    conn = db.connect(EXACT)
    costs = []
    for _ in range(33):
        conn.execute(HOT)
        [plan] = db.plans("hot")
        costs.append(plan.current_cost)
    assert 1 <= plan.original_cost <= 31
    assert costs == [min(reuses, plan.original_cost) for reuses in range(33)]


def test_prepared_plan_ages_only_under_pressure_and_is_restored_by_reuse(small):
    conn = small.connect()
    conn.execute(f"PREPARE p AS {HOT}; EXECUTE p")
    flood(conn, range(20))
    [plan] = small.plans("hot")
    assert plan.current_cost == plan.original_cost > 1

    for number in range(20, 1000):
        flood(conn, [number])
        if small.plans("hot")[0].current_cost < plan.original_cost:
            break
    else:
        pytest.fail("the plan never aged")
    conn.execute("EXECUTE p")
    assert small.plans("hot")[0].current_cost == plan.original_cost


@pytest.mark.parametrize("stubs", ["on", "off"])
def test_flood_spares_a_hot_plan(small, stubs):
    conn = small.connect({"plancache.optimize_for_adhoc": stubs})
    conn.repeat("SELECT max(a) AS idle FROM t", times=2)
    conn.repeat(HOT, times=5)
    [before] = small.plans("hot")
    for first in range(0, 3000, 20):
        flood(conn, range(first, first + 20))
        conn.execute(HOT)

    [after] = small.plans("hot")
    assert (after.plan_handle, after.usecounts) == (before.plan_handle, before.usecounts + 150)
    assert is_hit(small, small.connect(), HOT)
    assert small.counter("bytes_used") <= small.counter("bytes_limit") == 2 << 20
    topics = small.observer.column("SELECT topic FROM plancache.advice")
    if stubs == "on":
        assert small.plans("idle") and small.counter("evictions") == 0 and not topics
    else:
        assert not small.plans("idle") and small.counter("evictions") > 2500 and "cache too small" in topics


def test_forced_plan_is_not_evicted(small):
    conn = small.connect()
    conn.execute(HOT)
    [plan] = small.plans("hot")
    conn.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
    conn.execute(HOT)
    flood(conn, range(3000))
    assert [(plan.plan_handle, True)] == [(kept.plan_handle, kept.forced) for kept in small.plans("hot")]
    assert is_hit(small, small.connect(), HOT)


def test_cache_full_of_forced_plans(small):
    conn = small.connect()
    for number in range(100):
        statement = f"SELECT count(*) AS big_{number} FROM t WHERE a::text <> repeat('x', 15000)"
        assert conn.value(statement) == 10
        if refused := small.uncached("big_"):
            break
        small.observer.execute(
            "SELECT plancache.force_plan(plan_handle) FROM plancache.cached_plans WHERE query = %s", [statement]
        )
    assert [record.reason for record in refused] == ["the cache is full"]


def test_tracked_tables_limit_is_named(small):
    conn = small.connect({"plancache.auto_update_statistics": "sync"})
    columns = [f"c{number}" for number in range(200)]
    for number in range(200):
        conn.execute(f"CREATE TABLE wide_{number} ({', '.join(f'{name} int' for name in columns)})")
        conn.execute(f"UPDATE wide_{number} SET {', '.join(f'{name} = 1' for name in columns)}")
        assert conn.rows(f"SELECT FROM wide_{number} WHERE {' AND '.join(f'{name} > 0' for name in columns)}") == []
        if "the limit of tracked tables is reached" in [record.reason for record in small.uncached("wide_")]:
            return
    pytest.fail("the limit was never named")


@pytest.mark.parametrize(("shared_buffers", "megabytes"), [("32MB", 24), ("400MB", 256)])
def test_default_size_is_the_pressure_limit(start_server, shared_buffers, megabytes):
    assert start_server({"shared_buffers": shared_buffers}).counter("bytes_limit") == megabytes << 20


@pytest.mark.parametrize("kilobytes", [0, 256])
def test_local_memory_bounds_the_copies(db, kilobytes):
    db.observer.execute(TABLE)
    conn = db.connect(EXACT | {"plancache.local_memory": kilobytes})
    flood(conn, range(200))
    compilations = db.counter("compilations")
    flood(conn, range(200))
    assert db.counter("compilations") == compilations

    conn.execute("SET plancache.enabled = off")
    used = conn.value(
        "SELECT coalesce(sum(total_bytes), 0) FROM pg_backend_memory_contexts"
        " WHERE name IN ('pg_plancache plan', 'pg_plancache statement')"
    )
    assert kilobytes * 512 <= used <= kilobytes * 1024


def test_dropped_table_gives_its_memory_back(small):
    conn = small.connect()
    empty = small.counter("bytes_used")
    flood(conn, range(20))
    conn.execute("BEGIN; DROP TABLE t; ROLLBACK")
    assert len(small.plans("once_")) == 20
    conn.execute("DROP TABLE t")
    assert not small.entries("once_")
    assert small.counter("bytes_used") <= empty


def test_dropped_database_gives_its_memory_back(small):
    empty = small.counter("bytes_used")
    small.observer.execute("CREATE DATABASE other")
    other = Database(small.cluster, "other")
    conn = other.connect()
    conn.execute(TABLE)
    flood(conn, range(20))
    assert small.counter("entries") == 20
    other.close()
    small.observer.execute("DROP DATABASE other")
    assert small.counter("entries") == 0
    wait_until(lambda: small.counter("bytes_used") <= empty, "the memory to be given back")
