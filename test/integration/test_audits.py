"""plancache.verify, and what becomes of a plan that is cancelled, slow or no longer the planner's choice."""

import psycopg
import pytest

AT_ONCE = {"plancache.optimize_for_adhoc": "off"}
PAUSING = "SELECT count(*), pg_sleep(current_setting('app.pause')::float8) FROM t WHERE a > 0"


@pytest.fixture(autouse=True)
def tables(db):
    db.observer.execute("""
        CREATE TABLE t AS SELECT i AS a, i AS b FROM generate_series(1, 10000) i;
        CREATE INDEX ON t (a);
        CREATE TABLE small (a int PRIMARY KEY, b int);
        INSERT INTO small VALUES (1, 1);
        ANALYZE;
        SELECT plancache.reset()
    """)


def audits(db):
    return db.counter("audits"), db.counter("audit_mismatches")


# The schedule has three. On a busy machine an execution that was held up is audited too.
@pytest.mark.parametrize(("mode", "fewest", "most"), [("off", 0, 0), ("sample", 3, 15), ("always", 399, 399)])
def test_how_many_hits_are_audited(db, mode, fewest, most):
    db.connect(AT_ONCE | {"plancache.verify": mode}).repeat("SELECT b FROM small WHERE a = 1", times=400)
    count, mismatches = audits(db)
    assert fewest <= count <= most and mismatches == 0
    assert (db.counter("cache_hits"), db.counter("compilations")) == (399, 1)


@pytest.mark.parametrize("round_trip", ["off", "on"])
@pytest.mark.parametrize(
    "statement",
    [
        "SELECT sum(b) FROM small",
        "SELECT rank() OVER () FROM small",
        "SELECT count(*) FROM small GROUP BY ROLLUP (b)",
        "SELECT FROM small x FULL JOIN small y ON false",
    ],
)
def test_a_node_without_keys_passes_its_audits(db, statement, round_trip):
    db.connect(AT_ONCE | {"plancache.verify": "always", "plancache.debug_round_trip": round_trip}).repeat(statement)
    assert audits(db) == (2, 0)


def test_other_estimates_are_no_mismatch(db):
    conn = db.connect(AT_ONCE | {"plancache.verify": "always"})
    for bound in (1000, 1020, 1040):
        conn.execute(f"SELECT b FROM t WHERE a < {bound}")
    assert audits(db) == (2, 0)


def test_hits_count_towards_an_audit_in_whichever_backend(db):
    for _ in range(17):
        db.connect(AT_ONCE).execute("SELECT 1").connection.close()
    assert audits(db) == (1, 0)


def test_a_mismatch_runs_the_fresh_plan_and_replaces_the_old(db):
    conn = db.connect(AT_ONCE | {"plancache.verify": "always"})
    conn.repeat("SELECT b FROM small WHERE a = 1")
    db.observer.execute("INSERT INTO small SELECT i, i FROM generate_series(2, 480) i")
    conn.configure({"plancache.auto_update_statistics": "off"})
    db.observer.execute("UPDATE small SET b = 1; UPDATE small SET b = 1; UPDATE small SET b = 1")
    assert conn.repeat("SELECT b FROM small WHERE a = 1") == [(1,)]

    assert audits(db) == (5, 1)
    [row] = db.observer.records("TABLE plancache.mismatches")
    assert row.query == "SELECT b FROM small WHERE a = $1"
    assert row.cached_plan == "Seq Scan on small\n  Filter: (a = 1)"
    assert row.fresh_plan.startswith("Index Scan using small_pkey")
    [plan] = db.plans()
    assert "Index Scan" in db.observer.value("SELECT plancache.query_plan(%s)", [plan.plan_handle])

    db.observer.execute("CREATE ROLE monitor LOGIN IN ROLE pg_read_all_stats")
    [seen] = db.connect(user="monitor").records("TABLE plancache.mismatches")
    assert (seen.query, seen.cached_plan, seen.fresh_plan) == (row.query, *["<insufficient privilege>"] * 2)
    db.observer.execute("SELECT plancache.reset()")
    assert db.observer.rows("TABLE plancache.mismatches") == []


@pytest.mark.parametrize("request_", ["hint", "option", "force"])
def test_a_plan_that_the_user_asked_for_is_not_audited(db, request_):
    conn = db.connect(AT_ONCE | {"plancache.verify": "always"})
    statement = "SELECT b FROM t WHERE a = 1" + (" /* OPTION (KEEPFIXED PLAN) */" if request_ == "hint" else "")
    if request_ == "option":
        db.observer.execute("SELECT plancache.set_table_option('t', 'read_only', true)")
    conn.execute(statement)
    if request_ == "force":
        db.observer.execute("SELECT plancache.force_plan(%s)", [db.plans()[0].plan_handle])
    conn.repeat(statement)
    assert (db.counter("cache_hits"), audits(db)) == (3, (0, 0))


def run_pausing(conn, seconds):
    conn.configure({"app.pause": seconds})
    conn.execute(PAUSING)


def test_the_hit_after_a_cancelled_execution_is_audited_in_any_backend(db):
    conn = db.connect(AT_ONCE)
    run_pausing(conn, 0)
    conn.configure({"statement_timeout": 500})
    with pytest.raises(psycopg.errors.QueryCanceled):
        run_pausing(conn, 60)
    assert audits(db) == (0, 0)
    run_pausing(db.connect(AT_ONCE), 0)
    assert audits(db) == (1, 0)


def test_a_slow_execution_is_reason_for_one_audit_and_a_match_clears_the_variant(db):
    conn = db.connect(AT_ONCE)
    run_pausing(conn, 0)
    for _ in range(5):
        run_pausing(conn, 0.5)
    assert (db.reuses(), audits(db), db.uncached()) == (5, (1, 0), [])


@pytest.fixture
def prepared(db, conn):
    """Most rows have the value 0. The generic plan, which is for the others, is in use."""
    db.observer.execute("""
        CREATE TABLE skewed AS SELECT CASE WHEN i % 10 < 4 THEN i ELSE 0 END AS a, repeat('x', 100) AS pad
        FROM generate_series(1, 20000) i;
        CREATE INDEX ON skewed (a);
        ANALYZE skewed
    """)
    conn.execute("PREPARE p (int) AS SELECT count(pad) FROM skewed WHERE a = $1")
    conn.repeat("EXECUTE p (10)", times=7)
    return conn


def scan_for(conn, value):
    return conn.column(f"EXPLAIN (COSTS OFF) EXECUTE p ({value})")[1].strip(" ->").split(" ")[0]


def test_a_variant_runs_in_place_of_the_generic_plan_only_for_the_values_that_need_it(db, prepared):
    assert scan_for(prepared, 0) != "Seq"
    assert prepared.repeat("EXECUTE p (0)") == [(12000,)]
    assert scan_for(prepared, 0) == "Seq"
    calls = db.counter("cache_hits") + db.counter("cache_misses")
    assert prepared.repeat("EXECUTE p (20)", times=10) == [(1,)]
    assert db.counter("cache_hits") + db.counter("cache_misses") == calls
    assert prepared.value("SELECT custom_plans FROM pg_prepared_statements") == 5
    assert db.reuses("FROM skewed") >= 2


def test_the_search_for_a_substitute_ends_when_none_is_needed(prepared):
    prepared.execute("EXECUTE p (0)")
    prepared.repeat("EXECUTE p (20)", times=260)
    assert scan_for(prepared, 0) != "Seq"


def test_the_order_in_which_bitmaps_are_intersected_is_no_mismatch(db):
    db.observer.execute("""
        CREATE TABLE grid AS SELECT i % 50 AS x, i / 50 % 50 AS y, repeat('.', 200) FROM generate_series(1, 25000) i;
        INSERT INTO grid SELECT 1, 2 FROM generate_series(1, 25);
        CREATE INDEX ON grid (x);
        CREATE INDEX ON grid (y);
        ANALYZE grid
    """)
    statement = "SELECT * FROM grid WHERE x = {} AND y = {}"
    plans = ["".join(db.observer.column("EXPLAIN " + statement.format(n, n))) for n in (1, 2)]
    assert [plan.index("grid_x_idx") < plan.index("grid_y_idx") for plan in plans] == [False, True]

    conn = db.connect(AT_ONCE | {"plancache.verify": "always"})
    for n in (1, 2):
        conn.execute(statement.format(n, n))
    assert audits(db) == (1, 0)
