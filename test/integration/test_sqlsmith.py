"""Statements from sqlsmith, far stranger than any that people write, neither crash the cache nor break it."""

import os
import shutil

import psycopg
import pytest
from generator.schema import Schema
from generator.steps import without_options
from generator.values import Dice
from harness.cluster import EAGER

SEED = int(os.environ.get("PLANCACHE_SEED", 1))
STATEMENTS = int(os.environ.get("PLANCACHE_STEPS", 3000))

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("sqlsmith"), reason="sqlsmith is not installed")]


def internal_error(conn, statement):
    """The message of the "cannot happen" error that the statement raises, if any."""
    try:
        conn.execute("BEGIN; SET LOCAL statement_timeout = '500ms'")
        conn.execute(statement)
    except psycopg.Error as error:
        assert not conn.broken, statement
        if error.sqlstate == "XX000":
            return error.diag.message_primary
    finally:
        if not conn.broken:
            conn.rollback()
    return None


def test_sqlsmith(db):
    # The statements call any function in the catalog, so they get no privileges beyond their own tables.
    db.observer.execute("CREATE ROLE smith LOGIN; GRANT CREATE ON SCHEMA public TO smith")
    stock = db.connect({"plancache.enabled": "off", "role": "smith"})
    for statement in Schema(Dice(SEED)).local_objects():
        stock.execute(without_options(statement))
    cached = [db.connect(EAGER | {"role": "smith"}) for _ in range(2)]

    options = [f"--target={db.conninfo} user=smith", f"--seed={SEED}", f"--max-queries={STATEMENTS}"]
    script = db.cluster.run("sqlsmith", "--dry-run", "--exclude-catalog", *options).stdout
    statements = script.split(";\n")[1:-1]  # The first has the program's messages before it.
    assert len(statements) > STATEMENTS // 2

    for statement in statements:
        for conn in cached:
            if message := internal_error(conn, statement):
                assert internal_error(stock, statement), f"{message}\n{statement}"
    assert db.counter("cache_hits") > len(statements) // 20
