"""What the tests of the Query Store share."""

from harness.database import wait_until

STORY_TABLE = """
    CREATE TABLE r (id int PRIMARY KEY, k int, note text);
    INSERT INTO r SELECT i, i % 100, repeat('x', 40) FROM generate_series(1, 100000) i;
    CREATE INDEX r_k ON r (k);
    ANALYZE r
"""
STORY = "SELECT id FROM r WHERE k = -1 ORDER BY id LIMIT 1"
STORY_CHANGE = "INSERT INTO r SELECT i, -1, 'new' FROM generate_series(100001, 101000) i; ANALYZE r"


def plans(db, like):
    """The recorded plans of the matching statements, oldest first, each with its text and its executions."""
    query = """
        SELECT p.*, plancache.query_store_plan_text(plan_id) AS text,
               (SELECT coalesce(sum(count_executions), 0)::int FROM plancache.query_store_runtime_stats AS s
                WHERE s.plan_id = p.plan_id) AS executions
        FROM plancache.query_store_plan AS p JOIN plancache.query_store_query USING (statement_id)
        WHERE query LIKE %s ORDER BY plan_id
    """
    return db.observer.records(query, [f"%{like}%"])


def figures(db, plan):
    """The plan's rows of query_store_runtime_stats, by outcome. A test may run across the full hour."""
    query = """
        SELECT execution_type, sum(count_executions)::int AS count, max(avg_duration) AS duration,
               max(stdev_duration) AS deviation, max(avg_logical_reads) AS pages, max(avg_rowcount) AS rows
        FROM plancache.query_store_runtime_stats WHERE plan_id = %s GROUP BY 1
    """
    return {row.execution_type: row for row in db.observer.records(query, [plan.plan_id])}


def recommendations(db):
    return db.observer.records("SELECT * FROM plancache.tuning_recommendations ORDER BY regressed_plan_id")


def explained(conn, statement):
    return "\n".join(conn.column(f"EXPLAIN (COSTS off) {statement}"))


def reconfigure(db, settings):
    """Changes settings that need a reload, and waits until the observer has them."""
    for name, value in settings.items():
        db.observer.execute(f"ALTER SYSTEM SET {name} = '{value}'")
    db.observer.execute("SELECT pg_reload_conf()")
    wait_until(lambda: all(db.observer.value(f"SHOW {name}") == value for name, value in settings.items()), "a reload")
