"""The library works without the extension's objects, the objects say so without the library, and both can be moved."""

from contextlib import closing

import psycopg
import pytest
from harness.cluster import BINDIR
from harness.database import Database

TABLE = """
CREATE TABLE {0} AS SELECT i AS id, i % 100 AS k FROM generate_series(1, 1000) i;
CREATE INDEX ON {0} (k);
ANALYZE {0};
"""
QUERY = "SELECT count(*) FROM t WHERE k = 7"


def test_drop_and_create_extension(db, conn):
    conn.execute(TABLE.format("t"))
    conn.execute("SELECT plancache.set_table_option('t', 'table_variable', true)")
    conn.repeat(QUERY)
    hits = db.counter("cache_hits")

    db.observer.execute("DROP EXTENSION pg_plancache")
    assert conn.repeat(QUERY) == db.connect().repeat(QUERY) == [(10,)]
    db.observer.execute("CREATE EXTENSION pg_plancache")
    assert db.counter("cache_hits") > hits

    # The table's option went with the extension.
    conn.repeat(QUERY)
    conn.execute("UPDATE t SET k = k + 100 WHERE k <> 7")
    assert conn.value(QUERY) == 10
    assert "Statistics changed" in db.reasons("FROM t")


def test_database_without_the_extension(start_server):
    db = start_server()
    db.observer.execute("CREATE DATABASE plain")
    with closing(Database(db.cluster, "plain")) as plain:
        plain.observer.execute(TABLE.format("t"))
        assert plain.connect().repeat(QUERY) == plain.connect().repeat(QUERY) == [(10,)]
    uses = "SELECT usecounts FROM plancache.cached_plans JOIN pg_database d ON d.oid = dbid WHERE datname = 'plain'"
    assert max(db.observer.column(uses)) == 5


@pytest.mark.parametrize("load", ["", "LOAD 'pg_plancache'"], ids=["not loaded", "loaded late"])
def test_without_preloading(start_server, load):
    db = start_server({"shared_preload_libraries": ""})
    conn = db.connect()
    conn.execute(TABLE.format("t") + load)
    for statement in ("TABLE plancache.cached_plans", "TABLE plancache.counters", "SELECT plancache.free_proc_cache()"):
        with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState) as raised:
            conn.execute(statement)
        assert "shared_preload_libraries" in raised.value.diag.message_hint
    assert conn.repeat(QUERY) == [(10,)]
    conn.execute("DROP EXTENSION pg_plancache")


def create_tables_with_an_option(db):
    db.observer.execute(TABLE.format("ordinary") + TABLE.format("variable"))
    db.observer.execute("SELECT plancache.set_table_option('variable', 'table_variable', true)")


def assert_option_holds(db):
    conn = db.connect()
    for table in ("ordinary", "variable"):
        query = f"SELECT count(*) FROM {table} WHERE k = 7"
        conn.execute(f"ANALYZE {table}")
        assert conn.repeat(query) == [(10,)]
        conn.execute(f"UPDATE {table} SET k = k + 100 WHERE k <> 7")
        assert conn.value(query) == 10
    assert "Statistics changed" in db.reasons("FROM ordinary")
    assert db.reasons("FROM variable") == []
    assert db.reuses("FROM variable") == 2


@pytest.mark.parametrize("preloaded", [True, False], ids=["preloaded", "preloaded afterwards"])
def test_dump_and_restore(db, start_server, preloaded):
    create_tables_with_an_option(db)
    dump = db.cluster.dir / f"{db.name}.dump"
    db.cluster.run(BINDIR / "pg_dump", "--format=custom", "--file", dump, db.name)

    restored = start_server({} if preloaded else {"shared_preload_libraries": ""}, extension=False)
    restored.cluster.run(BINDIR / "pg_restore", "--exit-on-error", "--dbname", restored.name, dump)
    if not preloaded:
        restored.cluster.settings["shared_preload_libraries"] = "pg_plancache"
        restored.restart()
    assert_option_holds(restored)


def test_pg_upgrade(start_server):
    old, new = start_server(), start_server(extension=False)
    create_tables_with_an_option(old)
    for db in (old, new):
        db.close()
        db.cluster.stop()
    directories = ["-b", BINDIR, "-B", BINDIR, "-d", old.cluster.data, "-D", new.cluster.data]
    new.cluster.run(BINDIR / "pg_upgrade", "--no-sync", "--socketdir", new.cluster.dir, *directories)
    new.cluster.start()
    assert_option_holds(new)
