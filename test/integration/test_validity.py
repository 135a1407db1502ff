"""A reused plan is right for the backend that runs it: its role, search path, snapshot and view of the catalogs."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from harness.cluster import AT_FIRST_SIGHT, has_module

HELD = """
    SELECT relname, mode FROM pg_locks JOIN pg_class c ON c.oid = relation
    WHERE pid = %s AND relnamespace = 'public'::regnamespace AND relkind NOT IN ('i', 'I') ORDER BY 1, 2
"""

TABLES = """
    CREATE TABLE t AS SELECT 1 AS a; GRANT SELECT ON t TO PUBLIC;
    CREATE TABLE parent (a int); CREATE TABLE child () INHERITS (parent); INSERT INTO child VALUES (1);
    CREATE TABLE p (k int) PARTITION BY LIST (k);
    CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1); CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2);
    INSERT INTO p VALUES (1), (2);
    CREATE VIEW v AS TABLE t;
    CREATE FUNCTION from_view() RETURNS SETOF int LANGUAGE sql STABLE BEGIN ATOMIC SELECT a FROM v; END;
    CREATE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN $1 * 2;
    CREATE ROLE ann; CREATE ROLE bob; CREATE ROLE staff;
"""


@pytest.fixture(autouse=True)
def tables(db):
    db.observer.execute(f"ALTER DATABASE {db.name} SET plancache.auto_update_statistics = off")
    db.observer.execute(TABLES)


def refusals(db, like):
    return [row.reason for row in db.uncached(like)]


# Locks


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM parent",
        "SELECT * FROM parent FOR UPDATE",
        "DELETE FROM parent WHERE a IS NULL",
        "INSERT INTO child SELECT a FROM parent WHERE a IS NULL",
        "SELECT * FROM p",
        "SELECT * FROM p WHERE k = 1",
        "UPDATE p SET k = k WHERE k = 2",
        "SELECT * FROM from_view()",
        "SELECT 'parent'::regclass FROM t",
    ],
)
def test_a_hit_takes_the_locks_of_a_fresh_plan(db, conn, query):
    def locks(connection):
        with connection.transaction():
            connection.execute(query)
            return db.observer.rows(HELD, [connection.info.backend_pid])

    fresh = db.connect({"plancache.enabled": "off"})
    # A backend's first execution also locks a partition's parent, to read the partition's constraint.
    first, later = locks(fresh), locks(fresh)
    conn.repeat(query)
    hits = db.counter("cache_hits")
    assert locks(conn) == later
    assert locks(db.connect()) == first
    assert db.counter("cache_hits") == hits + 2


def test_a_stale_plan_leaves_no_lock_behind(db, conn):
    query = "SELECT * FROM from_view()"
    conn.repeat(query)
    db.observer.execute("CREATE OR REPLACE VIEW v AS SELECT a FROM child")
    with conn.transaction():
        conn.execute(query)
        assert [name for name, _ in db.observer.rows(HELD, [conn.info.backend_pid])] == ["child", "v"]


def test_a_child_dropped_during_the_wait_for_its_lock(db, conn):
    query = "SELECT count(*) FROM parent"
    conn.repeat(query)
    ddl = db.connect()
    with ThreadPoolExecutor() as pool:
        with ddl.transaction():
            ddl.execute("DROP TABLE child")
            count = pool.submit(conn.value, query)
            db.wait_until_blocked(conn)
        assert count.result() == 0
    assert db.reasons(query) == ["Partition view changed"]


def test_a_function_replaced_during_the_wait_for_a_lock(db, conn):
    query = "SELECT twice(a) FROM parent"
    conn.repeat(query)
    ddl = db.connect()
    with ThreadPoolExecutor() as pool:
        with ddl.transaction():
            ddl.execute("LOCK child")
            ddl.execute("CREATE OR REPLACE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN 7")
            answer = pool.submit(conn.value, query)
            db.wait_until_blocked(conn)
        assert answer.result() == 7


def test_a_function_replaced_while_the_planner_runs(db, conn):
    """The planner inlines the old body, and then reads the invalidation when it gets the child's lock."""
    query = "SELECT twice(a) FROM parent"
    conn.configure({"plancache.optimize_for_adhoc": "off"})
    ddl = db.connect()
    with ThreadPoolExecutor() as pool:
        with ddl.transaction():
            ddl.execute("LOCK child")
            ddl.execute("CREATE OR REPLACE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN 7")
            answer = pool.submit(conn.value, query)
            db.wait_until_blocked(conn)
        assert answer.result() in (2, 7)
    assert db.connect().value(query) == 7
    assert conn.value(query) == 7


def test_a_function_changed_back_while_the_planner_runs(db, conn):
    """The stamp is then the one that the backend remembers, but not that of the body which the planner inlined."""
    define = "CREATE OR REPLACE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN {}"
    query = "SELECT twice(a) FROM parent"
    conn.configure({"plancache.optimize_for_adhoc": "off"})
    ddl = db.connect()
    ddl.execute(define.format(7))
    assert conn.value("SELECT twice(a) AS remembered FROM parent") == 7
    ddl.execute(define.format(8))
    with ThreadPoolExecutor() as pool:
        with ddl.transaction():
            ddl.execute("LOCK child")
            ddl.execute(define.format(7))
            answer = pool.submit(conn.value, query)
            db.wait_until_blocked(conn)
        assert answer.result() in (7, 8)
    assert db.connect().value(query) == 7


def test_a_concurrent_index_drop_fails_no_hit(db, conn):
    query = "SELECT a FROM big WHERE a = 7"
    db.observer.execute("CREATE TABLE big AS SELECT generate_series(1, 2000) AS a; ANALYZE big")

    def churn():
        ddl = db.connect()
        for _ in range(15):
            ddl.execute("CREATE INDEX CONCURRENTLY big_a ON big (a)")
            ddl.execute("REINDEX INDEX CONCURRENTLY big_a")
            ddl.execute("DROP INDEX CONCURRENTLY big_a")

    with ThreadPoolExecutor() as pool:
        churning = pool.submit(churn)
        while not churning.done():
            assert conn.value(query) == 7
        churning.result()


@pytest.mark.parametrize(("begin", "undo"), [("BEGIN", "ROLLBACK"), ("BEGIN; SAVEPOINT s", "ROLLBACK TO s")])
def test_an_invalidation_that_an_error_interrupts_still_counts(db, begin, undo):
    db.observer.execute("""
        CREATE TABLE parts (k int DEFAULT 0) PARTITION BY LIST (k);
        CREATE TABLE part1 PARTITION OF parts FOR VALUES IN (1);
        CREATE TABLE part2 PARTITION OF parts FOR VALUES IN (2);
        CREATE TABLE part3 AS SELECT 3 AS k;
        CREATE TABLE other ();
    """)
    conn = db.connect(AT_FIRST_SIGHT)
    assert conn.repeat("SELECT count(*) FROM parts") == [(0,)]
    assert db.reuses("count(*) FROM parts") == 2

    # The server rebuilds an open table before it calls anyone back, and here that waits for pg_attrdef.
    conn.execute(f"{begin}; SET LOCAL lock_timeout = '50ms'")
    conn.execute("DECLARE c CURSOR FOR SELECT * FROM parts WHERE k = (SELECT 1)")
    db.observer.execute("ALTER TABLE parts ATTACH PARTITION part3 FOR VALUES IN (3)")
    with db.observer.transaction():
        db.observer.execute("LOCK pg_attrdef")
        with pytest.raises(psycopg.errors.LockNotAvailable):
            conn.execute("TABLE other")
    conn.execute(undo)
    assert conn.value("SELECT count(*) FROM parts") == 1


# Roles


def test_roles_share_a_plan_but_not_the_right_to_an_inlined_function(db):
    query = "SELECT twice(a) FROM t"
    db.observer.execute("REVOKE EXECUTE ON FUNCTION twice FROM PUBLIC; GRANT EXECUTE ON FUNCTION twice TO staff")
    db.observer.execute("GRANT staff TO ann, bob")
    ann, bob = db.connect({"role": "ann"}), db.connect({"role": "bob"})
    ann.repeat(query)
    reuses = db.reuses(query)
    assert bob.value(query) == 2
    assert (len(db.plans(query)), db.reuses(query)) == (1, reuses + 1)

    db.observer.execute("REVOKE staff FROM bob")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        bob.execute(query)
    assert ann.value(query) == 2
    assert db.reasons(query) == []


def test_policies_in_an_inlined_function_give_each_role_its_plan(db):
    query = "SELECT count(*) FROM everything()"
    db.observer.execute("""
        ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY staff_only ON t TO staff USING (true);
        GRANT staff TO ann;
        CREATE FUNCTION everything() RETURNS SETOF t LANGUAGE sql STABLE BEGIN ATOMIC SELECT * FROM t; END
    """)
    ann, bob = db.connect({"role": "ann"}), db.connect({"role": "bob"})
    assert (ann.repeat(query), bob.repeat(query), ann.repeat(query)) == ([(1,)], [(0,)], [(1,)])
    assert (len(db.plans(query)), db.reasons(query)) == (2, [])

    db.observer.execute("REVOKE staff FROM ann; ALTER ROLE bob BYPASSRLS")
    assert (ann.value(query), bob.value(query)) == (0, 1)


# Search paths and temporary objects


def test_search_paths_share_a_plan_whose_names_are_resolved(db):
    query = "SELECT twice(a) FROM t"
    db.observer.execute("CREATE SCHEMA extra")
    db.connect().repeat(query)
    reuses = db.reuses(query)
    other = db.connect()
    other.execute("SET search_path = extra, public")
    other.execute(query)
    assert (len(db.plans(query)), db.reuses(query)) == (1, reuses + 1)


def test_a_string_body_gives_each_search_path_its_plan(db):
    query = "SELECT * FROM public.read()"
    db.observer.execute("""
        CREATE SCHEMA extra; CREATE TABLE extra.t AS SELECT 2 AS a;
        CREATE FUNCTION read() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT a FROM t'
    """)
    plain, extra = db.connect(), db.connect({"search_path": "extra"})
    assert (plain.repeat(query), extra.repeat(query), plain.repeat(query)) == ([(1,)], [(2,)], [(1,)])
    assert (len(db.plans(query)), db.reasons(query)) == (2, [])

    shadowed = db.connect()
    shadowed.execute("CREATE TEMP TABLE t AS SELECT 3 AS a")
    assert (shadowed.repeat(query), plain.repeat(query), shadowed.value(query)) == ([(3,)], [(1,)], 3)
    shadowed.execute("SET search_path = public, pg_temp")
    assert shadowed.value(query) == 1


def test_another_connections_temporary_objects_keep_the_plan(db, conn):
    queries = ["SELECT count(*) FROM parent", "SELECT * FROM read()"]
    db.observer.execute("CREATE FUNCTION read() RETURNS SETOF int LANGUAGE sql STABLE AS 'SELECT a FROM t'")
    for query in queries:
        conn.repeat(query)
    hits = db.counter("cache_hits")

    db.observer.execute("CREATE TEMP TABLE t (a int); CREATE TEMP TABLE heir () INHERITS (parent)")
    db.observer.execute("INSERT INTO heir VALUES (2)")
    assert [conn.value(query) for query in queries] == [1, 1]
    assert (db.counter("cache_hits"), db.reasons()) == (hits + 2, [])


def test_a_routines_own_temporary_table_matches_by_definition(db):
    query = "SELECT count(*) FROM staged"
    db.observer.execute(f"""
        CREATE FUNCTION stage(definition text) RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN
            EXECUTE format('CREATE TEMP TABLE staged (%s) ON COMMIT DROP', definition);
            RETURN ({query});
        END $$
    """)
    call = "SELECT stage('id serial PRIMARY KEY, a int CHECK (a > 0)')"
    db.connect().repeat(call)
    reuses = db.reuses(query)
    other = db.connect()
    other.execute(call)
    assert db.reuses(query) > reuses
    assert "Temp table changed" not in db.reasons(query)

    other.execute("SELECT stage('id serial PRIMARY KEY, a int CHECK (a > 1)')")
    assert db.reasons(query)[-1] == "Temp table changed"


def test_uncommitted_ddl_is_seen_by_its_own_transaction_only(db, conn):
    query = "SELECT twice(a) FROM t"
    conn.repeat(query)
    ddl = db.connect()
    with ddl.transaction(force_rollback=True):
        ddl.execute("CREATE OR REPLACE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN 7")
        assert (ddl.repeat(query), conn.repeat(query), ddl.value(query)) == ([(7,)], [(2,)], 7)
    assert ddl.value(query) == 2


# Foreign tables


@pytest.mark.skipif(not has_module("file_fdw"), reason="needs file_fdw")
@pytest.mark.parametrize(
    "ddl",
    [
        "ALTER FOREIGN TABLE f OPTIONS (ADD format 'csv')",
        "ALTER FOREIGN TABLE f ALTER a OPTIONS (ADD force_null 'false')",
        "ALTER FOREIGN TABLE f ALTER a SET NOT NULL",
        "ALTER SERVER files VERSION '2'",
        "ALTER FOREIGN DATA WRAPPER file_fdw NO VALIDATOR",
        "CREATE USER MAPPING FOR PUBLIC SERVER files",
    ],
)
def test_foreign_objects_give_reason_6(db, conn, ddl):
    query = "SELECT a FROM f"
    path = db.observer.value("SHOW data_directory") + f"/{db.name}.txt"
    db.observer.execute(f"""
        COPY t TO '{path}'; CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
        CREATE FOREIGN TABLE f (a int) SERVER files OPTIONS (filename '{path}')
    """)
    conn.repeat(query)
    db.observer.execute("CREATE SERVER unrelated FOREIGN DATA WRAPPER file_fdw")
    conn.execute(query)
    assert db.reasons(query) == []
    db.observer.execute(ddl)
    assert conn.value(query) == 1
    assert db.reasons(query) == ["Remote rowset changed"]


# Refusals


@pytest.mark.parametrize(
    "definition",
    [
        "RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT a FROM t'",
        "RETURNS date LANGUAGE sql STABLE AS $$ SELECT 'Today'::date $$",
        "RETURNS text LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN current_user; END'",
        "RETURNS text LANGUAGE sql IMMUTABLE RETURN current_setting('work_mem')",
    ],
)
def test_a_function_whose_result_may_change_does_not_prevent_reuse(db, conn, definition):
    query = "SELECT f() FROM t"
    db.observer.execute(f"CREATE FUNCTION f() {definition}")
    assert conn.repeat(query) == db.observer.rows(query)
    assert db.reuses(query) == 1


@pytest.mark.parametrize(
    "query",
    [
        "SELECT doubled(n) FROM t, (SELECT true::int AS n) s",  # The planner finds that the column is a constant.
        "SELECT twice((SELECT max(a) FROM t)) FROM t",
    ],
)
def test_a_call_that_a_hit_could_not_fold_again(db, conn, query):
    db.observer.execute(
        "CREATE FUNCTION doubled(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 2 * $1; END'"
    )
    conn.repeat(query)
    assert refusals(db, query) == ["the plan depends on something that cannot be watched"]


def test_an_anonymous_record(db, conn):
    query = "SELECT ROW(true, false) FROM t"
    conn.repeat(query)
    assert refusals(db, query) == ["the plan holds an anonymous record type, which is local to one backend"]


def test_a_function_run_only_for_an_estimate_may_read_tables(db, conn):
    query = "SELECT count(*) FROM child WHERE a = f()"
    db.observer.execute("CREATE FUNCTION f() RETURNS int LANGUAGE sql STABLE AS 'SELECT a FROM t'")
    conn.repeat(query, times=4)
    assert db.reuses(query) > 0


def test_an_index_that_is_too_new(db, conn):
    query = "SELECT count(*) FROM big WHERE b = 1"
    db.observer.execute("CREATE TABLE big (a int, b int) WITH (fillfactor = 50)")
    db.observer.execute("INSERT INTO big SELECT i, i FROM generate_series(1, 5000) i; ANALYZE big")
    with conn.transaction():
        conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; TABLE t")
        db.observer.execute("UPDATE big SET b = 0 WHERE a = 1")
        db.observer.execute("CREATE INDEX ON big (b)")
        assert conn.repeat(query) == [(1,)]
        assert refusals(db, "FROM big") == ["an index is too new for some running transactions"]
    assert conn.repeat(query) == [(0,)]


def test_a_pending_detach(db, conn):
    query = "SELECT count(*) FROM p"
    conn.repeat(query)
    old, ddl = db.connect(), db.connect()
    with ThreadPoolExecutor() as pool:
        with old.transaction():
            old.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            assert old.value(query) == 2
            detach = pool.submit(ddl.execute, "ALTER TABLE p DETACH PARTITION p2 CONCURRENTLY")
            db.wait_until_blocked(ddl)
            assert (conn.repeat(query), old.repeat(query)) == ([(1,)], [(2,)])
            assert refusals(db, query) == ["a partition is being detached concurrently"]
        detach.result()
    assert conn.repeat(query) == [(1,)]
    assert db.reuses(query) > 0


def test_checks_end_when_every_catalog_read_invalidates_everything(db, conn):
    if db.observer.value("SELECT max_val FROM pg_settings WHERE name = 'debug_discard_caches'") == "0":
        pytest.skip("needs a server built with assertions")
    query = "SELECT twice(a) FROM parent"
    conn.repeat(query)
    reuses = db.reuses(query)
    conn.configure({"debug_discard_caches": 1})
    assert conn.repeat(query, times=2) == [(2,)]
    assert db.reuses(query) == reuses + 2
    db.observer.execute("CREATE OR REPLACE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN 7")
    assert conn.repeat(query) == [(7,)]
