"""Modification counters across backends, restarts and limits. sql/counters.sql has each way of changing rows."""

import pytest
from harness.cluster import BINDIR, MAJOR_VERSION
from harness.database import wait_until

AFRESH = "starts its modification counters afresh"


def fill(conn, rows=100):
    conn.execute("CREATE TABLE t (a int, b int)")
    conn.execute(f"INSERT INTO t SELECT i, i FROM generate_series(1, {rows}) i")


def row_count(db, table="t"):
    """The row count that the counters hold, as what a TRUNCATE adds to them."""
    before = db.colmodctrs(table)["a"]
    db.observer.execute(f"BEGIN; TRUNCATE {table}; ROLLBACK")
    return db.colmodctrs(table)["a"] - before


def test_other_backends_see_each_statement_at_once(db, conn):
    fill(conn)
    conn.execute("BEGIN; UPDATE t SET a = 0 WHERE b <= 10")
    assert db.colmodctrs("t") == {"a": 110, "b": 100}
    conn.execute("ROLLBACK")
    assert db.colmodctrs("t") == {"a": 110, "b": 100}


def test_concurrent_changes_all_count(db, conn):
    fill(conn, rows=1)
    conn.execute(f"ALTER DATABASE {db.name} SET plancache.auto_update_statistics = off")
    script = "INSERT INTO t VALUES (0, 0);\nUPDATE t SET b = 1 WHERE a = 1;\n"
    db.cluster.run(BINDIR / "pgbench", "-n", "-c4", "-t200", "-f-", db.name, stdin=script)
    assert db.colmodctrs("t") == {"a": 801, "b": 1601}
    assert row_count(db) == 801


def test_row_count_follows_rollbacks(db, conn):
    fill(conn)
    conn.execute("""
        BEGIN;
        DELETE FROM t WHERE a <= 10;
        SAVEPOINT outer_one; INSERT INTO t VALUES (0);
        SAVEPOINT inner_one; TRUNCATE t; RELEASE inner_one;
        ROLLBACK TO outer_one;
        INSERT INTO t VALUES (0), (0);
        COMMIT
    """)
    assert row_count(db) == 92


ANALYZING = ["ANALYZE t", "VACUUM ANALYZE t", "ANALYZE", "BEGIN; ANALYZE t (b); COMMIT"]


@pytest.mark.parametrize("command", ANALYZING + (["REPACK (ANALYZE) t"] if MAJOR_VERSION >= 19 else []))
def test_analyze_corrects_the_row_count(db, conn, command):
    fill(conn)
    db.connect({"track_counts": "off"}).execute("DELETE FROM t WHERE a > 30")
    assert row_count(db) == 100
    conn.execute(command)
    assert row_count(db) == 30


def test_analyze_allows_for_rows_it_cannot_see(db, conn):
    fill(conn)
    conn.execute("BEGIN; INSERT INTO t SELECT generate_series(1, 50)")
    db.observer.execute("ANALYZE t")
    conn.execute("ANALYZE t; COMMIT")
    assert row_count(db) == 150


@pytest.mark.parametrize(("end", "rows"), [("COMMIT", 105), ("ROLLBACK", 100)])
def test_prepared_transaction(db, conn, end, rows):
    fill(conn)
    conn.execute("BEGIN; INSERT INTO t SELECT generate_series(1, 5); PREPARE TRANSACTION 'counted'")
    assert db.colmodctrs("t")["a"] == 105
    db.connect().execute(f"{end} PREPARED 'counted'")
    assert row_count(db) == rows


def test_failed_copy_counts_for_the_ancestors(db, conn):
    conn.execute("CREATE TABLE t (a int) PARTITION BY LIST (a); CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1)")
    script = f"\\c {db.name}\nCOPY t FROM stdin;\n" + "1\n" * 5000 + "2\n\\.\n"
    assert "no partition" in db.cluster.psql(script, stop_on_error=False)
    assert db.colmodctrs("t") == db.colmodctrs("t1") == {"a": 5000}
    assert row_count(db) == 0


def test_1600_columns(db, conn):
    names = [f"c{number}" for number in range(1, 1601)]
    conn.execute(f"CREATE TABLE wide ({', '.join(f'{name} bool' for name in names)})")
    conn.execute("INSERT INTO wide DEFAULT VALUES")
    conn.execute(f"UPDATE wide SET {', '.join(f'{name} = true' for name in names)}")
    conn.execute("UPDATE wide SET c1600 = false")
    assert db.colmodctrs("wide") == dict.fromkeys(names, 2) | {"c1600": 3}


VIRTUAL = pytest.mark.skipif(MAJOR_VERSION < 18, reason="needs virtual generated columns")


@VIRTUAL
def test_update_counts_for_the_virtual_columns_that_depend_on_it(db, conn):
    conn.execute("CREATE TABLE t (a int, b int, twice_a int GENERATED ALWAYS AS (2 * a) VIRTUAL)")
    conn.execute("INSERT INTO t VALUES (1, 1); UPDATE t SET a = 2; UPDATE t SET b = 2; UPDATE t SET b = 3")
    assert db.colmodctrs("t") == {"a": 2, "b": 3, "twice_a": 2}


@VIRTUAL
def test_analyze_covers_the_whole_table_despite_a_virtual_column(start_server):
    db = start_server()
    columns = ", ".join(f"c{number} int" for number in range(500))
    db.observer.execute(f"CREATE TABLE wide ({columns}, twice int GENERATED ALWAYS AS (2 * c0) VIRTUAL)")
    db.observer.execute("INSERT INTO wide DEFAULT VALUES")
    before = db.counter("bytes_used")
    db.observer.execute("ANALYZE wide")
    assert db.counter("bytes_used") - before < 1000  # no column needs a counter of its own


def create_tables(conn, count):
    conn.execute(f"""
        DO $$ BEGIN
            FOR i IN 1..{count} LOOP
                EXECUTE format('CREATE TABLE t%s (a int, b int); INSERT INTO t%1$s VALUES (1)', i);
                EXECUTE format('UPDATE t%s SET b = 1', i);
                IF i % 100 = 0 THEN COMMIT; END IF;
            END LOOP;
        END $$
    """)


TRACKED = "SELECT count(*) FROM plancache.column_modifications WHERE relation::text ~ '^t[0-9]' AND colmodctr = 2"


@pytest.mark.slow
def test_10000_tables(start_server):
    db = start_server()
    before = db.counter("bytes_used")
    create_tables(db.observer, 10000)
    assert db.observer.value(TRACKED) == 10000
    assert db.counter("bytes_used") - before < 2_000_000
    db.restart()
    assert db.observer.value(TRACKED) == 10000


def test_tables_past_the_limit_go_uncounted(start_server):
    db = start_server({"plancache.max_memory": "1MB"})
    create_tables(db.observer, 1700)
    assert 1000 < db.observer.value(TRACKED) < 1700
    assert db.connect().repeat("SELECT b FROM t1700 WHERE a = 1") == [(1,)]

    db.observer.execute("DROP TABLE t1, t2")
    db.observer.execute("INSERT INTO t1700 VALUES (2)")
    assert db.colmodctrs("t1700") == {"a": 1, "b": 1}


USE = "TABLE gone (a int); INSERT INTO gone VALUES (1); UPDATE gone SET a = 2"


@pytest.mark.parametrize(
    "commands",
    [
        [f"CREATE {USE}", "DROP TABLE gone"],
        [f"CREATE {USE}", "BEGIN; DROP TABLE gone; PREPARE TRANSACTION 'gone'", "COMMIT PREPARED 'gone'"],
        [f"BEGIN; CREATE {USE}; ROLLBACK"],
        [f"BEGIN; SAVEPOINT s; CREATE {USE}; ANALYZE gone; ROLLBACK TO s; COMMIT"],
        [f"BEGIN; CREATE {USE}; PREPARE TRANSACTION 'gone'", "ROLLBACK PREPARED 'gone'"],
        [f"CREATE {USE}", "ALTER TABLE gone ALTER a TYPE bigint", "DROP TABLE gone"],
        ["CREATE TEMP TABLE gone ON COMMIT DROP AS SELECT 1 AS a"],
        [f"CREATE TEMP {USE}"],
    ],
    ids=["drop", "prepared drop", "rollback", "savepoint", "prepared rollback", "rewrite", "on commit", "exit"],
)
def test_tables_give_their_memory_back(db, commands):
    before = db.counter("bytes_used")
    with db.connect({"plancache.enabled": "off"}) as conn:
        for command in commands:
            conn.execute(command)
    wait_until(lambda: db.counter("bytes_used") <= before, "the memory", timeout=10)


def test_databases_give_their_memory_back(start_server):
    db = start_server()
    before = db.counter("bytes_used")
    db.observer.execute("CREATE DATABASE other")
    db.cluster.psql(f"\\c other\nSET plancache.enabled = off; CREATE {USE};")
    assert db.counter("bytes_used") > before
    db.observer.execute("DROP DATABASE other")
    assert db.counter("bytes_used") == before


def test_clean_restart_keeps_the_counters(start_server):
    db = start_server()
    fill(db.observer)
    db.observer.execute("UPDATE t SET b = 0 WHERE a <= 7")
    assert AFRESH not in db.restart()
    assert db.colmodctrs("t") == {"a": 100, "b": 107}
    assert row_count(db) == 100


def test_crash_starts_afresh(start_server):
    db = start_server()
    fill(db.observer)
    db.restart()
    db.observer.execute("ANALYZE t")
    assert AFRESH in db.restart("immediate")
    db.observer.execute("UPDATE t SET b = 0 WHERE a = 1")
    assert db.colmodctrs("t") == {"a": 0, "b": 1}
    assert row_count(db) == 100


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-1], lambda data: data + b"x", lambda data: data[:-9] + b"x" + data[-8:]],
    ids=["empty", "short", "long", "changed"],
)
def test_damaged_file_starts_afresh(start_server, damage):
    db = start_server()
    fill(db.observer)
    file = db.cluster.data / "pg_stat" / "pg_plancache.stat"
    log = db.restart(meanwhile=lambda: file.write_bytes(damage(file.read_bytes())))
    assert AFRESH in log
    assert "damaged" in log
    assert db.colmodctrs("t") == {}


def test_run_without_the_library_starts_afresh(start_server):
    db = start_server()
    fill(db.observer)
    db.cluster.settings["shared_preload_libraries"] = ""
    db.restart()
    db.cluster.settings["shared_preload_libraries"] = "pg_plancache"
    assert "has run since" in db.restart()
    assert db.colmodctrs("t") == {}
