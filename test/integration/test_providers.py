"""Plans that other modules provide run as they were made, and are never shared. providers.cpp is such a module."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest
from harness.cluster import EAGER, MAJOR_VERSION, has_module, pg_config

MODES = pytest.mark.parametrize("settings", [{}, EAGER], ids=["default", "eager"])


@pytest.fixture(scope="module")
def library(server):
    path = server.dir / "providers.so"  # where the server's user can read it
    source = Path(__file__).with_name("providers.cpp")
    flags = ["-std=c++20", "-shared", "-fPIC", *shlex.split(pg_config("--cppflags"))]
    flags += ["-idirafter", source.parents[2] / "src/pg/fallback"]
    compiler = shlex.split(os.environ.get("CXX", "c++"))
    subprocess.run([*compiler, *flags, "-isystem", pg_config("--includedir-server"), "-o", path, source], check=True)
    return path


def assert_planned_each_time(db, connections, query, answer, reason):
    before = db.counter("compilations")
    for conn in connections:
        assert conn.repeat(query) == [(answer,)]
    assert db.counter("compilations") == before + 3 * len(connections)
    assert not db.plans(query[:20])
    assert [row.reason for row in db.uncached(query[:20])] == [reason]


@MODES
def test_custom_scan(db, library, settings):
    db.observer.execute("CREATE TABLE blind AS SELECT generate_series(1, 10) AS a; ANALYZE blind")
    connections = [db.connect(settings), db.connect(settings)]
    for conn in connections:
        conn.execute(f"LOAD '{library}'")
    assert_planned_each_time(db, connections, "SELECT count(*) FROM blind WHERE a > 1", 0, "the plan has a custom scan")


@MODES
@pytest.mark.skipif(not has_module("file_fdw"), reason="needs file_fdw")
def test_unknown_wrapper(db, library, settings):
    path = db.cluster.data / f"{db.name}.txt"
    db.observer.execute(f"""
        COPY (SELECT generate_series(1, 10)) TO '{path}';
        CREATE FUNCTION unknown_fdw_handler() RETURNS fdw_handler LANGUAGE c AS '{library}';
        CREATE FOREIGN DATA WRAPPER unknown HANDLER unknown_fdw_handler;
        CREATE SERVER files FOREIGN DATA WRAPPER unknown;
        CREATE FOREIGN TABLE f (a int) SERVER files OPTIONS (filename '{path}')
    """)
    reason = "the foreign-data wrapper's plans are not known to be reusable"
    assert_planned_each_time(db, [db.connect(settings), db.connect(settings)], "SELECT count(*) FROM f", 10, reason)


@MODES
@pytest.mark.skipif(MAJOR_VERSION < 19, reason="needs PostgreSQL 19")
def test_query_from_a_support_function(db, library, settings):
    db.observer.execute(f"""
        CREATE FUNCTION inline_table_t(internal) RETURNS internal LANGUAGE c AS '{library}';
        CREATE FUNCTION rows_of_t() RETURNS TABLE (a int) LANGUAGE plpgsql SUPPORT inline_table_t AS 'BEGIN END';
        CREATE TABLE t AS SELECT 1 AS a; CREATE SCHEMA other; CREATE TABLE other.t AS SELECT 2 AS a; ANALYZE t, other.t
    """)
    conn = db.connect(settings)
    query = "SELECT a FROM rows_of_t()"
    assert conn.repeat(query) == [(1,)]
    conn.execute("SET search_path = other, public")
    assert conn.repeat(query) == [(2,)]
    assert [row.reason for row in db.uncached(query)] == ["the plan depends on something that cannot be watched"]
