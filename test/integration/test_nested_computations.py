"""What the planner runs inside another function, or runs twice, does not keep a statement from sharing its plan."""

import pytest

AUDITED = {"plancache.verify": "always", "plancache.optimize_for_adhoc": "off"}
SCHEMA = """
    CREATE TABLE t AS SELECT i AS id, i % 10 AS n, i::numeric AS amount, 'x' || i AS name FROM generate_series(1, 99) i;
    ALTER TABLE t ADD PRIMARY KEY (id);
    CREATE VIEW labelled AS SELECT 't' AS label, * FROM t;
    CREATE FUNCTION next_of(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1 + 1; END';
    CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 + $1';
    CREATE FUNCTION tidy(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT lower(btrim($1))';
    CREATE FUNCTION gross(numeric, numeric) RETURNS numeric IMMUTABLE LANGUAGE sql AS 'SELECT $1 * ($2 * 0.01)';
    ANALYZE
"""


@pytest.mark.parametrize("table", ["t", "labelled"])
@pytest.mark.parametrize(
    "statement",
    [
        "SELECT n + 1 FROM {table} WHERE id = next_of({value})",
        "SELECT id FROM {table} WHERE tidy(name) = tidy('X{value}')",
        "SELECT id FROM {table} WHERE lower(coalesce(name, '')) = tidy('X{value}')",
        "SELECT id FROM {table} WHERE round(amount, 2) = round({value}.2)",
        "SELECT id FROM {table} WHERE name || 'a' = 'x' || {value}",
        "SELECT gross(amount, {value}) FROM {table} WHERE id = 1",
        "SELECT twice(next_of(n)) FROM {table} WHERE id = {value} GROUP BY n",
        "SELECT n + 1 FROM {table} o WHERE n = 3 OR EXISTS (SELECT FROM t WHERE n = o.n AND id = {value} + 2)",
        "SELECT id FROM {table} CROSS JOIN (SELECT 'a' AS k) s WHERE tidy(k) = tidy('A') AND id = {value}",
        "SELECT upper(k), id FROM {table} CROSS JOIN (SELECT 'a{value}' AS k) s WHERE upper(k) > name",
    ],
)
def test_other_values_share_the_plan(db, statement, table):
    db.observer.execute(SCHEMA)
    conn = db.connect(AUDITED)
    for value in (41, 42, 43):
        text = statement.format(table=table, value=value)
        assert sorted(conn.rows(text)) == sorted(db.observer.rows(text))
    assert db.reuses(f" FROM {table} ") == 2
    assert db.observer.rows("SELECT cached_plan, fresh_plan FROM plancache.mismatches") == []
