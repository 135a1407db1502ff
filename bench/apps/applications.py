"""The applications, and how to install, load and drive one."""

import shutil
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness.cluster import Cluster

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent.parent / "build" / "apps"


class ApplicationError(Exception):
    """An application failed. It has printed the reason itself."""


class Worker:
    """An application's process, which waits between its turns."""

    def __init__(self, name: str, process: "subprocess.Popen[str]") -> None:
        assert process.stdin and process.stdout
        self.name = name
        self.input = process.stdin
        self.output = process.stdout

    def start(self, requests: int) -> None:
        print(requests, file=self.input, flush=True)

    def finish(self) -> str:
        """Waits for the requests, and returns the digest of all that the application has read."""
        if not (digest := self.output.readline()):
            raise ApplicationError(f"{self.name} ended before it had served its requests")
        return digest.strip()


@dataclass(frozen=True)
class Application:
    name: str
    directory: str
    command: Sequence[str]

    def install(self) -> None:
        """Installs its npm packages, if it has any, under build/."""
        source, target = HERE / self.directory, BUILD / self.directory
        lock, installed = source / "package-lock.json", target / "installed-lock.json"
        if not lock.exists() or (installed.exists() and installed.read_bytes() == lock.read_bytes()):
            return
        target.mkdir(parents=True, exist_ok=True)
        for file in (source / "package.json", lock):
            shutil.copy(file, target)
        command = ["npm", "ci", "--loglevel=error", "--no-audit", "--no-fund", "--ignore-scripts"]
        if subprocess.run(command, cwd=target, stdout=subprocess.DEVNULL, check=False).returncode:
            raise ApplicationError(f"npm could not install the packages of {self.name}")
        shutil.copy(lock, installed)

    def load(self, cluster: Cluster) -> None:
        """Has the ORM create the tables, and fills them."""
        if subprocess.run([*self.command, "migrate"], cwd=HERE, env=self._env(cluster), check=False).returncode:
            raise ApplicationError(f"{self.name} could not create its tables")
        words = " ".join((HERE / "words.txt").read_text().split())
        script = [
            f"\\set words '{words}'",
            "SET session_replication_role = replica;",  # Checking the foreign keys would take most of the time.
            (HERE / "generators.sql").read_text(),
            (HERE / self.directory / "data.sql").read_text(),
            "VACUUM (ANALYZE, FREEZE);",
        ]
        cluster.psql("\n".join(script))

    @contextmanager
    def worker(self, cluster: Cluster, seed: int, traced: bool) -> Iterator[Worker]:
        command = [*self.command, "serve", str(seed), "traced" if traced else "untraced"]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, cwd=HERE, env=self._env(cluster), stdin=pipe, stdout=pipe, text=True) as process:
            try:
                yield Worker(self.name, process)
            finally:
                process.kill()

    def _env(self, cluster: Cluster) -> dict[str, str]:
        return cluster.env | {"NODE_PATH": str(BUILD / self.directory / "node_modules"), "TZ": "UTC"}


# Debian's packages serve only Debian's interpreters.
APPLICATIONS = {
    application.name: application
    for application in (
        Application("django", "helpdesk", ["/usr/bin/python3", "-B", "-m", "helpdesk"]),
        Application("activerecord", "shop", ["/usr/bin/ruby", "shop/main.rb"]),
        Application("sequelize", "blog", ["node", "blog/main.js"]),
    )
}
