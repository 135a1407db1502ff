"""A forced plan holds while it is possible, and says why when it does not."""

import psycopg
import pytest
from history_support import explained, plans

SCHEMA = """
    CREATE TABLE customers (id int PRIMARY KEY, name text);
    CREATE TABLE orders (id int PRIMARY KEY, customer int, price float8 CONSTRAINT positive CHECK (price > 0));
    INSERT INTO customers SELECT g, 'c' || g FROM generate_series(1, 2000) AS g;
    INSERT INTO orders SELECT g, g, g / 3.0 FROM generate_series(1, 2000) AS g;
    CREATE INDEX by_customer ON orders (customer) WHERE price > 0;
    ANALYZE
"""
JOIN = (
    "SELECT count(name), max(o.id) FROM orders AS o JOIN customers AS c ON c.id = customer"
    " WHERE customer > {} AND price > 0"
)
FEW, MANY = JOIN.format(1995), JOIN.format(10)


@pytest.fixture(params=["force_plan", "query_store_force_plan"])
def force(request, db):
    """force(statement) forces the plan that the statement gets."""
    db.observer.execute(SCHEMA)

    def run(statement, conn=None):
        (conn or db.connect()).repeat(statement)
        like = "FROM orders" if "FROM orders" in statement or "EXECUTE" in statement else statement[:13]
        number = db.plans(like)[0].plan_handle if request.param == "force_plan" else plans(db, like)[0].plan_id
        db.observer.execute(f"SELECT plancache.{request.param}(%s)", [number])

    return run


def runs_forced(db, conn, statement=MANY):
    """Whether the statement ran without the planner. It has stock's answer in any case."""
    compilations = db.counter("compilations")
    assert conn.rows(statement) == db.observer.rows(statement)
    is_reused = db.counter("compilations") == compilations and any(plan.forced for plan in db.plans())
    return is_reused and "by_customer" in explained(conn, statement)


def failures(db):
    [plan] = [plan for plan in plans(db, "orders") if plan.is_forced]
    [row] = db.observer.rows("SELECT force_failure_count, last_force_failure_reason FROM plancache.forced_plans")
    assert row == (plan.force_failure_count, plan.last_force_failure_reason)
    return row


def test_holds_through_ddl_that_leaves_it_possible(db, force):
    force(FEW)
    conn = db.connect()
    assert "by_customer" not in explained(db.observer, MANY)
    for change in [
        "SELECT",
        "ALTER TABLE orders ADD COLUMN note text",
        "ALTER TABLE customers ADD COLUMN rank int DEFAULT 7",
        "ALTER TABLE orders ADD COLUMN luck float8 DEFAULT random()",
        "ALTER TABLE orders SET (fillfactor = 70)",
        "ALTER TABLE orders ADD CHECK (id > 0)",
        "ALTER TABLE orders ADD FOREIGN KEY (customer) REFERENCES customers",
        "ALTER TABLE orders ALTER customer SET NOT NULL, ALTER customer SET DEFAULT 1",
        "ALTER TABLE customers ADD UNIQUE (name)",
        "REINDEX INDEX CONCURRENTLY by_customer",
        "REINDEX TABLE CONCURRENTLY customers",
        "DROP INDEX by_customer; CREATE INDEX by_customer ON orders (customer) WHERE   price > 0",
        "VACUUM FULL ANALYZE",
        "SELECT plancache.query_store_clear(), plancache.free_proc_cache()",
    ]:
        db.observer.execute(change)
        assert runs_forced(db, conn) and runs_forced(db, db.connect()), change
    assert failures(db) == (0, None)


def test_holds_under_other_options_and_comments(db, force):
    force(FEW)
    for settings in [
        {"TimeZone": "Asia/Tokyo"},
        {"work_mem": "64kB"},
        {"enable_indexscan": "off"},
        {"extra_float_digits": 3},
    ]:
        assert runs_forced(db, db.connect(settings), f"/* {list(settings)} */ {MANY}"), settings
    [handle] = db.observer.column("SELECT plan_handle FROM plancache.forced_plans")
    db.observer.execute("SELECT plancache.unforce_plan(%s)", [handle])
    assert not [plan for plan in db.plans() if plan.forced] and not runs_forced(db, db.connect({"work_mem": "64kB"}))


def test_not_under_an_option_that_changes_a_folded_constant(db, force):
    db.observer.execute("CREATE VIEW third AS SELECT (1 / 3::float8)::text AS digits")
    statement = "SELECT max(digits) FROM orders, third WHERE customer > 1995 AND price > 0"
    force(statement)
    assert runs_forced(db, db.connect({"TimeZone": "Asia/Tokyo"}), statement)
    assert db.connect({"extra_float_digits": -12}).value(statement) == "0.333"
    assert failures(db) == (1, "a SET option that can change its answer has another value")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("DROP INDEX by_customer", "an index that the plan needs"),
        (
            "DROP INDEX by_customer; CREATE INDEX by_customer ON orders (id) WHERE price > 0",
            "an index that the plan needs",
        ),
        ("ALTER TABLE customers DROP CONSTRAINT customers_pkey; INSERT INTO customers VALUES (11, '')", "an index"),
        ("ALTER TABLE orders DROP CONSTRAINT positive", "a constraint"),
        ("ALTER TABLE orders ALTER price TYPE numeric", "the columns"),
        ("CREATE TABLE more () INHERITS (orders); INSERT INTO more VALUES (9999, 11, 1)", "children"),
    ],
)
def test_says_why_it_fails(db, force, change, reason):
    force(FEW)
    offset = db.cluster.log.stat().st_size
    db.observer.execute(change)
    conn = db.connect()
    assert not runs_forced(db, conn) and not runs_forced(db, conn)
    count, given = failures(db)
    assert count == 2 and reason in given
    assert given in db.observer.value("SELECT advice FROM plancache.advice WHERE topic = 'forcing failed'")
    assert db.cluster.log_text(offset).count(f"forced plan does not apply, because {given}") == 1


def test_applies_again_when_the_index_is_back(db, force):
    force(FEW)
    conn = db.connect()
    db.observer.execute("DROP INDEX by_customer")
    assert not runs_forced(db, conn)
    db.observer.execute("CREATE INDEX by_customer ON orders (customer) WHERE price > 0")
    assert runs_forced(db, conn)
    assert not db.observer.rows("SELECT FROM plancache.advice WHERE topic = 'forcing failed'")


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT * FROM orders WHERE id = 5",
        "SELECT o::text FROM orders AS o WHERE id = 5",
        "SELECT j::text FROM orders AS x, (orders JOIN customers USING (id)) AS j WHERE x.id = 5 AND j.id = 6",
        "SELECT count(*) FROM orders NATURAL JOIN customers",
    ],
)
def test_new_column_that_the_statement_reads(db, force, statement):
    force(statement)
    db.observer.execute("ALTER TABLE orders ADD COLUMN name text DEFAULT 'c5'")
    assert db.connect().rows(statement) == db.observer.rows(statement)
    assert failures(db)[0] == 1


def test_writes_after_a_new_column(db, force):
    update = "UPDATE orders SET price = price + 1 WHERE id = 5"
    insert = "INSERT INTO customers SELECT max(id) + 1, 'new' FROM customers"
    for statement in (update, insert):
        force(statement)
    db.observer.execute("ALTER TABLE orders ADD twice float8 GENERATED ALWAYS AS (price * 2) STORED")
    db.observer.execute("ALTER TABLE customers ADD rank int; SELECT plancache.reset()")
    conn = db.connect()
    conn.execute(update)
    assert db.counter("compilations") == 0 and db.observer.value("SELECT twice = price * 2 FROM orders WHERE id = 5")
    conn.execute(insert)
    assert db.counter("compilations") == 1 and db.observer.value("SELECT max(id) FROM customers") == 2004


@pytest.mark.parametrize(
    "action",
    ["(id) DO UPDATE SET name = 'again'", "ON CONSTRAINT customers_pkey DO NOTHING", "ON CONSTRAINT apart DO NOTHING"],
)
def test_upsert_holds_while_its_arbiters_are_the_same(db, force, action):
    db.observer.execute(
        "ALTER TABLE customers ADD CONSTRAINT apart EXCLUDE (id WITH =); CREATE UNIQUE INDEX ON customers (id)"
    )
    upsert = f"INSERT INTO customers SELECT min(id), 'new' FROM customers ON CONFLICT {action}"
    force(upsert)
    for change, compilations in [
        ("REINDEX INDEX CONCURRENTLY customers_pkey", 0),
        ("CREATE INDEX ON customers (name)", 0),
        ("CREATE UNIQUE INDEX ON customers (id, name)", 1),
    ]:
        db.observer.execute(change)
        db.observer.execute("SELECT plancache.reset()")
        db.connect().execute(upsert)
        assert db.counter("compilations") == compilations, change


def test_generic_plan_holds_from_the_first_execution(db, force):
    prepare = f"PREPARE p(int) AS {JOIN.format('$1')}"
    generic = db.connect({"plan_cache_mode": "force_generic_plan"})
    generic.execute(prepare)
    force("EXECUTE p(10)", generic)
    conn = db.connect()
    conn.execute(prepare)
    db.observer.execute("SELECT plancache.reset()")
    assert [conn.rows(f"EXECUTE p({n})") for n in range(1990, 2000)] == [[(2000 - n, 2000)] for n in range(1990, 2000)]
    assert db.counter("compilations") == 0 and "$1" in explained(conn, "EXECUTE p(1)")


def test_plan_of_the_past_replaces_the_forced_one_at_commit(db):
    db.observer.execute(SCHEMA)
    conn, admin = db.connect(), db.connect()
    for statement in (FEW, MANY):
        conn.repeat(statement, times=4)
    few, many = plans(db, "FROM orders")
    admin.execute("SELECT plancache.free_proc_cache(), plancache.query_store_force_plan(%s)", [many.plan_id])
    for end, forced in [("ROLLBACK", many), ("COMMIT", few)]:
        admin.execute(f"BEGIN; SELECT plancache.query_store_force_plan({few.plan_id})")
        assert "by_customer" not in explained(conn, FEW)
        admin.execute(end)
        assert [plan.plan_id for plan in plans(db, "FROM orders") if plan.is_forced] == [forced.plan_id]
    assert runs_forced(db, conn)
    admin.execute("SELECT plancache.query_store_unforce_plan(%s)", [few.plan_id])
    assert not runs_forced(db, conn)
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="not forced"):
        admin.execute("SELECT plancache.query_store_unforce_plan(%s)", [few.plan_id])


def test_standby_forces_by_itself(start_server):
    """The plan holds the value that proves its index's predicate, so only being forced gets it into the file."""
    primary = start_server()
    primary.observer.execute(SCHEMA)
    standby = start_server(standby_of=primary)
    standby.connect().repeat(FEW)
    [plan] = plans(standby, "FROM orders")
    standby.observer.execute("SELECT plancache.query_store_force_plan(%s)", [plan.plan_id])
    standby.restart("immediate")
    assert runs_forced(standby, standby.connect()) and plans(standby, "FROM orders")[0].plan_forcing_type == "manual"
    standby.observer.execute("SELECT plancache.query_store_unforce_plan(%s)", [plan.plan_id])
    assert not runs_forced(standby, standby.connect())
