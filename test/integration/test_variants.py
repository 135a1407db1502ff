"""Which calls share a plan. Every hit here is audited, so each test also proves that the plan was the planner's own."""

import pytest

AUDITED = {"plancache.verify": "always", "plancache.optimize_for_adhoc": "off", "plan_cache_mode": "force_custom_plan"}
SCHEMA = """
    CREATE TABLE t (id int PRIMARY KEY, tenant int, state text, name text, data jsonb);
    INSERT INTO t SELECT i, CASE WHEN i % 10 = 0 THEN i ELSE 0 END, CASE WHEN i <= 5 THEN 'open' ELSE 'done' END,
                         'name' || i, jsonb_build_object('a', i, 'b', i)
    FROM generate_series(1, 5000) i;
    CREATE INDEX ON t (tenant);
    CREATE INDEX ON t (name text_pattern_ops);
    CREATE INDEX ON t ((data ->> 'a'));
    CREATE INDEX ON t (id) WHERE state = 'open';

    CREATE TABLE events (region int, year int, id int) PARTITION BY LIST (region);
    CREATE TABLE events_1 PARTITION OF events FOR VALUES IN (1) PARTITION BY LIST (year);
    CREATE TABLE events_1_old PARTITION OF events_1 FOR VALUES IN (2020, 2021);
    CREATE TABLE events_1_new PARTITION OF events_1 FOR VALUES IN (2025, 2026);
    CREATE TABLE events_2 PARTITION OF events FOR VALUES IN (2, 3);
    CREATE VIEW all_events AS TABLE events UNION ALL SELECT tenant, id, id FROM t WHERE id = 10;

    CREATE TABLE parent (a int);
    CREATE TABLE low (CHECK (a < 10)) INHERITS (parent);
    CREATE TABLE high (CHECK (a >= 10)) INHERITS (parent);

    CREATE VIEW v AS TABLE t;
    CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN 2 * $1; END';
    CREATE FUNCTION is_near(int, int) RETURNS bool IMMUTABLE LANGUAGE sql AS 'SELECT $1 = twice($2) + 1';
    CREATE FUNCTION row_of(int) RETURNS SETOF v STABLE LANGUAGE sql AS 'SELECT * FROM v WHERE id = $1 + 1';
    ANALYZE
"""


@pytest.fixture
def conn(db):
    db.observer.execute(SCHEMA)
    return db.connect(AUDITED)


def hits_of(db, conn, statement, calls):
    """Runs the calls, and returns how many were hits. All give the rows that they give without the cache."""
    before = db.counter("cache_hits")
    for values in calls:
        assert sorted(conn.rows(statement, values)) == sorted(db.observer.rows(statement, values))
    assert db.observer.rows("SELECT cached_plan, fresh_plan FROM plancache.mismatches") == []
    return db.counter("cache_hits") - before


@pytest.mark.parametrize(
    ("statement", "first", "second"),
    [
        ("SELECT name FROM t WHERE id = twice(coalesce(%s::int, 0))", [1], [2]),
        ("SELECT name FROM t WHERE id = coalesce(%s::int, id)", [1], [2]),
        ("SELECT name FROM t WHERE id = (%s::int[])[2]", [[1, 2]], [[3, 4, 5]]),
        ("SELECT CASE %s::int WHEN 1 THEN name ELSE state END FROM t WHERE id = %s", [2, 1], [3, 2]),
        ("SELECT name FROM t WHERE is_near(id, %s::int)", [1], [2]),
        ("SELECT name FROM row_of(%s::int)", [1], [2]),
        ("SELECT name FROM t JOIN (SELECT %s::int AS n) s ON id = n + 1", [1], [2]),
        ("SELECT %s::text, name FROM t WHERE id < 4 ORDER BY name LIMIT 2", ["a"], ["b"]),
        ("SELECT %s::text || max(id) FROM t WHERE id < 4 GROUP BY ROLLUP (state)", ["a"], ["b"]),
        ("SELECT name FROM t WHERE id = ANY (%s::int[]) AND length(name) > 2", [[1, 2, 3]], [[4, 5, 6]]),
        ("SELECT count(*) FROM t WHERE id + 1 = ANY (%s::int[])", [list(range(20))], [list(range(5, 26))]),
        ("SELECT count(*) FROM t WHERE name LIKE %s", ["%abc%"], ["%abd%"]),
        ("SELECT id FROM events WHERE region = %s AND year = %s", [1, 2020], [1, 2021]),
        ("SELECT a.id FROM events a JOIN events b USING (id) WHERE a.region = %s AND b.region = 2", [3], [3]),
        ("SELECT id FROM all_events WHERE region = %s", [2], [3]),
        ("SELECT id FROM all_events WHERE id BETWEEN %s AND %s", [1, 20], [2, 21]),
        ("SELECT id FROM events WHERE region > %s AND year > extract(year FROM now())::int", [0], [-1]),
        ("SELECT a FROM parent WHERE a = %s", [1], [2]),
        ("SELECT a FROM parent WHERE %s::int > 5", [1], [2]),
        ("SELECT * FROM (SELECT id, rank() OVER (ORDER BY id) FROM t) s WHERE rank <= %s", [1], [2]),
        ("SELECT id FROM events WHERE %s::int > 5", [1], [2]),
        ("SELECT id FROM events WHERE region = %s::int AND year = %s::int", [1, None], [2, None]),
        ("SELECT a.id FROM t a JOIN t b USING (id) WHERE a.id = %s AND b.id = %s", [1, 1], [2, 2]),
        ("SELECT id FROM t WHERE state = %s AND id > %s", ["open", 1], ["open", 2]),
    ],
)
def test_other_values_share_the_plan(db, conn, statement, first, second):
    assert hits_of(db, conn, statement, [first, second, first]) == 2
    assert len(db.plans()) == 1


@pytest.mark.parametrize(
    ("statement", "first", "second"),
    [
        ("SELECT count(*) FROM t WHERE %(a)s::int IS NULL OR id = %(a)s::int", {"a": None}, {"a": 1}),
        ("SELECT count(*) FROM t WHERE id = nullif(%s::int, 0)", [1], [0]),
        ("SELECT count(*) FROM t WHERE %s::int > 0 AND id = 1", [1], [0]),
        ("SELECT id FROM t WHERE (id = 1 AND length(name) = %s) OR (id = 2 AND length(name) = %s)", [4, 5], [5, 5]),
        ("SELECT count(name) FROM t WHERE tenant = %s", [10], [0]),
        ("SELECT id FROM t WHERE state = %s AND id < 4", ["done"], ["open"]),
        ("SELECT count(id) FROM t WHERE name LIKE %s", ["%499"], ["name499%"]),
        ("SELECT id FROM t WHERE data ->> %s::text = '7'", ["b"], ["a"]),
        ("SELECT id FROM events WHERE region = 1 AND year = %s", [2020], [2025]),
        ("SELECT a FROM parent WHERE a = %s", [1], [20]),
        ("SELECT sum(id) FROM unnest(%s::int[]) u (id) JOIN t USING (id)", [[1]], [list(range(3000))]),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_values_for_which_the_planner_makes_another_plan_get_another_variant(db, conn, statement, first, second, order):
    assert hits_of(db, conn, statement, [first, second][::order] * 2) == 2
    assert len(db.plans()) == 2


def test_a_null_or_a_boolean_that_is_only_assigned_makes_no_variant(db, conn):
    conn.execute("CREATE TABLE log (a int, b bool, c varchar(5))")
    rows = [(1, True, "x"), (None, False, None), (2, None, "y")]
    conn.execute("PREPARE add (int, bool, text) AS INSERT INTO log VALUES ($1, $2, $3)")
    conn.execute("EXECUTE add (1, true, 'x'); EXECUTE add (NULL, false, NULL); EXECUTE add (2, NULL, 'y')")
    assert (db.observer.rows("TABLE log"), db.reuses("INSERT"), db.counter("audit_mismatches")) == (rows, 2, 0)


def test_the_same_plan_widens_its_ranges(db, conn):
    statement = "SELECT count(name) FROM t WHERE id < %s"
    assert hits_of(db, conn, statement, [[10], [300]]) == 0
    assert hits_of(db, db.connect(AUDITED), statement, [[n] for n in range(10, 300, 10)]) == 29
    assert len(db.plans()) == 1


def test_a_function_that_is_not_really_immutable_is_run_once_for_each_hit(db):
    db.observer.execute(SCHEMA)
    db.observer.execute("""
        CREATE FUNCTION next_id() RETURNS bigint IMMUTABLE LANGUAGE plpgsql
            AS $$ BEGIN RETURN current_setting('app.id'); END $$;
        CREATE FUNCTION is_next(int) RETURNS bool IMMUTABLE LANGUAGE sql AS 'SELECT $1 = next_id()';
        CREATE VIEW next_row AS SELECT * FROM t WHERE id = next_id()
    """)
    conn = db.connect({"app.id": 1, "track_functions": "pl"})
    for statement in ("SELECT id FROM next_row", "SELECT id FROM t WHERE id = 2 AND is_next(id)"):
        conn.configure({"app.id": 2})
        conn.repeat(statement)
        calls = "SELECT coalesce(pg_stat_get_xact_function_calls('next_id'::regproc), 0) /* OPTION (RECOMPILE) */"
        with conn.transaction():
            before, reuses = conn.value(calls), db.reuses(statement[:20])
            assert conn.rows(statement) == [(2,)]
            assert (conn.value(calls), db.reuses(statement[:20])) == (before + 1, reuses + 1)
        conn.configure({"app.id": 3})
        assert conn.rows(statement) == ([(3,)] if "next_row" in statement else [])


def test_values_that_the_planner_needs_are_compiled_for_only_when_they_come_again(db):
    db.observer.execute(SCHEMA)
    conn = db.connect()
    db.observer.execute("CREATE INDEX ON t (tenant) WHERE id > 99")
    statement = "SELECT count(*) FROM t WHERE id > %s AND tenant = 10"
    for number in range(100, 140):
        conn.execute(statement, [number])
    assert 1 <= len(db.plans()) <= 8
    assert "only for these values" in db.uncached()[0].reason
    conn.repeat(statement, [499])
    assert db.reuses() >= 1


def test_a_refusal_locks_no_partition(db, conn):
    statement = "SELECT ROW(true, false), id FROM events WHERE region = %s AND year = 2020"
    conn.repeat(statement, [1])
    assert "anonymous record" in db.uncached()[0].reason
    with conn.transaction():
        conn.execute(statement, [2])
        locked = "SELECT relation::regclass::text FROM pg_locks WHERE pid = %s AND relation >= 16384 ORDER BY 1"
        assert db.observer.column(locked, [conn.info.backend_pid]) == ["events", "events_2"]
