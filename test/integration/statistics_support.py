"""What the tests of automatic statistics share."""

import itertools

MODE = "plancache.auto_update_statistics"
SYNC = {MODE: "sync"}

numbers = itertools.count()


def fill(conn, table="t", rows=1000, kind="", options=""):
    conn.execute(f"CREATE {kind} TABLE {table} (a int, b int) {options}")
    insert(conn, table, rows)


def insert(conn, table="t", rows=1000):
    conn.execute(f"INSERT INTO {table} SELECT i, i FROM generate_series(1, {rows}) i")


def compile_on(conn, table="t", condition="a = 1"):
    """Runs a statement that has never been seen before."""
    return conn.value(f"SELECT count(*) AS count_{next(numbers)} FROM {table} WHERE {condition}")


def samplings(db, conn, table="t", condition="a = 1"):
    """How many tables one compilation samples."""
    before = db.counter("auto_stats")
    compile_on(conn, table, condition)
    return db.counter("auto_stats") - before


def sampled(conn, table="t"):
    """The columns whose samples this connection plans with."""
    return conn.column("SELECT column_name FROM plancache.samples WHERE relation = %s::regclass ORDER BY 1", [table])


def analyzed(conn, table="t"):
    """The columns that have statistics in the catalog."""
    return conn.column("SELECT DISTINCT attname FROM pg_stats WHERE tablename = %s ORDER BY 1", [table])


def estimate(conn, condition, table="t"):
    """The rows that the planner expects when it compiles a statement that has never been seen before, and runs it."""
    query = f"SELECT 1 AS one_{next(numbers)} FROM {table} WHERE {condition}"
    [plan] = conn.value(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {query}")
    return plan["Plan"]["Plan Rows"]
