"""Plans that one backend compiles and another runs, and what each sees of the other's changes."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from harness.cluster import AT_FIRST_SIGHT
from harness.database import wait_until


@pytest.fixture(autouse=True)
def table(db):
    """1,000 rows, so the threshold is 700."""
    db.observer.execute("""
        CREATE TABLE t (id int PRIMARY KEY, a int, b int);
        INSERT INTO t SELECT i, i, i FROM generate_series(1, 1000) i;
        SELECT plancache.set_table_option('t', 'auto_stats', false);
        ANALYZE t
    """)


def change_a(db, rows):
    db.observer.execute(f"UPDATE t SET a = a WHERE id <= {rows}")


def simple_protocol(conn, value):
    return conn.value(f"SELECT b FROM t WHERE a = {value}")


def unnamed_statement(conn, value):
    return conn.value("SELECT b FROM t WHERE a = %s", [value])


def named_statement(conn, value):
    conn.prepare_threshold = 0
    return unnamed_statement(conn, value)


def sql_prepare(conn, value):
    if not getattr(conn, "has_prepared", False):
        conn.execute("PREPARE p(int) AS SELECT b FROM t WHERE a = $1")
        conn.has_prepared = True
    return conn.value(f"EXECUTE p({value})")


def routine(name):
    def call(conn, value):
        return conn.value(f"CALL {name}({value}, NULL)")

    return call


@pytest.fixture
def routines(db):
    db.observer.execute("""
        CREATE PROCEDURE static(value int, OUT result int) LANGUAGE plpgsql
        AS $$ BEGIN SELECT b FROM t WHERE a = value INTO result; END $$;
        CREATE PROCEDURE dynamic(value int, OUT result int) LANGUAGE plpgsql
        AS $$ BEGIN EXECUTE 'SELECT b FROM t WHERE a = $1' INTO result USING value; END $$;
        CREATE PROCEDURE in_sql(value int, OUT result int) LANGUAGE sql AS 'SELECT b FROM t WHERE a = value'
    """)


WAYS = [
    pytest.param(simple_protocol, "Prepared", id="literal"),
    pytest.param(unnamed_statement, "Prepared", id="unnamed"),
    pytest.param(named_statement, "Prepared", id="named"),
    pytest.param(sql_prepare, "Prepared", id="prepare"),
    pytest.param(routine("dynamic"), "Prepared", id="execute-using"),
    pytest.param(routine("static"), "Proc", id="plpgsql"),
    pytest.param(routine("in_sql"), "Proc", id="sql"),
]


@pytest.mark.parametrize(("run", "objtype"), WAYS)
def test_another_backend_skips_the_planner(db, routines, run, objtype):
    assert run(db.connect(AT_FIRST_SIGHT), 1) == 1
    compilations = db.counter("compilations")
    assert run(db.connect(AT_FIRST_SIGHT), 2) == 2
    assert db.counter("compilations") == compilations
    assert [plan.objtype for plan in db.plans("FROM t")] == [objtype]
    wait_until(lambda: db.reuses("FROM t") == 1)


@pytest.mark.parametrize(("run", "objtype"), WAYS)
def test_another_connections_changes_recompile(db, routines, run, objtype):
    conn = db.connect(AT_FIRST_SIGHT)
    conn.execute("BEGIN")
    for value in range(1, 11):  # The server settles on a generic plan where it can.
        run(conn, value)
    compilations = db.counter("compilations")

    change_a(db, 699)
    assert run(conn, 1) == 1
    assert db.counter("compilations") == compilations

    change_a(db, 1)
    assert run(conn, 2) == 2
    # The server may ask for a generic plan and then for one with values. Each is recompiled once.
    events = db.recompilations("FROM t")
    assert len({event.plan_handle for event in events}) == len(events)
    assert {(e.reason, e.objtype, e.relation, e.column_name, e.modifications, e.threshold) for e in events} == {
        ("Statistics changed", objtype, "t", "a", 700, 700)
    }


def test_a_running_loop_sees_another_connections_changes(db):
    db.observer.execute("""
        CREATE PROCEDURE loops() LANGUAGE plpgsql AS $$
        BEGIN
            FOR i IN 1..20 LOOP
                PERFORM FROM t WHERE a = i;
                PERFORM FROM t WHERE b = i;
                IF i = 10 THEN PERFORM pg_advisory_xact_lock(1); END IF;
            END LOOP;
        END $$;
        SELECT pg_advisory_lock(1)
    """)
    conn = db.connect(AT_FIRST_SIGHT | {"plan_cache_mode": "force_generic_plan"})
    with ThreadPoolExecutor() as pool:
        call = pool.submit(conn.execute, "CALL loops()")
        try:
            db.wait_until_blocked(conn)
            change_a(db, 700)
        finally:
            db.observer.execute("SELECT pg_advisory_unlock(1)")
        call.result()
    assert [event.query for event in db.recompilations()] == ["SELECT FROM t WHERE a = i"]


def test_others_go_on_while_one_backend_recompiles(db):
    # The planner runs the function for an estimate, so that is where a backend with app.lock set to 1 waits.
    db.observer.execute("""
        CREATE FUNCTION gate() RETURNS int LANGUAGE plpgsql STABLE
        AS $$ BEGIN RETURN length(pg_advisory_xact_lock_shared(current_setting('app.lock')::int)::text); END $$
    """)
    query = "SELECT count(*) FROM t WHERE a > gate()"
    first = db.connect(AT_FIRST_SIGHT | {"app.lock": 1})
    second = db.connect(AT_FIRST_SIGHT | {"app.lock": 2, "lock_timeout": "30s"})
    first.execute(query)
    change_a(db, 700)
    db.observer.execute("SELECT pg_advisory_lock(1)")
    with ThreadPoolExecutor() as pool:
        recompiling = pool.submit(first.value, query)
        try:
            db.wait_until_blocked(first)
            assert second.value(query) == 1000
        finally:
            db.observer.execute("SELECT pg_advisory_unlock(1)")
        assert recompiling.result() == 1000

    compilations = db.counter("compilations")
    assert second.value(query) == 1000
    assert db.counter("compilations") == compilations
    assert db.reasons("gate") == ["Statistics changed"]


def test_a_stub_counts_sightings_in_all_backends(db):
    for kind in ["Compiled Plan Stub", "Compiled Plan", "Compiled Plan"]:
        db.connect().execute("SELECT max(id) FROM t")
        assert [(entry.objtype, entry.cacheobjtype) for entry in db.entries("max")] == [("Adhoc", kind)]
    assert db.counter("compilations") == 2


def test_backends_share_a_plan_only_under_the_same_options(db):
    for work_mem in ["5MB", "6MB", "5MB", "6MB"]:
        db.connect(AT_FIRST_SIGHT | {"work_mem": work_mem}).execute("SELECT max(a) FROM t")
    assert sorted(plan.setopts["work_mem"] for plan in db.plans("max")) == ["5MB", "6MB"]
    assert db.counter("compilations") == 2
    assert not db.recompilations()


def test_backends_share_a_triggers_two_plans(db):
    db.observer.execute("""
        CREATE FUNCTION counts() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN PERFORM count(*) FROM new_rows; RETURN NULL; END $$;
        CREATE TRIGGER updated AFTER UPDATE ON t REFERENCING NEW TABLE AS new_rows EXECUTE FUNCTION counts()
    """)
    for rows in [1, 10, 1, 20]:
        db.connect(AT_FIRST_SIGHT).execute(f"UPDATE t SET b = b WHERE id <= {rows}")
    assert [plan.objtype for plan in db.plans("new_rows")] == ["Trigger", "Trigger"]
    wait_until(lambda: [plan.usecounts for plan in db.plans("new_rows")] == [2, 2])


def test_a_plan_on_a_routines_temporary_table_serves_another_backend(db):
    db.observer.execute("""
        CREATE PROCEDURE works(factor int, OUT total bigint) LANGUAGE plpgsql AS $$
        BEGIN
            CREATE TEMPORARY TABLE work (id int PRIMARY KEY, a int) ON COMMIT DROP;
            INSERT INTO work SELECT i, i * factor FROM generate_series(1, 10) i;
            SELECT sum(a) INTO total FROM (SELECT a FROM work WHERE id > 1) s;
        END $$
    """)
    counters = db.observer.value("SELECT count(*) FROM plancache.column_modifications")
    first = db.connect(AT_FIRST_SIGHT)
    assert first.value("CALL works(1, NULL)") == 54
    first.close()
    compilations = db.counter("compilations")
    assert db.connect(AT_FIRST_SIGHT).value("CALL works(2, NULL)") == 108
    assert db.counter("compilations") == compilations
    assert len(db.entries("work")) == 2
    assert db.observer.value("SELECT count(*) FROM plancache.column_modifications") == counters


def test_any_other_plan_on_a_temporary_table_ends_with_its_connection(db):
    connections = [db.connect(AT_FIRST_SIGHT), db.connect(AT_FIRST_SIGHT)]
    for number, conn in enumerate(connections):
        conn.execute(f"CREATE TEMPORARY TABLE mine AS SELECT {number} AS a")
        assert conn.repeat("SELECT a FROM mine") == [(number,)]
    assert len(db.plans("FROM mine")) == 2
    for conn in connections:
        conn.close()
    wait_until(lambda: not db.entries("FROM mine"))


@pytest.mark.parametrize("request_sql", ["plancache.recompile('t')", "plancache.recompile_routine('static(int)')"])
def test_a_requested_recompilation_reaches_other_backends(db, routines, request_sql):
    conn = db.connect(AT_FIRST_SIGHT | {"plan_cache_mode": "force_generic_plan"})
    conn.repeat("CALL static(1, NULL)")
    db.observer.execute(f"SELECT {request_sql}")
    conn.repeat("CALL static(1, NULL)")
    assert db.reasons("FROM t") == ["Schema changed"]


def test_sql_function_is_recompiled_within_a_loop(db, conn):
    if conn.info.server_version < 180000:
        pytest.skip("the function keeps its plans for as long as the loop runs")
    conn.execute("""
        CREATE TABLE seen (id int PRIMARY KEY); INSERT INTO seen VALUES (0); ANALYZE seen;
        CREATE FUNCTION is_seen(n int) RETURNS bool LANGUAGE sql AS 'SELECT count(*) > 0 FROM seen WHERE id = n'
    """)
    with conn.transaction():
        conn.execute("""
            DO $$ BEGIN
                FOR i IN 1..4000 LOOP
                    IF NOT is_seen(i) THEN INSERT INTO seen VALUES (i); END IF;
                END LOOP;
            END $$
        """)
        scanned = conn.value("SELECT seq_tup_read FROM pg_stat_xact_user_tables WHERE relname = 'seen'")
    assert scanned < 200_000  # One plan throughout reads 8 million.
    first = db.recompilations("FROM seen WHERE id = n")[0]
    assert (first.reason, first.threshold) == ("Statistics changed", 500)
