"""Runs steps on one server, and reports what a client could see of each.

A step runs in a transaction or savepoint of its own, which stays open until the caller keeps or undoes it. That keeps
its locks in view, and lets the two servers return to the same state after they have disagreed.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import takewhile

from harness.cluster import FAULT, Cluster
from psycopg import OperationalError, postgres, pq

from generator import steering
from generator.schema import ROLES
from generator.steps import ROUTINES, Route, Step

SETTINGS = {
    "autovacuum": "off",
    "jit": "off",  # The penalty on a disabled scan would set off JIT for every statement.
    "shared_buffers": "32MB",
    "max_connections": 20,
    "synchronous_commit": "off",
    "full_page_writes": "off",
    "log_min_error_statement": "panic",
    "client_min_messages": "error",
    "check_function_bodies": "off",
    # One thread drives both connections, so a lock that is not granted at once never will be.
    "lock_timeout": "2ms",
    "statement_timeout": "60s",
    "app.tenant": 1,
}

# Some tables are left out, for the reason that routines.py gives.
WEAKEST_LOCK = "AccessShareLock"
LOCKED_RELATIONS = """
pg_locks l JOIN pg_class c ON c.oid = l.relation WHERE c.oid >= 16384 AND c.relname !~ '^(lookup|calls)'
AND c.relnamespace::regnamespace::text NOT SIMILAR TO 'pg_toast%|plancache'
"""
LOCKS = f"SELECT c.relname, l.mode, c.relkind IN ('i', 'I') FROM {LOCKED_RELATIONS} AND l.pid = $1::int"
# This takes a checksum of a table as the transaction sees it, without adding to the hits or leaving a lock behind.
CONTENTS = (
    "SAVEPOINT contents; SET LOCAL plancache.enabled = off; SET LOCAL ROLE NONE;"
    " SELECT count(*), sum(hashtext(x::text)) FROM {} x"
)
AFTER_CONTENTS = "ROLLBACK TO contents; RELEASE contents"
EMPTY_DATABASE = f"""
DROP SCHEMA IF EXISTS public, alt CASCADE; DROP OWNED BY {", ".join(ROLES)}; DROP ROLE {", ".join(ROLES)};
ALTER DEFAULT PRIVILEGES REVOKE ALL ON TABLES FROM PUBLIC; CREATE SCHEMA public; GRANT ALL ON SCHEMA public TO PUBLIC;
{"".join(f"CREATE ROLE {role};" for role in ROLES)}
"""
# Emptying a database is quicker than creating one, until its catalogs are bloated.
SCRIPTS_PER_DATABASE = 25


class Crash(Exception):
    """The server dropped the connection, or logged something that only a bug can cause."""

    def __init__(self, text: str, *, logged: bool = False) -> None:
        super().__init__(text)
        self.logged = logged  # The text comes from the server's log, and not from the client's side.


@dataclass(frozen=True)
class Lock:
    relation: str
    mode: str
    on_index: bool


@dataclass
class Outcome:
    error: str = ""  # This is the SQLSTATE.
    message: str = field(default="", compare=False)
    status: str = ""
    columns: tuple = ()
    rows: list[tuple] = field(default_factory=list)
    contents: list[tuple] = field(default_factory=list)
    locks: frozenset[Lock] = frozenset()


def rows_of(result: pq.abc.PGresult) -> list[tuple]:
    columns = range(result.nfields)
    return [tuple(result.get_value(row, column) for column in columns) for row in range(result.ntuples)]


class Session:
    """One connection. It uses libpq directly, so that it sends exactly the messages that a route names."""

    def __init__(self, conninfo: str) -> None:
        self.pgconn = pq.PGconn.connect(conninfo.encode())
        self.prepared: set[str] = set()
        self.nested = False
        self.check_alive()

    @property
    def in_transaction(self) -> bool:
        return self.pgconn.transaction_status != pq.TransactionStatus.IDLE

    def check_alive(self) -> None:
        if self.pgconn.status != pq.ConnStatus.OK:
            raise Crash(self.pgconn.error_message.decode(errors="replace").strip())

    def send(self, sql: str) -> pq.abc.PGresult:
        try:
            result = self.pgconn.exec_(sql.encode())
        except OperationalError as error:
            raise Crash(str(error)) from error
        self.check_alive()
        return result

    def require(self, sql: str) -> list[tuple]:
        """Runs one of the generator's own commands, which has no reason to fail."""
        result = self.send(sql)
        if result.status == pq.ExecStatus.FATAL_ERROR:
            raise Crash(f"{sql.strip()[:60]}: {result.error_message.decode().strip()}")
        return rows_of(result)

    def show(self, setting: str) -> str:
        return self.require(f"SHOW {setting}")[0][0].decode()

    def begin(self) -> None:
        self.nested = self.in_transaction
        self.require("SAVEPOINT step" if self.nested else "BEGIN")

    def end(self, keep: bool) -> None:
        if self.nested:
            self.require("RELEASE step" if keep else "ROLLBACK TO step; RELEASE step")
        else:
            self.require("COMMIT" if keep else "ROLLBACK")

    def run(self, step: Step) -> pq.abc.PGresult:
        route, name = step.template.route, step.name.encode()
        if route in ROUTINES:
            return self.send(step.call)
        oids = [type_oid(type_name) for type_name in step.template.types]
        if route in (Route.NAMED, Route.PREPARE) and step.name not in self.prepared:
            named = route is Route.NAMED
            result = self.pgconn.prepare(name, step.sql.encode(), oids) if named else self.send(step.prepare)
            if result.status != pq.ExecStatus.COMMAND_OK:
                return result
            self.prepared.add(step.name)
        if route is Route.NAMED:
            return self.pgconn.exec_prepared(name, step.arguments)
        if route is Route.EXTENDED:
            return self.pgconn.exec_params(step.sql.encode(), step.arguments, oids)
        return self.send(step.execute if route is Route.PREPARE else step.sql)

    def contents(self, table: str) -> list[tuple]:
        result = self.send(CONTENTS.format(table))
        self.require(AFTER_CONTENTS)
        return rows_of(result)

    def close(self) -> None:
        """Gives up locks and temporary tables first, because the backend's exit would race with the next step."""
        self.send("ROLLBACK")
        self.send("CLOSE ALL; DISCARD TEMP")
        self.pgconn.finish()


def type_oid(name: str) -> int:
    info = postgres.types[{"int": "int4"}.get(base := name.removesuffix("[]"), base)]
    return info.array_oid if name.endswith("[]") else info.oid


class Server:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.loaded = "pg_plancache" in str(cluster.settings.get("shared_preload_libraries"))
        self.steered = steering.SETTINGS.items() <= cluster.settings.items()
        self.sessions: list[Session] = []
        self.observer: Session | None = None
        self.scripts = 0
        self.log_offset = 0

    def connect(self, database: str = "t", *, observer: bool = False) -> Session:
        options = " options='-c plancache.enabled=off -c lock_timeout=0'" if observer else ""
        return Session(self.cluster.conninfo(database) + options)

    def start_script(self, steps: list[Step]) -> None:
        """Provides an empty database, an empty cache, new backends and the routines that carry the steps."""
        for session in self.sessions:
            session.close()
        if self.observer is None or self.scripts % SCRIPTS_PER_DATABASE == 0:
            self.create_database()
        self.scripts += 1
        # The library's background worker can deadlock with this, and lets go by the second attempt.
        if self.observer.send(EMPTY_DATABASE).status == pq.ExecStatus.FATAL_ERROR:
            self.observer.require(EMPTY_DATABASE)
        routines = {step.name: step for step in steps if step.template.route in ROUTINES}
        self.observer.require(";".join(step.routine for step in routines.values()))
        if self.steered:
            self.observer.require(f"{steering.UNFORCE_ALL}; SELECT plancache.query_store_clear()")
        if self.loaded:
            self.observer.require("SELECT plancache.free_proc_cache(), plancache.reset()")
        self.sessions = [self.connect(), self.connect()]

    def create_database(self) -> None:
        self.close()
        admin = self.connect("postgres", observer=True)
        admin.require("DROP DATABASE IF EXISTS t WITH (FORCE)")
        admin.require("".join(f"DROP ROLE IF EXISTS {role}; CREATE ROLE {role};" for role in ROLES))
        admin.require("CREATE DATABASE t")
        admin.close()
        self.observer = self.connect(observer=True)
        self.observer.require(f"SET plan_cache_mode = force_generic_plan; PREPARE locks AS {LOCKS}")
        if self.loaded:
            self.observer.require("CREATE EXTENSION pg_plancache")

    def close(self) -> None:
        for session in [*self.sessions, self.observer]:
            if session:
                session.pgconn.finish()
        self.sessions, self.observer = [], None

    def recover(self) -> None:
        self.close()
        self.cluster.restart("immediate")
        self.new_log()

    def reconnect(self, connection: int) -> None:
        self.sessions[connection].close()
        self.sessions[connection] = self.connect()

    def attempt(self, step: Step, settings: str = "") -> Outcome:
        """Runs the step after the commands in `settings`. Unless it is bare, the caller must then end() it."""
        session, template = self.sessions[step.connection], step.template
        bare = template.route is Route.BARE
        if not bare:
            session.begin()
        if settings:
            session.require(settings)
        result = session.run(step)
        session.check_alive()
        if result.status == pq.ExecStatus.FATAL_ERROR:
            fields = pq.DiagnosticField.SQLSTATE, pq.DiagnosticField.MESSAGE_PRIMARY
            error, message = ((result.error_field(name) or b"?").decode() for name in fields)
            if bare and session.in_transaction:
                session.require("ROLLBACK")
            return Outcome(error, message)
        rows = rows_of(result)
        return Outcome(
            status=(result.command_status or b"").decode(),
            columns=tuple(describe(result, n) for n in range(result.nfields)),
            rows=rows if template.ordered or step.sql.startswith("FETCH") else sorted(rows, key=repr),
            locks=frozenset() if bare else self.locks(session),
            contents=session.contents(template.writes) if template.writes else [],
        )

    def end(self, step: Step, keep: bool) -> None:
        if step.template.route is not Route.BARE:
            self.sessions[step.connection].end(keep)

    def rehearse(self, step: Step, settings: str = "") -> Outcome:
        outcome = self.attempt(step, settings)
        self.end(step, keep=False)
        return outcome

    def locks(self, session: Session) -> frozenset[Lock]:
        """Another connection reads these, so that the session does not process invalidations on our account."""
        rows = self.observer.require(f"EXECUTE locks({session.pgconn.backend_pid})")
        held = [Lock(name.decode(), mode.decode(), on_index == b"t") for name, mode, on_index in rows]
        # Beside a stronger lock the weakest blocks nobody. A backend takes it to fill its cache of partition bounds.
        stronger = {lock.relation for lock in held if lock.mode != WEAKEST_LOCK}
        return frozenset(lock for lock in held if lock.mode != WEAKEST_LOCK or lock.relation not in stronger)

    def counter(self, name: str) -> int:
        return self.number(f"SELECT value::bigint FROM plancache.counters WHERE name = '{name}'") if self.loaded else 0

    def number(self, query: str) -> int:
        return int(self.observer.require(query)[0][0])

    def new_log(self) -> str:
        """Returns what the server has logged since the last call."""
        start, self.log_offset = self.log_offset, self.cluster.log.stat().st_size
        return self.cluster.log_text(start) if self.log_offset > start else ""

    def logged_fault(self) -> str:
        """Returns the new part of the log from its first sign of a bug on, if there is one."""
        lines = self.new_log().splitlines()
        for n, line in enumerate(lines):
            if FAULT.search(line) or "VALGRIND-BEGIN" in line:
                return "\n".join([line, *takewhile(lambda later: " LOG: " not in later, lines[n + 1 : n + 25])])
        return ""


def describe(result: pq.abc.PGresult, column: int) -> tuple:
    """Returns a column's name, type and type modifier. The script's own types have other OIDs on each server."""
    oid = result.ftype(column)
    return result.fname(column).decode(), oid if oid < 16384 else "user-defined", result.fmod(column)
