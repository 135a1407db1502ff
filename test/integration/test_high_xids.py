"""A cluster whose transaction IDs are above 2^31, where they compare as older than the first normal one."""

import pytest
from harness.cluster import BINDIR
from harness.database import wait_until

NEXT_XID = 0x90000000
XIDS_PER_SEGMENT = 0x100000


@pytest.fixture
def aged(start_server):
    db = start_server()
    db.observer.execute("VACUUM FREEZE")

    def advance():
        data = db.cluster.data
        db.cluster.run(BINDIR / "pg_resetwal", "-x", NEXT_XID, "-u", NEXT_XID, data)
        db.cluster.run("truncate", "--size=256K", data / "pg_xact" / f"{NEXT_XID // XIDS_PER_SEGMENT:04X}")

    db.restart(meanwhile=advance)
    assert db.observer.value("SELECT pg_current_xact_id()::text::bigint") >= NEXT_XID
    return db


def row_count(db):
    """The row count that the counters hold, as what a TRUNCATE adds to them."""
    before = db.colmodctrs("t")["a"]
    db.observer.execute("BEGIN; TRUNCATE t; ROLLBACK")
    return db.colmodctrs("t")["a"] - before


def wait_for_the_launcher(db):
    """It looks at the prepared transactions in each round, before it starts a worker."""
    conn = db.connect({"plancache.auto_update_statistics": "async"})
    conn.execute("CREATE TABLE signal AS SELECT generate_series(1, 50000) AS a")
    conn.execute("SELECT count(*) FROM signal WHERE a = 1")
    wait_until(lambda: db.observer.rows("SELECT 1 FROM pg_stats WHERE tablename = 'signal'"), "the worker")


@pytest.mark.parametrize(("end", "rows"), [("COMMIT", 105), ("ROLLBACK", 100)])
def test_prepared_transaction_counts_as_it_ends(aged, end, rows):
    conn = aged.connect()
    conn.execute("CREATE TABLE t AS SELECT generate_series(1, 100) AS a")
    conn.execute("BEGIN; INSERT INTO t SELECT generate_series(1, 5); PREPARE TRANSACTION 'open'")
    wait_for_the_launcher(aged)
    conn.execute(f"{end} PREPARED 'open'")
    assert row_count(aged) == rows
