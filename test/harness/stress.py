"""Statements that check their own answers, DDL on what they use, and threads to run both."""

import itertools
import threading
import time
from contextlib import contextmanager

HANG = 120  # seconds

SCHEMA = """
CREATE TABLE facts (id int PRIMARY KEY, twice int, tenant int);
INSERT INTO facts SELECT i, 2 * i, CASE WHEN i > 1000 THEN 0 ELSE 1 + i % 100 END FROM generate_series(1, 3000) i;
CREATE TABLE accounts (id int PRIMARY KEY, balance int);
INSERT INTO accounts SELECT i, 0 FROM generate_series(1, 200) i;
CREATE TABLE parts (k int) PARTITION BY RANGE (k);
CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (50);
CREATE TABLE parts_high PARTITION OF parts FOR VALUES FROM (50) TO (100);
CREATE TABLE parts_extra PARTITION OF parts FOR VALUES FROM (100) TO (110);
INSERT INTO parts SELECT generate_series(0, 109);
CREATE FUNCTION edition() RETURNS int LANGUAGE sql IMMUTABLE RETURN 0;
CREATE FUNCTION twice_of(n int) RETURNS int LANGUAGE plpgsql
AS 'BEGIN RETURN (SELECT twice FROM facts WHERE id = n); END';
ANALYZE facts, accounts, parts;
"""
PREPARE_LOOKUP = "PREPARE lookup (int) AS SELECT twice FROM facts WHERE id = $1"


class Truth:
    """A value that DDL changes. A statement may see any value that it had while the statement ran, and no older one."""

    def __init__(self, value):
        self.history = [value]
        self.settled = 0

    @contextmanager
    def changing_to(self, value):
        self.history.append(value)
        yield
        self.settled = len(self.history) - 1

    def check(self, conn, query):
        oldest = self.settled
        assert conn.value(query) in self.history[oldest:], query


class Workers:
    """Threads that each run a function until told to stop. Leaving the block raises the first one's exception."""

    def __init__(self, *functions):
        self.stop = threading.Event()
        self.errors = []
        self.threads = [threading.Thread(target=self._run, args=[function], daemon=True) for function in functions]

    def _run(self, function):
        try:
            function(self.stop)
        except BaseException as error:
            self.errors.append(error)

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self.stop.set()
        deadline = time.monotonic() + HANG
        for thread in self.threads:
            thread.join(max(0, deadline - time.monotonic()))
        if self.errors:
            raise self.errors[0]
        assert not any(thread.is_alive() for thread in self.threads), "a thread hangs"


class Workload:
    """Any number of threads may call `round`, each on a connection that has run PREPARE_LOOKUP."""

    def __init__(self):
        self.edition = Truth(0)
        self.part_count = Truth(110)
        self.labels = itertools.count()
        self.rounds = 0
        self.ddl_rounds = 0

    def round(self, conn, rng):
        n, tenant, k = rng.randint(1, 3000), rng.choice([0, rng.randint(1, 100)]), rng.randrange(100)
        assert conn.value(f"SELECT twice FROM facts WHERE id = {n}") == 2 * n
        assert conn.value("SELECT id FROM facts WHERE twice = %s::int", [2 * n]) == n
        assert conn.value(f"EXECUTE lookup({n})") == 2 * n
        assert conn.value(f"SELECT twice_of({n})") == 2 * n
        assert conn.value(f"SELECT count(*) FROM facts WHERE tenant = {tenant}") == (10 if tenant else 2000)
        assert conn.value(f"SELECT k FROM parts WHERE k = {k}") == k
        self.edition.check(conn, f"SELECT edition() FROM facts WHERE id = {n}")
        self.part_count.check(conn, "SELECT count(*) FROM parts")
        assert conn.repeat(f"SELECT twice AS c{next(self.labels)} FROM facts WHERE id = {n}", times=2) == [(2 * n,)]

        low, high = sorted(rng.sample(range(1, 201), 2))
        conn.execute("BEGIN")
        conn.execute(f"DECLARE c CURSOR FOR SELECT id FROM facts WHERE id >= {n} ORDER BY id")
        conn.execute(f"UPDATE accounts SET balance = balance - {k} WHERE id = {low}")
        conn.execute(f"UPDATE accounts SET balance = balance + {k} WHERE id = {high}")
        assert conn.value("FETCH c") == n
        conn.execute("COMMIT")
        assert conn.value("SELECT sum(balance) FROM accounts") == 0
        self.rounds += 1

    def ddl_round(self, conn):
        """For one thread, since CONCURRENTLY and ANALYZE can deadlock with each other on any server."""
        self.change_function(conn)
        conn.execute("CREATE INDEX CONCURRENTLY facts_twice ON facts (twice)")
        conn.execute("CREATE INDEX facts_tenant ON facts (tenant)")
        with self.part_count.changing_to(100):
            conn.execute("ALTER TABLE parts DETACH PARTITION parts_extra CONCURRENTLY")
        conn.execute("ANALYZE facts, parts")
        conn.execute("REINDEX INDEX CONCURRENTLY facts_twice")
        conn.execute("ALTER TABLE facts ALTER twice SET NOT NULL")
        conn.execute("VACUUM accounts")
        with self.part_count.changing_to(110):
            conn.execute("ALTER TABLE parts ATTACH PARTITION parts_extra FOR VALUES FROM (100) TO (110)")
        conn.execute("DROP INDEX CONCURRENTLY facts_twice")
        conn.execute("DROP INDEX facts_tenant")
        conn.execute("ALTER TABLE facts ALTER twice DROP NOT NULL")
        self.ddl_rounds += 1

    def change_function(self, conn):
        def replace(value):
            conn.execute("BEGIN")
            conn.execute(f"CREATE OR REPLACE FUNCTION edition() RETURNS int LANGUAGE sql IMMUTABLE RETURN {value}")
            assert conn.repeat("SELECT edition() FROM facts WHERE id = 1") == [(value,)]

        for two_phase in (False, True):
            for end in ("ROLLBACK", "COMMIT"):
                value = len(self.edition.history) if end == "COMMIT" else -1
                replace(value)
                if two_phase:
                    conn.execute("PREPARE TRANSACTION 'ddl'")
                finish = f"{end} PREPARED 'ddl'" if two_phase else end
                if end == "COMMIT":
                    with self.edition.changing_to(value):
                        conn.execute(finish)
                else:
                    conn.execute(finish)
