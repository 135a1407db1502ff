"""What the planner expects with samples, beside what the table holds and what the old statistics said."""

import pytest
from statistics_support import estimate, samplings

TENANTS = "CREATE TABLE t AS SELECT i % 10 AS a, i AS b FROM generate_series(1, 100000) i; ANALYZE t"


def add(conn, value, rows):
    conn.execute(f"INSERT INTO t SELECT {value} FROM generate_series(1, {rows}) i")


@pytest.mark.parametrize(
    ("value", "condition", "rows"),
    [
        ("i", "v < 25000", 25000),
        ("i % 4", "v = 1", 25000),
        ("nullif(i % 2, 0)", "v IS NULL", 50000),
        ("'kind ' || i % 5", "v LIKE '%3'", 20000),
        ("ARRAY[i % 2, i + 2]", "v @> '{1}'", 50000),
        ("to_tsvector('simple', 'w' || i % 4 || ' x' || i)", "v @@ 'w1'", 25000),
        ("int4range(i, i + 1)", "v << '[25000,25001)'", 25000),
        ("point(i % 2, 0)", "v IS NOT NULL", 100000),
    ],
)
def test_each_type_is_analyzed_by_its_own_function(conn, value, condition, rows):
    conn.execute(f"CREATE TABLE t AS SELECT {value} AS v FROM generate_series(1, 100000) i")
    assert estimate(conn, condition) == pytest.approx(rows, rel=0.2)


def test_column_that_was_added_has_its_default(conn):
    conn.execute("CREATE TABLE t AS SELECT generate_series(1, 5000) AS a; ALTER TABLE t ADD v text DEFAULT 'old'")
    assert estimate(conn, "v = 'old'") == pytest.approx(5000, rel=0.01)


def test_declared_number_of_distinct_values_stands(conn):
    conn.execute("CREATE TABLE t AS SELECT generate_series(1, 5000) AS a; ALTER TABLE t ALTER a SET (n_distinct = 50)")
    assert estimate(conn, "true GROUP BY a") == 50


def test_row_count_is_that_of_the_live_rows(conn):
    conn.execute(TENANTS)
    conn.execute("DELETE FROM t WHERE b > 20000")
    assert estimate(conn, "a >= 0") == pytest.approx(20000, rel=0.01)


@pytest.mark.parametrize("begin", ["SELECT 1", "BEGIN"])
@pytest.mark.parametrize(("value", "condition"), [("77", "a = 77"), ("77", "a > 50"), ("NULL", "a IS NULL")])
@pytest.mark.parametrize("rows", [150, 4000])
def test_new_value_under_the_threshold_is_found(conn, begin, value, condition, rows):
    conn.execute(TENANTS)
    conn.execute(begin)
    add(conn, value, rows)
    assert estimate(conn, condition) == pytest.approx(rows, rel=0.25)
    assert estimate(conn, "a = 3") == pytest.approx(10000, rel=0.1)


def test_new_value_that_is_spread_over_the_table_is_found(conn):
    conn.execute(TENANTS)
    conn.execute("DELETE FROM t WHERE b % 11 = 0")
    conn.execute("VACUUM ANALYZE t")
    add(conn, 77, 8000)
    assert estimate(conn, "a = 77") == pytest.approx(8000, rel=0.4)


def test_each_new_batch_is_found(conn):
    conn.execute(TENANTS)
    for batch in range(20, 24):
        add(conn, batch, 2000)
        assert estimate(conn, f"a = {batch}") == pytest.approx(2000, rel=0.25)
    assert estimate(conn, "a = 20") == pytest.approx(2000, rel=0.25)


def test_value_that_is_absent_from_the_changes_stays_rare(db, conn):
    conn.execute(TENANTS)
    assert estimate(conn, "a = 77") == 1
    add(conn, 3, 15000)
    assert 1 < estimate(conn, "a = 77") <= 12
    assert samplings(db, conn, condition="a = 78") == 0


def test_cached_plan_for_an_absent_value_does_not_serve_a_new_one(conn):
    conn.execute(TENANTS)
    conn.execute("CREATE TABLE u AS SELECT * FROM t; CREATE INDEX ON t (a); CREATE INDEX ON u (a); ANALYZE")
    query = "SELECT count(*) FROM t JOIN u USING (a, b) WHERE a = 77"
    conn.repeat(query)
    conn.execute(
        "INSERT INTO t SELECT 77, i FROM generate_series(1, 3000) i; INSERT INTO u SELECT * FROM t WHERE a = 77"
    )
    assert "Nested Loop" not in "".join(conn.column(f"EXPLAIN ANALYZE {query}"))


def test_sample_does_not_claim_that_a_value_is_absent(conn):
    conn.execute("CREATE TABLE t AS SELECT (i % 5000 = 0)::int AS a FROM generate_series(1, 200000) i")
    assert 20 <= estimate(conn, "a = 1") <= 500


def test_statistics_that_the_sample_confirms_keep_their_rare_values(db, conn):
    conn.execute("""
        CREATE TABLE t AS SELECT CASE WHEN i % 1000 < 50 THEN i % 1000 ELSE -1 END AS a
        FROM generate_series(1, 30000) i;
        ANALYZE t; UPDATE t SET a = a
    """)
    conn.execute("VACUUM t")
    assert samplings(db, conn) == 1
    assert {estimate(conn, f"a = {value}") for value in range(50)} == {30}


def test_statistics_that_the_sample_refutes_are_replaced(conn):
    conn.execute(TENANTS)
    conn.execute("UPDATE t SET a = 0 WHERE a <= 5")
    assert estimate(conn, "a = 0") == pytest.approx(60000, rel=0.1)
    assert estimate(conn, "a = 3") <= 100


def test_known_number_of_distinct_values_outlasts_a_sample(conn):
    conn.execute("CREATE TABLE t AS SELECT i / 100 AS a FROM generate_series(1, 300000) i; ANALYZE t")
    known = conn.value("SELECT n_distinct FROM pg_stats WHERE tablename = 't'")
    add(conn, "3000 + i / 100", 150000)
    assert estimate(conn, "a > 3000") == pytest.approx(150000, rel=0.1)
    assert estimate(conn, "true GROUP BY a") >= known


@pytest.mark.parametrize("method", ["btree", "brin", "hash"])
def test_index_of_any_kind_is_costed_with_a_sample(conn, method):
    conn.execute("CREATE TABLE t AS SELECT i AS a, i % 10 AS b FROM generate_series(1, 50000) i")
    conn.execute(f"CREATE INDEX ON t USING {method} (a); CREATE INDEX ON t USING {method} (b)")
    assert conn.value("SELECT count(*) FROM t WHERE b = 3 AND a BETWEEN 1 AND 99") == 10
    assert estimate(conn, "b = 3") == pytest.approx(5000, rel=0.3)


def test_rare_value_outlasts_a_sample_that_replaces_the_statistics(conn):
    conn.execute("""
        CREATE TABLE t AS SELECT CASE WHEN i % 1000 < 10 THEN nullif(i % 1000, 0) ELSE -1 - i % 2 END AS a
        FROM generate_series(1, 30000) i;
        ANALYZE t; UPDATE t SET a = -1 WHERE a = -2
    """)
    assert estimate(conn, "a = -1") == pytest.approx(29700, rel=0.05)
    for condition in ["a IS NULL", *(f"a = {value}" for value in range(1, 10))]:
        assert 10 <= estimate(conn, condition) <= 200


@pytest.mark.parametrize("condition", ["v IS NULL", "a BETWEEN 1 AND 5", "a > 299990 AND a < 400000"])
def test_what_a_sample_missed_is_not_absent(conn, condition):
    conn.execute("CREATE TEMP TABLE t AS SELECT i AS a, nullif(i % 9973, 0) AS v FROM generate_series(1, 300000) i")
    assert 100 <= estimate(conn, condition) <= 1500


def test_range_beyond_a_sample_may_hold_the_new_rows(conn):
    conn.execute("CREATE TEMP TABLE t AS SELECT generate_series(1, 10000) AS a")
    assert estimate(conn, "a > 10000") < 10
    add(conn, "10000 + i", 2000)
    assert estimate(conn, "a > 10000") >= 50


@pytest.mark.parametrize(
    "query", ["SELECT b FROM t WHERE a = 77 ORDER BY b LIMIT 1", "SELECT min(b) FROM t WHERE a = 77"]
)
def test_new_value_does_not_start_a_scan_from_the_wrong_end(conn, query):
    conn.execute(TENANTS)
    conn.execute("CREATE INDEX by_a ON t (a); CREATE INDEX by_b ON t (b)")
    add(conn, "77, 100000 + i", 2000)
    assert estimate(conn, "a = 77") == pytest.approx(2000, rel=0.25)
    assert "by_b" not in "".join(conn.column(f"EXPLAIN ANALYZE {query}"))


def test_new_value_lapses_when_its_rows_may_be_gone(conn):
    conn.execute(TENANTS)
    add(conn, 77, 2000)
    assert estimate(conn, "a = 77") == pytest.approx(2000, rel=0.25)
    conn.execute("UPDATE t SET a = 0 WHERE a = 77; UPDATE t SET a = 1 WHERE b <= 500")
    assert estimate(conn, "a = 77") <= 12


def test_row_count_of_a_sample_yields_to_growth_that_nobody_counted(conn):
    conn.execute("CREATE TABLE t AS SELECT generate_series(1, 2000) AS a")
    assert estimate(conn, "a > 0") == pytest.approx(2000, rel=0.002)
    conn.execute("SET track_counts = off")
    add(conn, "i", 200000)
    conn.execute("RESET track_counts")
    assert estimate(conn, "a > 0") > 100000


@pytest.mark.parametrize(("analyzed", "is_counted"), [(1, True), (100, False)])
def test_a_nearly_empty_page_does_not_stand_for_a_grown_table(db, conn, analyzed, is_counted):
    conn.execute("CREATE TABLE t (a int) WITH (autovacuum_enabled = off)")
    add(conn, "i", analyzed)
    conn.execute("ANALYZE t")
    add(conn, "i", 900)
    assert estimate(conn, "true") == (901 if is_counted else estimate(db.observer, "true"))
    conn.execute("SELECT plancache.set_table_option('t', 'auto_stats', false)")
    assert estimate(conn, "true") == estimate(db.observer, "true")
