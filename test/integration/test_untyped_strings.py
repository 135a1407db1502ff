"""A string in the select list of INSERT ... SELECT is a value like any other."""

import pytest


@pytest.mark.parametrize("source", ["", "FROM u", "FROM u LIMIT 1", "WHERE NOT EXISTS (SELECT FROM u WHERE id = 0)"])
def test_other_strings_share_the_plan(db, source):
    db.observer.execute("CREATE TABLE t (id int, s varchar(9)); CREATE TABLE u AS SELECT 1 AS id; ANALYZE u")
    conn = db.connect({"plancache.verify": "always", "plancache.optimize_for_adhoc": "off"})
    for word in ("one", "two", "three"):
        assert conn.rows(f"INSERT INTO t SELECT 7, '{word}' {source} RETURNING s") == [(word,)]
    assert db.reuses("INSERT INTO t") == 2
