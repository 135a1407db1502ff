"""pg_plan_advice works inside the planner, so a statement that it has a say in must get there."""

import pytest
from harness.cluster import has_module

pytestmark = pytest.mark.skipif(not has_module("pg_stash_advice"), reason="needs pg_plan_advice and pg_stash_advice")

TABLE = """
CREATE TABLE t AS SELECT i AS id, 2 * i AS twice FROM generate_series(1, 5000) i;
ALTER TABLE t ADD PRIMARY KEY (id);
ANALYZE t;
"""
QUERY = "SELECT twice FROM t WHERE id = 7"
ADVISED = "pg_plan_advice takes part in planning the statement"
MODULES = "pg_plan_advice, pg_stash_advice"


@pytest.fixture(params=[f"{MODULES}, pg_plancache", f"pg_plancache, {MODULES}"], ids=["loaded before", "loaded after"])
def stashing(request, start_server):
    db = start_server({"shared_preload_libraries": request.param, "pg_stash_advice.stash_name": "s"})
    db.observer.execute(TABLE + "CREATE EXTENSION pg_stash_advice; SELECT pg_create_advice_stash('s')")
    return db


def stash(db, advice):
    query_id = db.observer.value(f"EXPLAIN (VERBOSE, FORMAT JSON) {QUERY}")[0]["Query Identifier"]
    db.observer.execute("SELECT pg_set_stashed_advice('s', %s, %s)", [query_id, advice])


def scans_table(conn, query=QUERY, params=None):
    """Whether an execution reads the whole table."""
    scans = "SELECT pg_stat_get_xact_numscans('t'::regclass)"
    with conn.transaction():
        before = conn.value(scans)
        assert conn.value(query, params) == 14
        return conn.value(scans) > before


def explain(conn, options):
    return "\n".join(conn.column(f"EXPLAIN ({options}) {QUERY}"))


def test_stashed_advice_applies_at_once_and_leaves_no_trace(stashing):
    db, conn = stashing, stashing.connect()
    conn.repeat(QUERY)
    reuses = db.reuses("FROM t")
    assert reuses > 0

    stash(db, "SEQ_SCAN(t)")
    assert all(scans_table(each) for each in [conn, conn, conn, db.connect()])
    assert db.misses()[ADVISED] == 4
    stash(db, "INDEX_SCAN(t t_pkey)")
    assert not scans_table(conn)
    assert db.reuses("FROM t") == reuses

    stash(db, None)
    assert not scans_table(conn)
    assert db.reuses("FROM t") == reuses + 1


def test_advice_for_one_statement_leaves_the_others_cached(stashing):
    stash(stashing, "SEQ_SCAN(t)")
    stashing.connect().repeat("SELECT id FROM t WHERE id = 7")
    assert stashing.reuses("SELECT id") > 0


def test_advice_overrules_a_forced_plan(stashing):
    db, conn = stashing, stashing.connect()
    conn.repeat(QUERY)
    [plan] = db.plans("FROM t")
    db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
    stash(db, "SEQ_SCAN(t)")
    assert scans_table(conn)


def test_advice_in_a_setting_of_a_library_that_is_loaded_late(db, conn):
    db.observer.execute(TABLE)
    conn.repeat(QUERY)
    conn.execute("LOAD 'pg_plan_advice'")
    reuses = db.reuses("FROM t")
    assert not scans_table(conn)
    assert db.reuses("FROM t") == reuses + 1

    conn.execute("SET pg_plan_advice.advice = 'SEQ_SCAN(t)'")
    assert scans_table(conn)
    assert scans_table(conn, "SELECT twice FROM t WHERE id = %s", [7])
    assert "SEQ_SCAN(t) /* matched */" in explain(conn, "COSTS OFF")


def test_feedback_warns_once_for_each_call(db, conn):
    db.observer.execute(TABLE)
    conn.execute("LOAD 'pg_plan_advice'")
    conn.configure({"pg_plan_advice.advice": "SEQ_SCAN(absent)", "pg_plan_advice.feedback_warnings": "on"})
    warnings = []
    conn.add_notice_handler(warnings.append)
    conn.repeat(QUERY, times=5)
    assert len(warnings) == 5


@pytest.mark.parametrize("options", ["PLAN_ADVICE", "PLAN_ADVICE, ANALYZE"])
def test_explain_generates_advice_for_a_cached_statement(db, conn, options):
    db.observer.execute(TABLE)
    conn.execute("LOAD 'pg_plan_advice'; SET plancache.explain = on")
    conn.repeat(QUERY)
    output = explain(conn, options)
    assert "INDEX_SCAN(t public.t_pkey)" in output
    assert "Plan Cache: miss (an option of EXPLAIN may need the planner to run)" in output
    assert "Plan Cache: hit" in explain(conn, "COSTS OFF")


def test_stored_details_reach_a_prepared_statement(db):
    db.observer.execute(TABLE)
    for details in ["off", "on"]:
        conn = db.connect()
        conn.execute("LOAD 'pg_plan_advice'")
        conn.configure({"pg_plan_advice.always_store_advice_details": details})
        conn.execute(f"PREPARE p AS {QUERY}")
        conn.repeat("EXECUTE p")
    assert any("INDEX_SCAN(t public.t_pkey)" in line for line in conn.column("EXPLAIN (PLAN_ADVICE) EXECUTE p"))
