"""Connections to one database of a cluster, and what the plan cache says about it."""

import time
from collections.abc import Callable

import psycopg
from psycopg.rows import namedtuple_row

from harness.cluster import Cluster


def wait_until(condition: Callable[[], object], what: str = "the condition", timeout: float = 60):
    """Polls until `condition` returns something true, and returns that. The timeout only ends a hang."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what}")
        time.sleep(0.02)
    return result


class Connection(psycopg.Connection):
    """A statement without `params` goes by the simple protocol, one with them as an unnamed extended statement."""

    def rows(self, query, params=None) -> list[tuple]:
        return self.execute(query, params).fetchall()

    def column(self, query, params=None) -> list:
        return [row[0] for row in self.rows(query, params)]

    def value(self, query, params=None):
        [(value,)] = self.rows(query, params)
        return value

    def records(self, query, params=None) -> list:
        """Rows as named tuples."""
        return self.cursor(row_factory=namedtuple_row).execute(query, params).fetchall()

    def repeat(self, query, params=None, times: int = 3) -> list[tuple]:
        """Returns the last run's rows, if any. Three runs take a literal statement through stub and plan to a hit."""
        for _ in range(times):
            cursor = self.execute(query, params)
        return cursor.fetchall() if cursor.description else []

    def configure(self, settings: dict) -> None:
        """SET, which unlike set_config() is not a statement that the cache counts."""
        for name, value in settings.items():
            self.execute(f"SET {name} = '{value}'")


class Database:
    """An existing database. The `like` arguments are LIKE patterns that may match anywhere in a statement's text."""

    def __init__(self, cluster: Cluster, name: str = "postgres") -> None:
        self.cluster = cluster
        self.name = name
        self.conninfo = cluster.conninfo(name)
        self._connections: list[Connection] = []
        self._observer: Connection | None = None

    def connect(self, settings: dict | None = None, **options) -> Connection:
        """A new backend, in autocommit mode, that never prepares by itself. `options` go to psycopg: user="ann"."""
        options = {"autocommit": True, "prepare_threshold": None} | options
        connection = Connection.connect(self.conninfo, **options)
        self._connections.append(connection)
        connection.configure(settings or {})
        return connection

    def close(self) -> None:
        """Closes every connection. The observer reconnects by itself."""
        while self._connections:
            self._connections.pop().close()

    def restart(self, mode: str = "fast", meanwhile: Callable[[], object] = lambda: None) -> str:
        """Closes every connection and restarts the server. Returns what that logged while it started."""
        self.close()
        self.cluster.stop(mode)
        meanwhile()
        offset = self.cluster.log.stat().st_size
        self.cluster.start()
        return self.cluster.log_text(offset)

    @property
    def observer(self) -> Connection:
        """A superuser's connection with the cache off: it behaves as stock, and its statements are not counted."""
        if self._observer is None or self._observer.closed:
            self._observer = self.connect({"plancache.enabled": "off"})
        return self._observer

    def wait_until_blocked(self, connection: Connection) -> None:
        """Until the connection, which another thread is using, waits for a lock."""
        pid = connection.info.backend_pid
        wait_until(lambda: self.observer.value("SELECT pg_blocking_pids(%s) <> '{}'", [pid]), "a lock wait")

    def counter(self, name: str) -> int:
        """A row of plancache.counters, which covers the whole cluster."""
        return self.observer.value("SELECT value::bigint FROM plancache.counters WHERE name = %s", [name])

    def misses(self) -> dict[str, int]:
        """The calls for each reason, in the whole cluster."""
        return dict(self.observer.rows("SELECT reason, calls FROM plancache.misses"))

    def entries(self, like: str = "") -> list:
        """This database's rows of plancache.cached_plans, stubs included."""
        return self._of_this_database("cached_plans", like, "query, variant, plan_handle")

    def plans(self, like: str = "") -> list:
        """The entries that are not stubs."""
        return [entry for entry in self.entries(like) if entry.cacheobjtype == "Compiled Plan"]

    def reuses(self, like: str = "") -> int:
        """How often the matching plans that are now in the cache were reused."""
        return sum(plan.usecounts - 1 for plan in self.plans(like))

    def recompilations(self, like: str = "") -> list:
        """This database's rows of plancache.recompilations, oldest first."""
        return self._of_this_database("recompilations", like, "event_time")

    def reasons(self, like: str = "") -> list[str]:
        return [event.reason for event in self.recompilations(like)]

    def uncached(self, like: str = "") -> list:
        return self.observer.records("SELECT * FROM plancache.uncached WHERE query LIKE %s", [f"%{like}%"])

    def colmodctrs(self, table: str) -> dict[str, int]:
        query = "SELECT column_name, colmodctr FROM plancache.column_modifications WHERE relation = %s::regclass"
        return dict(self.observer.rows(query, [table]))

    def _of_this_database(self, view: str, like: str, order: str) -> list:
        query = f"""
            SELECT * FROM plancache.{view}
            WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database()) AND query LIKE %s
            ORDER BY {order}
        """
        return self.observer.records(query, [f"%{like}%"])
