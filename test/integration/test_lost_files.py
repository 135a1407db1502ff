"""Commands that do not read a table are the way to be rid of one whose file is lost."""

import pytest

COMMANDS = [
    "TRUNCATE part",
    "DROP TABLE part",
    "ALTER TABLE whole DETACH PARTITION part",
    "REFRESH MATERIALIZED VIEW m",
]


@pytest.mark.parametrize("track_counts", ["on", "off"])
def test_counting_rows_needs_no_file(start_server, track_counts):
    db = start_server({"track_counts": track_counts})
    db.observer.execute("""
        CREATE TABLE whole (k int) PARTITION BY LIST (k);
        CREATE TABLE part PARTITION OF whole DEFAULT;
        CREATE MATERIALIZED VIEW m AS SELECT 1
    """)
    db.observer.execute("CHECKPOINT")
    for path in db.observer.column("SELECT pg_relation_filepath(name) FROM unnest('{part,m}'::regclass[]) name"):
        (db.cluster.data / path).unlink()
    db.cluster.restart("immediate")  # which loses the row counts

    for command in COMMANDS:
        db.cluster.psql(f"BEGIN; {command}; ROLLBACK")
