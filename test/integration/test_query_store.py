"""What the Query Store records, who sees it, and its limits."""

import psycopg
import pytest
from harness.database import wait_until
from history_support import STORY, STORY_CHANGE, STORY_TABLE, figures, plans, reconfigure

ITEMS = "CREATE TABLE items AS SELECT i AS id, i % 10 AS k FROM generate_series(1, 1000) i; ANALYZE items"
BY_KIND = "SELECT id FROM items WHERE k = {}"


@pytest.fixture
def conn(db):
    db.observer.execute(ITEMS)
    return db.connect()


def test_replaced_plan_is_kept_with_its_figures(db, conn):
    db.observer.execute(STORY_TABLE)
    conn.repeat(STORY, times=50)
    db.observer.execute(STORY_CHANGE)
    conn.repeat(STORY, times=10)
    old, new = plans(db, "FROM r")
    assert ("r_k" in old.text, "r_pkey" in new.text, old.statement_id) == (True, True, new.statement_id)
    assert old.first_seen <= old.last_seen <= new.first_seen <= new.last_seen
    before, after = figures(db, old)["finished"], figures(db, new)["finished"]
    assert (before.count, before.rows, after.count, after.rows) == (49, 0, 10, 1)  # All but the first sighting.
    assert before.pages < 10 and after.pages > 1000 and after.duration > 0 and after.deviation >= 0
    assert (
        db.observer.value("SELECT statement_id FROM plancache.statements WHERE query LIKE '%FROM r %'")
        == new.statement_id
    )


def test_one_statement_whatever_its_values_comments_options_and_backends(db, conn):
    for n in range(12):
        other = db.connect({"work_mem": f"{1 + n % 2}MB"})
        other.repeat(f"/* trace {n} */ {BY_KIND.format(n % 10)}", times=5)
    [plan] = plans(db, "FROM items")
    assert plan.executions == 58  # One first sighting under each of the options.
    assert "k = $1" in plan.text


def test_generic_plan_and_plan_for_values_are_one_if_they_are_alike(db, conn):
    conn.execute("PREPARE p(int) AS SELECT id FROM items WHERE k = $1")
    conn.repeat("EXECUTE p(3)", times=40)
    assert conn.value("SELECT generic_plans FROM pg_prepared_statements") > 0
    assert [(plan.executions, figures(db, plan)["finished"].rows) for plan in plans(db, "FROM items")] == [(40, 100)]


def test_statement_of_a_routine_is_timed(db, conn):
    conn.execute("""
        CREATE FUNCTION f(n int) RETURNS bigint LANGUAGE plpgsql
        AS 'BEGIN RETURN (SELECT count(*) FROM items WHERE k = n); END'
    """)
    conn.execute("SELECT f(1) FROM generate_series(1, 200)")
    [plan] = plans(db, "FROM items")
    assert plan.executions == 200 and figures(db, plan)["finished"].duration > 0


def test_cursor_is_one_execution(db, conn):
    for _ in range(4):
        conn.execute("BEGIN; DECLARE c CURSOR FOR TABLE items; FETCH 5 c; FETCH 5 c; FETCH 10 c; COMMIT")
    [plan] = plans(db, "TABLE items")
    assert (plan.executions, figures(db, plan)["finished"].rows) == (3, 20)


def test_only_what_recurs_or_is_costly(db, conn):
    conn.execute("SELECT min(id) FROM items")
    conn.execute("SELECT pg_sleep(0.06), 'secret' FROM items WHERE id = 7")
    conn.repeat("SELECT /* OPTION (RECOMPILE) */ max(id) FROM items", times=5)
    costly, uncached = plans(db, "FROM items")
    assert (costly.executions, uncached.executions, costly.is_forceable) == (1, 5, False)
    assert "Seq Scan on items" in costly.text and "id = $" in costly.text
    assert "secret" not in str(db.observer.rows("TABLE plancache.query_store_query"))
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="only the text"):
        db.observer.execute("SELECT plancache.query_store_force_plan(%s)", [costly.plan_id])


def test_costly_first_sighting_and_its_stored_plan_are_one(db, conn):
    conn.repeat("SELECT pg_sleep(0.06) FROM items WHERE id = 7")
    assert [(plan.executions, plan.is_forceable) for plan in plans(db, "FROM items")] == [(3, True)]


def test_outcomes(db, conn):
    statement = "SELECT pg_sleep({}), 1 / (id - {}) FROM items WHERE k = 1 LIMIT 1"
    conn.repeat(statement.format(0, 0), times=5)
    conn.configure({"statement_timeout": "200ms"})
    for error, values in [(psycopg.errors.QueryCanceled, (60, 0))] * 2 + [(psycopg.errors.DivisionByZero, (0, 1))]:
        with pytest.raises(error):
            conn.execute(statement.format(*values))
    [plan] = plans(db, "pg_sleep")
    assert {outcome: row.count for outcome, row in figures(db, plan).items()} == {
        "finished": 4,
        "cancelled": 2,
        "failed": 1,
    }


def test_statement_that_is_cancelled_at_first_sight(db, conn):
    conn.configure({"statement_timeout": "200ms"})
    with pytest.raises(psycopg.errors.QueryCanceled):
        conn.execute("SELECT pg_sleep(60) FROM items")
    assert [list(figures(db, plan)) for plan in plans(db, "pg_sleep($1)")] == [["cancelled"]]


def test_failure_in_an_after_trigger(db, conn):
    conn.execute("ALTER TABLE items ADD PRIMARY KEY (id); CREATE TABLE notes (item int REFERENCES items)")
    conn.repeat("INSERT INTO notes VALUES (1)", times=5)
    with pytest.raises(psycopg.errors.ForeignKeyViolation):
        conn.execute("INSERT INTO notes VALUES (-1)")
    [plan] = plans(db, "INSERT INTO notes")
    assert {outcome: row.count for outcome, row in figures(db, plan).items()} == {"finished": 4, "failed": 1}


def test_switched_off_and_cleared(db, conn):
    db.connect({"plancache.query_store": "off"}).repeat(BY_KIND.format(1), times=50)
    assert not plans(db, "FROM items")
    conn.repeat(BY_KIND.format(1), times=5)
    db.observer.execute("SELECT plancache.query_store_clear()")
    assert not plans(db, "FROM items") and db.counter("query_store_bytes") == 0
    conn.repeat(BY_KIND.format(1), times=7)
    assert [plan.executions for plan in plans(db, "FROM items")] == [7]


def test_plan_text_outlasts_the_objects(db, conn):
    conn.repeat(BY_KIND.format(1))
    conn.execute("DROP TABLE items")
    [plan] = plans(db, "FROM items")
    assert plan.text.startswith("Seq Scan on items  (cost=")
    assert db.observer.value("SELECT plancache.query_store_plan_text(-1)") is None
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="no longer possible"):
        db.observer.execute("SELECT plancache.query_store_force_plan(%s)", [plan.plan_id])


def test_privileges(db, conn):
    conn.execute("CREATE ROLE ann LOGIN; CREATE ROLE bob LOGIN; CREATE ROLE eve LOGIN IN ROLE pg_read_all_stats")
    conn.execute("GRANT SELECT ON items TO ann")
    db.connect(user="ann").repeat(BY_KIND.format(1))
    [plan] = plans(db, "FROM items")
    for role, sees in [("ann", True), ("bob", False), ("eve", True)]:
        reader = db.connect({"plancache.enabled": "off"}, user=role)
        [(statement_id, query)] = reader.rows("SELECT statement_id, query FROM plancache.query_store_query")
        text = reader.value("SELECT plancache.query_store_plan_text(%s)", [plan.plan_id])
        assert (statement_id is not None, "items" in query, text is not None) == (sees,) * 3
        assert ("items" in reader.value("SELECT plancache.report()")) == sees
        for call in ["force_plan(1)", "unforce_plan(1)", "flush()", "clear()"]:
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(f"SELECT plancache.query_store_{call}")
    conn.execute("GRANT EXECUTE ON FUNCTION plancache.query_store_force_plan TO bob")
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="another role"):
        db.connect(user="bob").execute("SELECT plancache.query_store_force_plan(%s)", [plan.plan_id])


@pytest.mark.parametrize("function", ["force_plan", "unforce_plan"])
def test_bad_plan_id(db, function):
    with pytest.raises(psycopg.errors.UndefinedObject):
        db.observer.execute(f"SELECT plancache.query_store_{function}(-1)")
    with pytest.raises(psycopg.errors.NullValueNotAllowed):
        db.observer.execute(f"SELECT plancache.query_store_{function}(NULL)")


def test_flood_stays_within_the_limit_and_drops_the_cheapest(start_server):
    db = start_server({"plancache.query_store_max_size": "256kB"})
    conn = db.connect()
    conn.execute(ITEMS)
    conn.repeat("SELECT pg_sleep(0.5) AS costly", times=1)
    for n in range(600):
        conn.repeat(f"SELECT id AS c{n} FROM items WHERE id = 1")
        assert n % 50 or db.counter("query_store_bytes") <= 256 * 1024
    conn.repeat("SELECT k AS latest FROM items WHERE id = 1", times=50)
    db.observer.execute("SELECT plancache.query_store_flush()")
    assert 10 < len(plans(db, "")) < 100 and plans(db, "costly") and plans(db, "latest")
    assert (db.cluster.data / "pg_stat/pg_plancache.history").stat().st_size <= 256 * 1024

    reconfigure(db, {"plancache.query_store_max_size": "64kB"})
    wait_until(lambda: db.counter("query_store_bytes") <= 64 * 1024, "the store to shrink")


def test_retention_spares_a_forced_plan(start_server):
    db = start_server()
    conn = db.connect()
    conn.execute(ITEMS)
    conn.repeat(BY_KIND.format(1))
    conn.repeat("SELECT count(*) FROM items")
    forced, _ = plans(db, "FROM items")
    db.observer.execute("SELECT plancache.query_store_force_plan(%s)", [forced.plan_id])
    reconfigure(db, {"plancache.query_store_retention": "1s"})
    wait_until(lambda: [(plan.plan_id, plan.executions) for plan in plans(db, "FROM items")] == [(forced.plan_id, 0)])
