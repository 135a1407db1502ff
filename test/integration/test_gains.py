"""The views that say whether the cache helps: summary, misses and statements."""

import pytest

TABLES = """
CREATE TABLE t AS SELECT i AS id, i % 10 AS k FROM generate_series(1, 1000) i;
ALTER TABLE t ADD PRIMARY KEY (id);
ANALYZE t
"""
JOIN = "SELECT a.k FROM t a JOIN t b ON b.id = a.k JOIN t c ON c.id = b.k JOIN t d ON d.id = c.k WHERE a.id = {}"


@pytest.fixture(autouse=True)
def tables(db):
    db.observer.execute(TABLES)


def summary(db):
    [row] = db.observer.records("SELECT * FROM plancache.summary")
    return row


def statements(connection):
    return connection.records("SELECT * FROM plancache.statements ORDER BY calls DESC")


def test_a_statement_is_one_row_whatever_its_values_options_and_plans(db, conn):
    for n in range(10):
        conn.execute(JOIN.format(n) + f" /* {n} */")
    db.observer.execute("SELECT plancache.free_proc_cache()")
    conn.configure({"work_mem": "9MB"})
    conn.repeat(JOIN.format(1), times=5)
    [row] = statements(db.observer)
    assert (row.calls, row.hits, row.query) == (15, 11, JOIN.format("$1"))
    total = summary(db)
    assert (total.planner_calls, total.hit_share) == (15, 11 / 15)
    assert total.saved_ms > 0 < total.overhead_ms
    assert row.net_saved_ms == pytest.approx(total.net_saved_ms) == total.saved_ms - total.overhead_ms


def test_every_miss_has_a_reason(db, conn):
    conn.repeat(JOIN.format(1))
    db.observer.execute("ALTER TABLE t ALTER k SET NOT NULL")
    conn.execute(JOIN.format(1))
    conn.repeat("SELECT k FROM t /* OPTION (RECOMPILE) */", times=4)
    conn.execute("EXPLAIN SELECT id FROM t")
    assert db.misses() == {
        "first sighting": 1,
        "the statement's first plan is being stored": 1,
        "recompilation": 1,
        "RECOMPILE was requested": 4,
    }
    assert db.counter("cache_misses") == 7
    assert {row.miss_reason for row in statements(db.observer) if row.hits == 0} == {"RECOMPILE was requested"}


def test_without_a_hit_nothing_is_saved(db, conn):
    for n in range(20):
        conn.repeat(f"SELECT k AS c{n} FROM t", times=2)
    assert summary(db).saved_ms == 0 > summary(db).net_saved_ms


def test_a_generic_plan_that_the_server_keeps_saves_nothing(db, conn):
    conn.execute("PREPARE p (int) AS SELECT k FROM t WHERE id = $1")
    conn.repeat("EXECUTE p (1)", times=10)
    before = summary(db)
    conn.repeat("EXECUTE p (1)", times=100)
    assert summary(db) == before


@pytest.mark.parametrize("calls", [1, 3], ids=["without a plan", "with a plan"])
def test_the_conditions_of_a_long_statement_are_shown(db, conn, calls):
    columns = ", ".join(f'k AS "größe_{n}"' for n in range(300))
    conn.repeat(f"SELECT {columns} FROM t WHERE id = 1 ORDER BY k", times=calls)
    [row] = statements(db.observer)
    assert row.query.startswith("SELECT k AS") and row.query.endswith("FROM t WHERE id = $1 ORDER BY k")


def test_another_roles_text_is_hidden(db, conn):
    conn.repeat(JOIN.format(1))
    db.observer.execute("CREATE ROLE ann LOGIN")
    [row] = statements(db.connect({"plancache.enabled": "off"}, user="ann"))
    assert (row.statement_id, row.query, row.calls) == (None, "<insufficient privilege>", 3)


def test_reset_starts_all_three_again(db, conn):
    conn.repeat(JOIN.format(1), times=5)
    started = summary(db).since
    db.observer.execute("SELECT plancache.reset()")
    assert (statements(db.observer), db.misses(), summary(db).hit_share) == ([], {}, None)
    conn.execute(JOIN.format(1))
    assert [(row.calls, row.hits, row.miss_reason) for row in statements(db.observer)] == [(1, 1, None)]
    assert summary(db).since > started


def test_advice_does_not_ask_for_settings_that_are_in_force(db, conn):
    for n in range(30):
        conn.repeat(f"SELECT k AS c{n} FROM t", times=2)
    advice = db.observer.value("SELECT advice FROM plancache.advice WHERE topic = 'single-use plans'")
    assert "optimize_for_adhoc" not in advice and "parameterization" not in advice


def test_advice_adds_up_recompilations_across_comments_and_repeats_no_guide(db, conn):
    statement = "SELECT count(*) FROM t WHERE k < 50"
    db.observer.execute("SELECT plancache.create_plan_guide('keep', %s::text, 'OPTION (KEEP PLAN)')", [statement])
    for n in range(7):
        conn.repeat(f"{statement} /* trace {n} */")
        db.observer.execute("UPDATE t SET k = k; UPDATE t SET k = k")
    advice = db.observer.value("SELECT advice FROM plancache.advice WHERE topic = 'frequent recompilation'")
    assert "recompiled 6 times" in advice and advice.endswith("give it the hint KEEPFIXED PLAN.")


@pytest.mark.parametrize("lookup", ["SELECT k FROM t WHERE id = 1", "SELECT k FROM t WHERE id = k"])
def test_a_cold_backend_gives_a_look_up_no_more_ticks_than_a_join(db, conn, lookup):
    for _ in range(2):
        db.connect().execute(lookup)
    conn.repeat(JOIN.format(1))
    [cheap], [costly] = db.plans("SELECT k FROM"), db.plans("JOIN")
    assert cheap.original_cost <= costly.original_cost
