"""A throwaway PostgreSQL cluster on a private Unix socket. PG_CONFIG selects the installation."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

Settings = Mapping[str, object]


def pg_config(option: str) -> str:
    return subprocess.check_output([os.environ.get("PG_CONFIG", "pg_config"), option], text=True).strip()


BINDIR = Path(pg_config("--bindir"))
PGXS_TESTS = Path(pg_config("--pgxs")).parent.parent / "test"
MAJOR_VERSION = int(re.findall(r"\d+", pg_config("--version"))[0])

PRELOAD = {"shared_preload_libraries": "pg_plancache"}
# No stubs, and none of the decisions that "auto" takes by the clock.
AT_FIRST_SIGHT = {"plancache.optimize_for_adhoc": "off", "plancache.parameterization": "forced"}
# Besides, always execute the shared copy.
EAGER = AT_FIRST_SIGHT | {"plancache.debug_round_trip": "on"}

# PostgreSQL refuses to run as root.
OWNER = "postgres" if os.geteuid() == 0 else None

# Log lines that mean a bug in the server or an extension, whatever the statements were.
FAULT = re.compile(
    r"TRAP:|PANIC:|was terminated by signal|problem in alloc set|detected write past chunk end"
    r"|WARNING:.*(?:\bleak\b|resource was not closed|still active|you don't own a lock)"
)


class ClusterError(Exception):
    """A server or one of its programs failed."""


def has_module(name: str) -> bool:
    """Whether the installation has this loadable module."""
    return (Path(pg_config("--pkglibdir")) / f"{name}.so").exists()


class Cluster:
    """Runs inside a `with` block, and is removed at its end.

    The data comes from initdb, from the stopped cluster `copy_of`, or from a base backup of the running cluster
    `standby_of`. Changes to `settings` take effect at the next start.
    """

    port = 5432  # Only names the socket, whose directory is private.

    def __init__(
        self, settings: Settings | None = None, *, copy_of: Cluster | None = None, standby_of: Cluster | None = None
    ) -> None:
        self.dir = Path(tempfile.mkdtemp(prefix="plancache-"))
        self.data = self.dir / "data"
        self.log = self.dir / "server.log"
        self.settings = dict(settings or {})
        try:
            if OWNER:
                shutil.chown(self.dir, OWNER, OWNER)
            self._create(copy_of, standby_of)
        except BaseException:
            self.remove()
            raise

    def __enter__(self) -> Cluster:
        try:
            self.start()
        except BaseException:
            self.remove()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.remove()

    @property
    def env(self) -> dict[str, str]:
        """An environment in which libpq programs reach this cluster and no other."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
        return inherited | {
            "PGHOST": str(self.dir),
            "PGPORT": str(self.port),
            "PGUSER": "postgres",
            "PGDATABASE": "postgres",
        }

    def conninfo(self, dbname: str = "postgres") -> str:
        return f"host={self.dir} port={self.port} user=postgres dbname={dbname}"

    def start(self) -> None:
        defaults = {"listen_addresses": "", "unix_socket_directories": self.dir, "port": self.port, "fsync": "off"}
        lines = [f"{name} = '{value}'\n" for name, value in (defaults | self.settings).items()]
        (self.data / "harness.conf").write_text("".join(lines))
        done = self.run(BINDIR / "pg_ctl", "-D", self.data, "-l", self.log, "start", check=False)
        if done.returncode:
            raise ClusterError("the server did not start:\n" + "\n".join(self.log_text().splitlines()[-5:]))

    def stop(self, mode: str = "fast") -> None:
        if (self.data / "postmaster.pid").exists():
            self.run(BINDIR / "pg_ctl", "-D", self.data, "-m", mode, "stop", check=mode != "immediate")

    def restart(self, mode: str = "fast") -> None:
        """With mode "immediate", the server comes back through crash recovery."""
        self.stop(mode)
        self.start()

    def promote(self) -> None:
        self.run(BINDIR / "pg_ctl", "-D", self.data, "promote")

    def remove(self) -> None:
        self.stop("immediate")
        shutil.rmtree(self.dir)

    def log_text(self, offset: int = 0) -> str:
        """The server's log from a byte offset on."""
        if not self.log.exists():
            return ""
        with self.log.open("rb") as log:
            log.seek(offset)
            return log.read().decode(errors="replace")

    def faults(self, offset: int = 0) -> list[str]:
        """The log's reports of crashes, failed assertions and leaked resources."""
        return [line for line in self.log_text(offset).splitlines() if FAULT.search(line)]

    def run(
        self, *command: object, stdin: str = "", check: bool = True, timeout: float | None = None
    ) -> subprocess.CompletedProcess[str]:
        """Runs a program as the cluster's owner, in its directory and environment. Errors are part of stdout."""
        done = subprocess.run(
            [str(part) for part in command],
            input=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            cwd=self.dir,
            env=self.env,
            user=OWNER,
            group=OWNER,
            timeout=timeout,
            check=False,
        )
        if check and done.returncode:
            raise ClusterError(f"{command[0]} exited with status {done.returncode}:\n{done.stdout[-4000:].strip()}")
        return done

    def psql(self, script: str, *, stop_on_error: bool = True, timeout: float | None = None) -> str:
        """Runs a script on a new connection and returns what it printed, errors included."""
        command = [BINDIR / "psql", "-XAtq", "-v", f"ON_ERROR_STOP={int(stop_on_error)}"]
        return self.run(*command, stdin=script, check=stop_on_error, timeout=timeout).stdout.strip()

    def counter(self, name: str) -> int:
        """A row of plancache.counters. Reading it counts nothing."""
        script = f"""
            SET plancache.enabled = off;
            SET client_min_messages = error;
            CREATE EXTENSION IF NOT EXISTS pg_plancache;
            SELECT value::bigint FROM plancache.counters WHERE name = '{name}';
        """
        return int(self.psql(script))

    def _create(self, copy_of: Cluster | None, standby_of: Cluster | None) -> None:
        if copy_of:
            self.run("cp", "-a", copy_of.data, self.data)
        elif standby_of:
            source = standby_of.conninfo()
            self.run(BINDIR / "pg_basebackup", "-d", source, "-D", self.data, "-R", "--no-sync", "--checkpoint=fast")
        else:
            self.run(BINDIR / "initdb", "-NU", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", self.data)
            with (self.data / "postgresql.conf").open("a") as conf:
                conf.write("include 'harness.conf'\n")
