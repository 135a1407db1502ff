"""When a variant is given up because its executions take far longer than planning."""

import os
import subprocess
from contextlib import ExitStack

import pytest

SLOW = "the variant takes far longer to run than to plan"
NO_STUBS = {"plancache.optimize_for_adhoc": "off"}  # and no backing off
PAUSING = "SELECT count(*), pg_sleep(current_setting('app.pause')::float8) FROM wide WHERE a > 0"


@pytest.fixture(autouse=True)
def wide(db):
    db.observer.execute("""
        CREATE TABLE wide AS SELECT i AS a, repeat('x', 1000) AS pad FROM generate_series(1, 1000) i;
        SELECT plancache.set_table_option('wide', 'auto_stats', false);
        ANALYZE wide
    """)


def store_plan(db, conn):
    """Returns a pause that is a multiple of the measured planning time, so load can only make it slower still."""
    run(conn, [0, 0])
    [plan] = db.plans("FROM wide")
    return 0.025 * plan.planning_ms + 0.002


def run(conn, pauses):
    for seconds in pauses:
        conn.configure({"app.pause": seconds})
        conn.execute(PAUSING)


def run_quickly(conn, calls):
    conn.configure({"app.pause": 0})
    conn.repeat(";".join([PAUSING] * 20), times=calls // 20)


def test_a_variant_that_runs_far_longer_than_it_plans_is_planned_each_time(db, conn):
    run(conn, [store_plan(db, conn)] * 3)
    assert [(row.reason, row.calls) for row in db.uncached("wide")] == [(SLOW, 1)]


def test_each_suspension_lasts_longer(db):
    pause = store_plan(db, db.connect(NO_STUBS))
    for calls in (320, 2560, 20000):
        conn = db.connect(NO_STUBS)
        run(conn, [pause] * 2)
        reuses = db.reuses("wide")
        run_quickly(conn, calls)
        assert db.reuses("wide") == reuses
        run(conn, [0])
        assert db.reuses("wide") == reuses + 1


def test_calls_that_are_backed_off_from_shorten_a_suspension(db, conn):
    pause = store_plan(db, conn)
    run(conn, [pause] * 2)
    run_quickly(conn, 320)
    run(conn, [pause] * 2)
    run_quickly(conn, 4000)
    assert db.reuses("wide") > 100


def test_a_sleep_now_and_then_does_not_make_a_variant_slow(db, conn):
    run(conn, [store_plan(db, conn), 0] * 4)
    assert db.reuses("wide") == 8


def test_a_sleep_now_and_then_counts_if_pages_are_read(db, conn):
    conn.execute("SET temp_buffers = 100; CREATE TEMP TABLE wide AS TABLE public.wide; ANALYZE wide")
    run(conn, [store_plan(db, conn), 0] * 2)
    assert [row.reason for row in db.uncached("FROM wide")] == [SLOW]


def test_waiting_for_a_processor_does_not_make_a_variant_slow(db):
    db.observer.execute("""
        CREATE FUNCTION work(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql
        AS 'BEGIN FOR i IN 1..n LOOP n := i; END LOOP; RETURN n; END'
    """)
    # The first call is folded, so running takes about three times the work of planning.
    query = "SELECT work(50000), work(150000 + 0 * count(*)::int) FROM wide WHERE a > 0"
    conn = db.connect(NO_STUBS)
    conn.repeat(query)

    core = str(min(os.sched_getaffinity(0)))
    db.cluster.run("taskset", "--cpu-list", "--pid", core, conn.info.backend_pid)
    with ExitStack() as rivals:
        for _ in range(40):
            spin = ["taskset", "--cpu-list", core, "sh", "-c", "while :; do :; done"]
            rivals.callback(rivals.enter_context(subprocess.Popen(spin, start_new_session=True)).kill)
        conn.repeat(query, times=4)
    assert db.reuses("wide") == 6
