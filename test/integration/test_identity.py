"""Texts that are one statement under automatic parameterization, and those that are not."""

import pytest

TABLES = """
CREATE TABLE t (id bigint PRIMARY KEY, k int, name varchar(20), price numeric(9, 2), small smallint, ratio real,
                ok bool, at timestamptz, tags text[]);
INSERT INTO t (id, k, name, tags) SELECT i, i % 100, 'n' || i, ARRAY['t' || i % 7] FROM generate_series(1, 5000) i;
CREATE INDEX ON t (name text_pattern_ops);
CREATE TABLE hosts AS SELECT inet '10.0.0.0' + i AS address FROM generate_series(1, 5000) i;
CREATE INDEX ON hosts (address);
ANALYZE;
CREATE FUNCTION rows_of(n bigint) RETURNS SETOF t LANGUAGE sql STABLE AS 'SELECT * FROM t WHERE id = n';
CREATE FUNCTION name_of(int) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN RETURN 'n' || $1; END $$;
"""


def numbers(n):
    return ", ".join(str(i) for i in range(n, 2 * n + 10))


def names(n):
    return ", ".join([f"'n{n}'"] * (n + 10))


def saved_row(n):
    values = [n, "'x'", n + 0.5, n, n + 0.25, n % 3 == 0, f"'2026-01-{n % 28 + 1}'::timestamptz"]
    columns = ["k", "name", "price", "small", "ratio", "ok", "at"]
    pairs = enumerate(zip(columns, values, strict=True))
    return ", ".join(f"{column} = {'NULL' if n >> i % 4 & 1 else value}" for i, (column, value) in pairs)


# Each gives the text and the bound values of the nth call.
SHAPES = {
    "trailing comment": lambda n: (f"SELECT k FROM t WHERE id = {n} /*trace='{n:x}'*/", None),
    "comments or none": lambda n: (f"-- {n}\n" * (n % 2) + f"SELECT {'/* y */ ' * (n % 3)}k FROM t WHERE id = 1", None),
    "comment and bound value": lambda n: (f"SELECT k FROM t WHERE id = %s /* {n} */", [n]),
    "IN list": lambda n: (f"SELECT sum(k) FROM t WHERE id IN ({numbers(n)})", None),
    "IN list of strings": lambda n: (f"SELECT sum(k) FROM t WHERE name IN ({names(n)})", None),
    "bound IN list": lambda n: (
        f"SELECT k FROM t WHERE k <> %s AND id IN ({', '.join(['%s'] * (n + 10))}) ORDER BY id LIMIT %s",
        [3, *range(n + 10), 5],
    ),
    "array": lambda n: (f"SELECT id, ARRAY[{numbers(n)}] FROM t WHERE id = 1", None),
    "pattern": lambda n: (f"SELECT k FROM t WHERE id = {n} AND name ILIKE '%{n}%'", None),
    "prefix": lambda n: (f"SELECT id FROM t WHERE name LIKE 'n{400 + n}%' ORDER BY id", None),
    "bound prefix": lambda n: ("SELECT id FROM t WHERE name LIKE %s || '%%' ORDER BY id", [f"n{400 + n}"]),
    "anchored expression": lambda n: (f"SELECT id FROM t WHERE name ~ '^n{400 + n}' ORDER BY id", None),
    "subnet": lambda n: (f"SELECT address FROM hosts WHERE address << '10.0.1.{4 * n}/30' ORDER BY 1", None),
    "saved row": lambda n: (f"UPDATE t SET {saved_row(n)} WHERE id = {n} RETURNING *", None),
    "inserted rows": lambda n: (
        f"INSERT INTO t (id, ok, small) VALUES ({n}, {n % 2 == 0}, NULL), ({n + 99}, NULL, {n if n % 3 else 'NULL'}) "
        "ON CONFLICT (id) DO UPDATE SET ok = excluded.ok, small = excluded.small RETURNING *",
        None,
    ),
    "inline beside bound": lambda n: (f"SELECT k FROM t WHERE id = %s AND k < {1000 + n}", [n]),
    "select list": lambda n: (f"SELECT {n}, CASE WHEN k < {n} THEN 'a{n}' ELSE 'b' END FROM t WHERE id = 9", None),
    "ORDER BY": lambda n: (f"SELECT id FROM t WHERE id < 50 ORDER BY abs(k - {n}), id LIMIT 3", None),
    "GROUP BY": lambda n: (f"SELECT k / {n}, sum(k / {n}) FROM t WHERE id < 50 GROUP BY 1 ORDER BY 1", None),
    "function in FROM": lambda n: (f"SELECT k FROM rows_of({n})", None),
    "function's argument": lambda n: (f"SELECT k FROM t WHERE name = name_of({n})", None),
    "VALUES in FROM": lambda n: (f"SELECT k, v FROM t JOIN (VALUES ({n}, 'a'), (1, '{n}')) x (id, v) USING (id)", None),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_calls_of_one_shape_hit_and_answer_as_stock_does(db, conn, shape):
    db.observer.execute(TABLES)
    for n in range(1, 41):
        text, values = SHAPES[shape](n)
        assert conn.rows(text, values) == db.observer.rows(text, values)
    assert db.observer.value("SELECT count(*) FROM plancache.statements") == 1
    assert db.counter("compilations") <= 12
    assert db.counter("cache_hits") >= 28


@pytest.mark.parametrize(
    "texts",
    [
        ["SELECT k FROM t WHERE id < 9 ORDER BY 1", "SELECT k FROM t WHERE id < 9 ORDER BY 1 DESC"],
        ["SELECT id, -k FROM t WHERE id < 9 ORDER BY 1", "SELECT id, -k FROM t WHERE id < 9 ORDER BY 2"],
        ["SELECT 1.25::numeric(3, 1) FROM t WHERE id = 1", "SELECT 1.25::numeric(3, 2) FROM t WHERE id = 1"],
        ["SELECT '1'::int FROM t WHERE id = 1", "SELECT '1'::text FROM t WHERE id = 1"],
        ["/*+ a */ SELECT k FROM t WHERE id = 1", "/*+ b */ SELECT k FROM t WHERE id = 1"],
        ["SELECT k FROM t WHERE id = 1 /* OPTION (MAXDOP 1) */", "SELECT k FROM t WHERE id = 1"],
    ],
)
def test_other_statements_have_plans_of_their_own(db, conn, texts):
    db.observer.execute(TABLES)
    for text in texts * 4:
        assert conn.rows(text) == db.observer.rows(text)
    assert [plan.usecounts >= 3 for plan in db.plans()] == [True, True]


@pytest.mark.parametrize("mode", ["off", "simple"])
def test_the_papers_modes_go_by_the_exact_text(db, mode):
    db.observer.execute(TABLES)
    conn = db.connect({"plancache.parameterization": mode})
    for comment in "ab":
        conn.repeat(f"SELECT k FROM t WHERE id = 1 /* {comment} */")
    assert len(db.plans()) == 2


def test_an_assigned_number_that_does_not_fit_is_an_error_as_ever(db, conn):
    db.observer.execute(TABLES)
    conn.repeat("UPDATE t SET small = 1, ratio = 1.5 WHERE id = 1")
    for assignment in ["small = 40000, ratio = 1.5", "small = 1, ratio = 1e40"]:
        with pytest.raises(Exception, match="out of range"):
            conn.execute(f"UPDATE t SET {assignment} WHERE id = 1")


def test_a_guide_matches_lists_of_any_length_and_may_end_in_a_semicolon(db, conn):
    db.observer.execute(TABLES)
    guide = ["lists", "SELECT k FROM t WHERE id IN (1, 2)", "OPTION (RECOMPILE);"]
    db.observer.execute("SELECT plancache.create_plan_guide(%s::text, %s::text, %s::text)", guide)
    conn.repeat("SELECT k FROM t WHERE id IN (4, 5, 6) /* traced */")
    assert db.reasons() == ["Option (recompile) requested"] * 3


def test_a_forced_plan_serves_other_comments_and_lengths(start_server):
    db = start_server()
    conn = db.connect()
    db.observer.execute(TABLES)
    conn.repeat("SELECT sum(k) FROM t WHERE id IN (1, 2) /* a */")
    db.observer.execute("SELECT plancache.force_plan(%s)", [db.plans()[0].plan_handle])
    db.restart()
    assert db.connect().value(f"/* b */ SELECT sum(k) FROM t WHERE id IN ({numbers(20)})") == sum(range(20, 50))
    assert (db.counter("compilations"), [plan.forced for plan in db.plans()]) == (0, [True])


@pytest.mark.parametrize("condition", ["name LIKE '{}%{}'", "name ~ '^{}.*{}'"])
def test_a_pattern_with_wide_bounds_does_not_get_the_plan_for_narrow_ones(db, conn, condition):
    db.observer.execute(TABLES)
    statement = f"SELECT id FROM t WHERE {condition}"
    narrow, wide = statement.format("n4321", ""), statement.format("n", "nowhere")
    conn.repeat(narrow)
    plans = [db.observer.column(f"EXPLAIN (COSTS OFF) {text}") for text in (narrow, wide)]
    assert ["Seq Scan" in plan[0] for plan in plans] == [False, True]
    assert conn.column(f"EXPLAIN (COSTS OFF) {wide}")[:2] == plans[1]


def test_a_generic_plan_from_a_text_with_other_comments_finds_the_same_variants(db):
    db.observer.execute("""
        CREATE TABLE skewed AS SELECT CASE WHEN i % 10 < 4 THEN i ELSE 0 END AS a, repeat('x', 100) AS pad
        FROM generate_series(1, 20000) i;
        CREATE INDEX ON skewed (a);
        ANALYZE skewed
    """)
    for comment in ["/* report */ ", "", "/* the export of 2026 */ "]:
        conn = db.connect()
        conn.execute(f"PREPARE p (int) AS {comment}SELECT count(pad) + 1 FROM skewed {comment}WHERE a = $1")
        conn.repeat("EXECUTE p (10)", times=7)
        assert conn.repeat("EXECUTE p (0)") == [(12001,)]
        assert "Seq Scan" in "".join(conn.column("EXPLAIN EXECUTE p (0)"))
    assert db.observer.value("SELECT count(*) FROM plancache.statements") == 1
    assert len(db.plans()) == 3


def test_json_tables_with_other_row_paths_do_not_displace_each_other(db, conn):
    if conn.info.server_version < 170000:
        pytest.skip("JSON_TABLE needs PostgreSQL 17")
    db.observer.execute("""CREATE TABLE documents AS SELECT jsonb '{"a": [1], "b": [2]}' AS body""")
    statement = "SELECT x + {} FROM documents, json_table(body, '$.{}[*]' COLUMNS (x int PATH '$'))"
    for n in range(6):
        assert [conn.value(statement.format(n, key)) for key in "ab"] == [n + 1, n + 2]
    assert (len(db.plans()), db.counter("cache_hits"), db.reasons()) == (2, 8, [])


@pytest.mark.parametrize("is_forced", [False, True], ids=["cached", "forced"])
def test_a_session_that_ignores_system_indexes_gets_no_plan_that_scans_one(db, conn, is_forced):
    statement = "SELECT proname FROM pg_proc WHERE oid = 177"
    conn.repeat(statement)
    if is_forced:
        db.observer.execute("SELECT plancache.force_plan(%s)", [db.plans("FROM pg_proc")[0].plan_handle])
    assert "Index Scan" in conn.column(f"EXPLAIN {statement}")[0]
    assert "Seq Scan" in db.connect(options="-c ignore_system_indexes=on").column(f"EXPLAIN {statement}")[0]
