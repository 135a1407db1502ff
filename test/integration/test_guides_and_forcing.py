"""Plan guides and forced plans in other backends, on a standby, and after a restart or a dump."""

import psycopg
import pytest
from harness.cluster import AT_FIRST_SIGHT, BINDIR
from harness.database import wait_until

SETTINGS = AT_FIRST_SIGHT | {"plancache.auto_update_statistics": "sync", "enable_bitmapscan": "off"}
ORDERS = """
    CREATE TABLE orders AS SELECT g AS id, g AS customer FROM generate_series(1, 2000) AS g;
    CREATE INDEX by_customer ON orders (customer);
    ANALYZE orders
"""
FEW = "SELECT count(id) FROM orders WHERE customer > 1990"
MANY = "SELECT count(id) FROM orders WHERE customer > 10"
GUIDE = f"SELECT plancache.create_plan_guide('typical', '{MANY}', 'OPTIMIZE FOR ($1 = 1990)')"


@pytest.fixture
def shop(start_server):
    db = start_server(SETTINGS)
    db.observer.execute(ORDERS)
    return db


def uses_index(conn, statement=MANY):
    return "by_customer" in str(conn.rows(f"EXPLAIN {statement}"))


def force(db):
    db.connect().execute(FEW)
    [plan] = db.plans("FROM orders")
    db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
    return plan.plan_handle


def catch_up(standby, primary):
    position = primary.observer.value("SELECT pg_current_wal_lsn()::text")
    wait_until(lambda: standby.observer.value("SELECT pg_last_wal_replay_lsn() >= %s::pg_lsn", [position]), "replay")


def test_guide_reaches_other_backends_at_commit(shop):
    conn = shop.connect({"plan_cache_mode": "force_generic_plan"})
    conn.execute("PREPARE p(int) AS SELECT count(id) FROM orders WHERE customer > $1; EXECUTE p(10)")

    def is_guided():
        kept = conn.value("EXPLAIN (FORMAT json) EXECUTE p(10)")[0]["Plan"]["Plans"][0]["Plan Rows"] < 20
        assert uses_index(conn) == kept
        return kept

    admin = shop.connect()
    for end, is_made in [("ROLLBACK", False), ("COMMIT", True)]:
        admin.execute(f"BEGIN; {GUIDE}")
        assert not is_guided()
        admin.execute(end)
        assert is_guided() == is_made
    admin.execute("DELETE FROM plancache.guides")
    assert not uses_index(conn)


def test_forcing_reaches_a_prepared_statement_at_commit(shop):
    prepare = "PREPARE p(int) AS SELECT count(id) FROM orders WHERE customer > $1"
    admin, conn = shop.connect(), shop.connect()
    admin.execute(prepare)
    admin.execute("EXECUTE p(1990)")
    [plan] = shop.plans("FROM orders")
    conn.execute(prepare)
    conn.repeat("EXECUTE p(10)", times=8)

    with admin.transaction():
        admin.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
        assert "customer > $1" in str(conn.rows("EXPLAIN EXECUTE p(10)"))
    compilations = shop.counter("compilations")
    assert conn.repeat("EXECUTE p(10)", times=8) == [(1990,)]
    assert shop.counter("compilations") == compilations
    assert [kept.usecounts > 8 for kept in shop.plans("FROM orders") if kept.forced] == [True]


@pytest.mark.parametrize("end", ["COMMIT", "ROLLBACK"])
def test_forcing_in_a_prepared_transaction(shop, end):
    conn, admin = shop.connect(), shop.connect()
    conn.execute(FEW)
    [plan] = shop.plans("FROM orders")

    def two_phase(function):
        admin.execute(f"BEGIN; SELECT plancache.{function}({plan.plan_handle}); PREPARE TRANSACTION 'p'")
        admin.execute(f"{end} PREPARED 'p'")
        assert conn.value(MANY) == 1990
        is_pinned = any(entry.forced for entry in shop.plans("FROM orders"))
        assert uses_index(conn) == is_pinned
        return is_pinned

    assert two_phase("force_plan") == (end == "COMMIT")
    admin.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
    assert two_phase("unforce_plan") == (end == "ROLLBACK")


@pytest.mark.parametrize("mode", ["fast", "immediate"])
def test_guide_and_table_option_outlive_a_restart(shop, mode):
    shop.observer.execute(f"{GUIDE}, plancache.set_table_option('orders', 'read_only', true)")
    shop.restart(mode)
    conn = shop.connect()
    assert uses_index(conn) and conn.value(MANY) == 1990
    conn.execute("UPDATE orders SET customer = customer + 1")
    assert conn.value(MANY) == 1991 and not shop.reasons("FROM orders")


@pytest.mark.parametrize("mode", ["fast", "immediate"])
def test_forced_plan_outlives_a_restart(shop, mode):
    handle = force(shop)
    shop.restart(mode)
    conn = shop.connect()
    assert conn.value(MANY) == 1990 and uses_index(conn)
    assert shop.counter("compilations") == 0
    assert [(plan.plan_handle, plan.forced) for plan in shop.plans("FROM orders")] == [(handle, True)]


def test_forced_plan_outlasts_a_better_index(shop):
    handle = force(shop)
    shop.observer.execute("CREATE INDEX covering ON orders (customer) INCLUDE (id); SELECT plancache.reset()")
    conn = shop.connect()
    assert conn.value(MANY) == 1990
    assert "by_customer" in conn.column(f"EXPLAIN {MANY}")[1]
    assert shop.counter("compilations") == 0
    assert [(plan.plan_handle, plan.forced) for plan in shop.plans("FROM orders")] == [(handle, True)]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("DROP INDEX by_customer", "Plan forcing failed"),
        ("ALTER TABLE orders ALTER id TYPE bigint", "Plan forcing failed"),
        ("UPDATE plancache.forced_entries SET server_version = 14", "Forced plan missing"),
        ("UPDATE plancache.forced_entries SET entry = substr(entry, 1, 500)", "Forced plan missing"),
    ],
)
def test_unusable_forced_plan_after_a_restart(shop, change, reason):
    force(shop)
    shop.observer.execute(change)
    shop.restart()
    conn = shop.connect()
    assert conn.repeat(MANY) == [(1990,)] and not uses_index(conn)
    assert shop.reasons("FROM orders") == [reason]
    assert shop.counter("compilations") == 1


def test_standby_follows_guides_and_forcing(shop, start_server):
    standby = start_server(SETTINGS, standby_of=shop)
    conn = standby.connect()
    assert not uses_index(conn)
    shop.observer.execute(GUIDE)
    catch_up(standby, shop)
    assert uses_index(conn)
    with pytest.raises(psycopg.errors.ReadOnlySqlTransaction):
        conn.execute("SELECT plancache.drop_plan_guide('typical')")
    shop.observer.execute("SELECT plancache.drop_plan_guide('typical')")
    catch_up(standby, shop)
    assert not uses_index(conn)

    handle = force(shop)
    catch_up(standby, shop)
    assert conn.value(MANY) == 1990 and uses_index(conn)
    shop.observer.execute("SELECT plancache.unforce_plan(%s)", [handle])
    catch_up(standby, shop)
    assert conn.value(MANY) == 1990 and not uses_index(conn)
    assert not [plan for plan in standby.plans() if plan.forced]


def test_dump_carries_guides_and_table_options(shop, start_server):
    force(shop)
    shop.observer.execute(f"{GUIDE}, plancache.set_table_option('orders', 'read_only', true)")
    restored = start_server(SETTINGS, extension=False)
    restored.observer.execute("CREATE TABLE takes_an_oid ()")
    restored.cluster.psql(shop.cluster.run(BINDIR / "pg_dump").stdout)
    conn = restored.connect()
    conn.execute("ANALYZE orders")
    assert uses_index(conn)
    assert conn.rows("SELECT relation::text, option FROM plancache.table_options") == [("orders", "read_only")]
    assert not conn.rows("TABLE plancache.forced_plans")
