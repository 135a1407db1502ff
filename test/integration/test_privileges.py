"""A plan that was made with fewer privileges, and so with less knowledge, serves nobody else."""

import psycopg
import pytest

QUERY = "SELECT count(*) FROM t WHERE twice(a) = 10"


@pytest.fixture(autouse=True)
def table(db):
    db.observer.execute("""
        CREATE TABLE t AS SELECT i AS a, i AS b FROM generate_series(1, 1000) i;
        CREATE FUNCTION twice(int) RETURNS int LANGUAGE sql IMMUTABLE RETURN $1 * 2;
        CREATE ROLE app LOGIN; CREATE ROLE guest LOGIN;
        GRANT ALL ON t TO app; GRANT ALL ON FUNCTION twice TO app;
        ANALYZE t
    """)


@pytest.mark.parametrize(
    ("grant", "query"),
    [
        ("SELECT 1", QUERY),
        ("GRANT SELECT (b) ON t TO guest", QUERY),
        ("GRANT SELECT, UPDATE (a) ON t TO guest", "UPDATE t SET b = 0 WHERE a = 5"),
        ("GRANT SELECT ON t TO guest; REVOKE ALL ON FUNCTION twice FROM PUBLIC", QUERY),
    ],
)
def test_denied_role_stores_no_plan(db, grant, query):
    db.observer.execute(grant)
    guest = db.connect(user="guest")
    for _ in range(4):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            guest.execute(query)
    assert db.plans() == []
    assert {row.reason for row in db.uncached()} == {"the role may not run the statement"}
    db.connect(user="app").repeat(query, times=4)
    assert db.reuses() >= 2


def test_plan_made_with_privileges_on_columns_stays_with_its_role(db):
    db.observer.execute("GRANT SELECT (a) ON t TO guest")
    db.connect(user="guest").repeat(QUERY)
    assert db.reuses() == 1
    db.connect(user="app").repeat(QUERY)
    assert [plan.usecounts for plan in db.plans()] == [2, 2]
