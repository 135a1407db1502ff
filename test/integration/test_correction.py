"""Automatic correction repairs regressions, and leaves alone the changes that are none."""

import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

import psycopg
import pytest
from harness.database import wait_until
from history_support import STORY, STORY_CHANGE, STORY_TABLE, explained, figures, plans, recommendations, reconfigure

ON = {"plancache.automatic_tuning": "on"}
SERIAL = {"max_parallel_workers_per_gather": 0, "jit": "off"}


@dataclass
class Case:
    """`before` and `after` give the nth statement on either side of `change`."""

    schema: str
    before: Callable[[int], str]
    change: str
    after: Callable[[int], str] | None = None
    session: str = "SELECT"
    like: str = "FROM r"
    surroundings: Callable = lambda db: nullcontext()


def run(conn, statement, times):
    """Returns how many of the executions were cancelled."""
    cancelled = 0
    for n in range(times):
        try:
            conn.execute(statement(n))
        except psycopg.errors.QueryCanceled:
            cancelled += 1
    return cancelled


def play(db, case):
    """Returns the connection, and the plans from before the change."""
    db.observer.execute(case.schema)
    conn = db.connect(ON | SERIAL)
    conn.execute(case.session)
    run(conn, case.before, 100)
    earlier = plans(db, case.like)
    db.observer.execute(case.change)
    with case.surroundings(db):
        run(conn, case.after or case.before, 40)
    return conn, earlier


def miscount(table, column, distinct):
    return f"ALTER TABLE {table} ALTER {column} SET (n_distinct = {distinct}); ANALYZE {table}"


SPARSE = """
    CREATE TABLE r AS SELECT i AS id, i AS k, i % 100 AS kind, repeat('x', 40) AS note FROM generate_series(1, 30000) i;
    CREATE INDEX r_k ON r (k);
    ANALYZE r
"""
JOINED = f"""{SPARSE};
    CREATE TABLE s AS SELECT i AS id, i AS tag FROM generate_series(1, 30000) i;
    CREATE INDEX ON s (id); CREATE INDEX ON s (tag); CREATE INDEX ON r (id);
    ANALYZE
"""
MISCOUNT = miscount("r", "k", 1)
# Every value of k then looks as if half of the rows had it.
NO_STATISTICS = f"""{miscount("r", "k", 2)};
    UPDATE pg_statistic SET stakind1 = 0, stakind2 = 0 WHERE starelid = 'r'::regclass AND staattnum = 2
"""
LOOK_UP = "SELECT note FROM r WHERE k = {}"
FIRST_OF_K = "SELECT id FROM r WHERE k = {} ORDER BY id LIMIT 1"
NAP = """
    CREATE FUNCTION nap(int) RETURNS bool LANGUAGE plpgsql COST 0.01
    AS 'BEGIN PERFORM pg_sleep(0.001); RETURN true; END'
"""
SLOW_SCAN = "SELECT note FROM r WHERE nap(id) AND k = {}"

REGRESSIONS = {
    "walks the primary key": Case(STORY_TABLE, lambda n: STORY, STORY_CHANGE),
    "scans instead of looking up, ever new values": Case(
        SPARSE, lambda n: LOOK_UP.format(n + 1), MISCOUNT, lambda n: LOOK_UP.format(n + 500)
    ),
    "index choice": Case(
        f"{SPARSE}; CREATE INDEX r_kind ON r (kind)",
        lambda n: f"SELECT note FROM r WHERE k = {n % 3} AND kind = {n % 3}",
        MISCOUNT,
    ),
    "join order": Case(
        JOINED, lambda n: f"SELECT count(*) FROM r JOIN s USING (id) WHERE k = {n % 5 + 1} AND tag < 20000", MISCOUNT
    ),
    "join method, the same pages": Case(
        """CREATE TABLE r AS SELECT i AS id FROM generate_series(1, 600) i; ANALYZE r""",
        lambda n: "SELECT count(*) FROM r JOIN r AS s USING (id)",
        "SELECT",
        lambda n: (
            "SET enable_hashjoin = off; SET enable_mergejoin = off; SELECT count(*) FROM r JOIN r AS s USING (id)"
        ),
    ),
    "time-out": Case(
        f"{SPARSE}; {NAP}", lambda n: SLOW_SCAN.format(7), MISCOUNT, session="SET statement_timeout = 400"
    ),
    "time-out for one value among fast ones": Case(
        f"{STORY_TABLE}; {NAP}",
        lambda n: f"SELECT id FROM r WHERE nap(id) AND k = {-1 if n % 8 == 7 else -2} ORDER BY id LIMIT 1",
        "INSERT INTO r SELECT i, -2 FROM generate_series(-50, -1) i; INSERT INTO r VALUES (200000, -1);"
        + NO_STATISTICS,
        session="SET statement_timeout = 1500",
    ),
    "slow for one value among fast ones": Case(
        STORY_TABLE,
        lambda n: FIRST_OF_K.format(-1 if n % 8 == 7 else -2),
        "INSERT INTO r VALUES (-1, -2), (200000, -1);" + NO_STATISTICS,
    ),
    "prepared, with a parameter": Case(
        STORY_TABLE, lambda n: "EXECUTE p(-1)", STORY_CHANGE, session=f"PREPARE p(int) AS {FIRST_OF_K.format('$1')}"
    ),
    "prepared, without": Case(STORY_TABLE, lambda n: "EXECUTE p", STORY_CHANGE, session=f"PREPARE p AS {STORY}"),
    "generic plan": Case(
        SPARSE,
        lambda n: f"EXECUTE p({n + 1})",
        MISCOUNT,
        session=f"SET plan_cache_mode = force_generic_plan; PREPARE p(int) AS {LOOK_UP.format('$1')}",
    ),
    "routine": Case(
        f"{STORY_TABLE}; CREATE FUNCTION f(n int) RETURNS int LANGUAGE plpgsql AS "
        f"'DECLARE found_id int; BEGIN {FIRST_OF_K.format('n')} INTO found_id; RETURN found_id; END'",
        lambda n: "SELECT f(-1)",
        STORY_CHANGE,
    ),
    "update": Case(SPARSE, lambda n: f"UPDATE r SET kind = 1 WHERE k = {n + 1}", MISCOUNT, like="UPDATE r"),
}


@pytest.mark.parametrize("case", REGRESSIONS.values(), ids=REGRESSIONS)
def test_regression_is_repaired(db, case):
    conn, earlier = play(db, case)
    [found] = recommendations(db)
    assert (found.state, found.recommended_plan_id) == ("Success", earlier[0].plan_id), found.reason

    def executions():
        return {plan.plan_id: plan.executions for plan in plans(db, case.like)}

    before = executions()
    assert run(conn, case.after or case.before, 16) == 0
    assert executions() == before | {found.recommended_plan_id: before[found.recommended_plan_id] + 16}


@contextmanager
def row_lock_waits(db):
    """Another session keeps taking the lock on the first row."""
    holder, is_done = db.connect({"plancache.enabled": "off"}), threading.Event()

    def hold():
        while not is_done.is_set():
            holder.execute("SELECT pg_sleep(0.05) FROM (SELECT FROM r WHERE id = 1 FOR UPDATE) AS locked")

    thread = threading.Thread(target=hold)
    thread.start()
    yield
    is_done.set()
    thread.join()


@contextmanager
def busy_machine(db):
    burners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(6)]
    try:
        yield
    finally:
        for burner in burners:
            burner.kill()
            burner.wait()


SMALL = """
    CREATE TABLE r AS SELECT i AS id, i % 10 AS k FROM generate_series(1, 50) i;
    CREATE INDEX ON r (k); CREATE INDEX ON r (id); ANALYZE r
"""
SKEWED = """
    CREATE TABLE r AS SELECT i AS id, CASE WHEN i > 100 THEN i % 10 ELSE -i END AS k FROM generate_series(1, 50000) i;
    CREATE INDEX ON r (k); CREATE INDEX ON r (id); ANALYZE r
"""
HALVES = SKEWED.replace("i % 10", "i % 2")
SUM = "SELECT sum(id) FROM r WHERE k = {}"
# The planner gets a twin of the index, so the plan is another and just as good.
TWIN = "CREATE INDEX twin ON r (k) WITH (fillfactor = 100)"
RANGE = "SELECT sum(id) FROM r WHERE k BETWEEN 1 AND 3000"
WRITE = "UPDATE r SET kind = kind WHERE k = 1"

HARMLESS = {
    "a table that grew": Case(
        SMALL, lambda n: SUM.format(3), "INSERT INTO r SELECT i, i % 10 FROM generate_series(51, 100000) i; ANALYZE r"
    ),
    "a table that grew, the same result": Case(
        SMALL,
        lambda n: "SELECT id FROM r WHERE k = 3 AND id % 100000 < 50",
        "INSERT INTO r SELECT i, i % 10 FROM generate_series(51, 50000) i; ANALYZE r",
    ),
    "heavier values": Case(HALVES, lambda n: SUM.format(-n - 1), "SELECT", lambda n: SUM.format(n % 2)),
    "heavier values after ANALYZE": Case(
        HALVES, lambda n: SUM.format(-n - 1), "ANALYZE r", lambda n: SUM.format(n % 2)
    ),
    "heavier values under LIMIT": Case(
        f"{SKEWED}; UPDATE r SET k = 20 + id % 50 WHERE id > 45000; ANALYZE r",
        lambda n: FIRST_OF_K.format(n % 10),
        "SELECT",
        lambda n: FIRST_OF_K.format(-n - 1),
    ),
    "a value that became common": Case(
        SPARSE, lambda n: SUM.format(5), "UPDATE r SET k = 5 WHERE id % 2 = 0; ANALYZE r"
    ),
    "a longer range": Case(
        SPARSE,
        lambda n: f"SELECT id FROM r WHERE k < {n + 2}",
        "ANALYZE r",
        lambda n: f"SELECT id FROM r WHERE k < {25000 + n}",
    ),
    "a better plan": Case(f"{SPARSE}; DROP INDEX r_k", lambda n: LOOK_UP.format(1), "CREATE INDEX ON r (k)"),
    "lock waits": Case(SPARSE, lambda n: WRITE, TWIN, like="UPDATE r", surroundings=row_lock_waits),
    "lock waits that time out": Case(
        SPARSE,
        lambda n: WRITE,
        TWIN,
        lambda n: f"SET statement_timeout = 20; {WRITE}",
        like="UPDATE r",
        surroundings=row_lock_waits,
    ),
    "a busy machine": Case(SPARSE, lambda n: RANGE, TWIN, surroundings=busy_machine),
}


@pytest.mark.parametrize("case", HARMLESS.values(), ids=HARMLESS)
def test_change_is_left_alone(db, case):
    _, earlier = play(db, case)
    # There was something to judge.
    assert len(plans(db, case.like)) > len(earlier) > 0, [plan.text for plan in earlier]
    assert recommendations(db) == []


def test_cold_cache_is_left_alone(start_server):
    db = start_server(ON | SERIAL)
    db.observer.execute(f"{SPARSE}; UPDATE r SET k = id * 7919 % 30000; CREATE INDEX ON r (id)")
    db.observer.execute("VACUUM FULL ANALYZE r")
    statement = "SELECT sum(id) FROM r WHERE k < 150"
    db.connect().repeat(statement, times=50)
    db.observer.execute(TWIN)
    db.cluster.settings["shared_buffers"] = "128kB"
    db.restart()
    db.connect().repeat(statement, times=50)
    assert max(db.observer.column("SELECT total_physical_reads FROM plancache.dm_exec_query_stats")) > 50 * 100
    assert len(plans(db, "FROM r")) == 2 and recommendations(db) == []


def regress(db, settings=None, statement=STORY):
    db.observer.execute(STORY_TABLE)
    conn = db.connect(settings)
    conn.repeat(statement, times=200)
    db.observer.execute(STORY_CHANGE)
    assert conn.repeat(statement, times=20) == [(100001,)]
    return conn


def test_recommendation_and_its_script(db):
    conn = regress(db)
    good, bad = plans(db, "FROM r")
    [found] = recommendations(db)
    assert (found.regressed_plan_id, found.recommended_plan_id, found.state) == (bad.plan_id, good.plan_id, "Active")
    assert (found.statement_id, found.query) == (bad.statement_id, "SELECT id FROM r WHERE k = $1 ORDER BY id LIMIT $2")
    assert f"read {figures(db, bad)['finished'].pages:.0f} pages"[:7] in found.reason and bad.executions == 20
    assert found.script in db.observer.value("SELECT advice FROM plancache.advice WHERE topic = 'plan regression'")
    db.observer.execute(found.script)
    assert "r_k" in explained(conn, STORY) and recommendations(db)[0].state == "Success"


def test_off_does_neither(db):
    regress(db, {"plancache.automatic_tuning": "off"})
    assert recommendations(db) == [] and len(plans(db, "FROM r")) == 2


@pytest.mark.parametrize("by_guide", [False, True])
def test_statement_can_opt_out(db, by_guide):
    statement = STORY if by_guide else f"/* OPTION (NO CORRECTION) */ {STORY}"
    if by_guide:
        db.observer.execute("SELECT plancache.create_plan_guide('g', %s, 'NO CORRECTION')", [STORY])
    conn = regress(db, ON, statement)
    assert "r_pkey" in explained(conn, statement) and recommendations(db)[0].state == "Active"


def test_correction_is_visible_and_outlasts_analyze_ddl_and_restarts(start_server):
    db = start_server(ON)
    regress(db)
    good, bad = plans(db, "FROM r")
    assert (good.is_forced, good.plan_forcing_type, bad.is_forced) == (True, "automatic", False)
    assert "has been put back" in db.cluster.log_text()
    for change in [
        lambda: db.observer.execute("ANALYZE r"),
        lambda: db.observer.execute("ALTER TABLE r ADD more int; SELECT plancache.free_proc_cache()"),
        lambda: db.observer.execute("REINDEX TABLE CONCURRENTLY r"),
        db.restart,
        lambda: db.restart("immediate"),
    ]:
        change()
        conn = db.connect()
        assert conn.repeat(STORY, times=10) == [(100001,)]
        assert "r_k" in explained(conn, STORY)
        assert explained(conn, STORY).endswith(f"automatic correction of plan_id {bad.plan_id}")
        assert plans(db, "FROM r")[1].executions == bad.executions
    assert "r_pkey" in explained(db.connect({"plancache.automatic_tuning": "recommend"}), STORY)


def test_recommendation_is_applied_once_tuning_is_on(db):
    conn = regress(db)
    conn.configure(ON)
    conn.repeat(STORY, times=40)
    assert recommendations(db)[0].state == "Success"


def test_third_plan_is_not_held_back(db):
    conn = regress(db, ON)
    db.observer.execute("CREATE INDEX best ON r (k, id)")
    assert "best" in explained(conn, STORY) and "correction" not in explained(conn, STORY)


def test_plan_that_does_no_better_is_dropped_again(db):
    """The rows of the value are many and late, so that walking to the first is no worse than sorting them all."""
    db.observer.execute(STORY_TABLE)
    conn = db.connect(ON | SERIAL)
    conn.repeat(STORY, times=100)
    db.observer.execute("UPDATE r SET k = -1 WHERE id > 20000; CREATE INDEX ON r (note)")
    db.observer.execute("VACUUM FULL ANALYZE r")
    conn.repeat(STORY, times=30)
    good, bad = plans(db, "FROM r")
    [found] = recommendations(db)
    assert found.state == "Reverted" and not good.is_forced and bad.executions > 24


def test_user_ends_a_correction(db):
    conn = regress(db, ON)
    db.observer.execute("SELECT plancache.query_store_unforce_plan(%s)", [plans(db, "FROM r")[0].plan_id])
    conn.repeat(STORY, times=40)
    assert "r_pkey" in explained(conn, STORY) and recommendations(db)[0].state == "Reverted"


@pytest.mark.parametrize("settings", [{}, ON], ids=["recommend", "on"])
def test_dropped_index_ends_it(db, settings):
    conn = regress(db, settings)
    db.observer.execute("DROP INDEX r_k")
    assert conn.repeat(STORY, times=10) == [(100001,)]
    [found] = recommendations(db)
    assert (found.state, found.script, plans(db, "FROM r")[0].is_forced) == ("Expired", None, False)


def test_regressed_plan_is_retried(start_server):
    db = start_server(ON)
    reconfigure(db, {"plancache.tuning_retry_interval": "1s"})
    conn = regress(db)

    def run_until(condition):
        wait_until(lambda: conn.repeat(STORY, times=20) and condition())

    tried = plans(db, "FROM r")[1].executions
    run_until(lambda: plans(db, "FROM r")[1].executions > tried and recommendations(db)[0].state == "Success")
    assert plans(db, "FROM r")[1].executions <= tried + 2
    db.observer.execute("UPDATE r SET k = -1 WHERE id = 1")
    run_until(lambda: recommendations(db)[0].state == "Expired")
    assert "r_pkey" in explained(conn, STORY)


def test_standby_corrects_by_itself(start_server):
    primary = start_server()
    primary.observer.execute(STORY_TABLE)
    standby = start_server(ON, standby_of=primary)
    conn = standby.connect()
    conn.repeat(STORY, times=100)
    primary.observer.execute(STORY_CHANGE)
    wait_until(lambda: conn.rows(STORY) and [found.state for found in recommendations(standby)] == ["Success"])
    assert "r_k" in explained(conn, STORY)
