"""Measures ratios of throughput. The servers hold the same data and take turns, so a ratio survives a noisy machine."""

import argparse
import itertools
import os
import shlex
import statistics
import subprocess
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from harness.cluster import BINDIR, Cluster, ClusterError, Settings, pg_config
from turns import Load, take_turns

NEVER_SLOWER = 0.95
SHARE_OF_BOUND = 0.9
SHORTEST_TURN = 0.02
TRANSACTIONS_IN_A_TURN = 10  # of each client
# The timeout ends a workload that has gone quadratic.
COMMON: Settings = {"shared_buffers": "256MB", "synchronous_commit": "off", "statement_timeout": "120s"}


class Role(Enum):
    """What a server stands for in a comparison."""

    BASELINE = auto()
    SUBJECT = auto()
    BOUND = auto()  # has saved_plan.cpp, and so shows the most that skipping the planner can gain
    PEER = auto()  # has another library, and is not judged


@dataclass(frozen=True)
class Round:
    seconds: int
    clients: int
    seed: int  # Both sides of a round draw the same values, and no two rounds do.


Driver = Callable[[Cluster, Round], Load]


@dataclass(frozen=True)
class Side:
    driver: Driver
    stock: bool = False
    settings: Settings = field(default_factory=dict)
    setup: str = ""  # SQL to run before the first round
    warm_up: int = 0  # seconds for which the driver runs after that
    units: int = 1  # of work in a transaction


@dataclass(frozen=True)
class Workload:
    baseline: Side
    subject: Side
    target: float
    length: int = 1  # of its rounds, as a multiple of the usual one
    has_bound: bool = False  # The target is raised to SHARE_OF_BOUND of the bound's ratio.
    has_peer: bool = False  # It also runs on the peer, if there is one.

    @property
    def needs_extension(self) -> bool:
        return not self.baseline.stock


@dataclass(frozen=True)
class Result:
    name: str
    floor: float  # the target, unless the bound gives a higher one
    rates: Mapping[Role, list[float]]  # each server's throughput in each round

    def ratios(self, role: Role = Role.SUBJECT) -> list[float]:
        return [rate / baseline for baseline, rate in zip(self.rates[Role.BASELINE], self.rates[role], strict=True)]

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios())

    def ratio_of(self, role: Role) -> float | None:
        return statistics.median(self.ratios(role)) if role in self.rates else None

    @property
    def target(self) -> float:
        return max(self.floor, SHARE_OF_BOUND * (self.ratio_of(Role.BOUND) or 0))

    @property
    def met(self) -> bool:
        return self.ratio >= self.target


def against_stock(driver: Driver, target: float = NEVER_SLOWER) -> Workload:
    return Workload(Side(driver, stock=True), Side(driver), target)


def pgbench(*options: object) -> Driver:
    def drive(cluster: Cluster, round_: Round) -> Load:
        load = [f"--time={round_.seconds}", f"--client={round_.clients}", f"--random-seed={round_.seed}"]
        return Load(cluster, [BINDIR / "pgbench", "--no-vacuum", *load, *options], r"actually processed: (\d+)")

    return drive


def add_arguments(parser: argparse.ArgumentParser, seconds: int) -> None:
    """The options that Servers reads."""
    parser.add_argument("--preload", default="pg_plancache", help="'' compares the stock server with itself")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting for that server")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=seconds, help="that each server gets in a round")
    parser.add_argument("--clients", type=int, default=1)


def build_saved_plan(directory: Path) -> Path:
    """Compiles the bound's library into a directory that the server's user can read."""
    library = directory / "saved_plan.so"
    compiler = shlex.split(os.environ.get("CXX", "c++"))
    flags = ["-std=c++20", "-O2", "-shared", "-fPIC", *shlex.split(pg_config("--cppflags"))]
    files = ["-isystem", pg_config("--includedir-server"), "-o", library, Path(__file__).with_name("saved_plan.cpp")]
    if subprocess.run([*compiler, *flags, *map(str, files)], check=False).returncode:
        raise ClusterError("could not compile saved_plan.cpp")
    library.chmod(0o644)
    return library


class Servers:
    """A server for each role. Those of the bound and the peer have their libraries and settings in `others`."""

    def __init__(
        self, clusters: Mapping[Role, Cluster], others: Mapping[Role, Settings], args: argparse.Namespace
    ) -> None:
        self.clusters = clusters
        self.others = others
        self.args = args
        self.has_extension = "pg_plancache" in args.preload
        self.seeds = itertools.count(1)

    def measure(self, name: str, workload: Workload) -> Result:
        sides = {Role.BASELINE: workload.baseline, Role.SUBJECT: workload.subject}
        for role, wanted in ((Role.BOUND, workload.has_bound), (Role.PEER, workload.has_peer)):
            if wanted and role in self.others:
                sides[role] = workload.baseline
        for role, side in sides.items():
            self._prepare(role, side)
        rates: dict[Role, list[float]] = {role: [] for role in sides}
        turn = None
        for number in range(self.args.rounds):
            # A suspended client's clock runs on.
            seconds = self.args.seconds * workload.length * (len(sides) if turn else 1)
            round_ = Round(seconds, self.args.clients, next(self.seeds))
            order = list(sides)[:: -1 if number % 2 else 1]  # No side always goes first.
            measured = take_turns([sides[role].driver(self.clusters[role], round_) for role in order], turn)
            for role, rate in zip(order, measured, strict=True):
                rates[role].append(rate * sides[role].units)
            turn = self._turn(min(measured))
        # The speed-ups are promised for one client.
        return Result(name, workload.target if self.args.clients == 1 else min(workload.target, NEVER_SLOWER), rates)

    def _turn(self, rate: float) -> float | None:
        """Transactions that are under way when a turn ends run on into the next, so they must be a small part of it."""
        seconds: float = max(SHORTEST_TURN, TRANSACTIONS_IN_A_TURN * self.args.clients / rate)
        return seconds if seconds < self.args.seconds / 2 else None

    def _prepare(self, role: Role, side: Side) -> None:
        cluster = self.clusters[role]
        settings = {**COMMON, "max_connections": max(100, self.args.clients + 10)}
        if role in self.others:
            settings |= self.others[role]
        if not side.stock:
            settings |= {"shared_preload_libraries": self.args.preload, **side.settings}
            settings |= dict(setting.split("=", 1) for setting in self.args.set)
        if settings != cluster.settings:
            cluster.settings = settings
            cluster.restart()
            if self.has_extension and not side.stock:
                cluster.psql("CREATE EXTENSION IF NOT EXISTS pg_plancache")
        if side.setup:
            cluster.psql(side.setup)
        if side.warm_up:
            take_turns([side.driver(cluster, Round(side.warm_up, self.args.clients, next(self.seeds)))], None)


@contextmanager
def servers(
    args: argparse.Namespace,
    load: Callable[[Cluster], object],
    workloads: Iterable[Workload],
    peer: Settings | None = None,
) -> Iterator[Servers]:
    """The servers that the workloads need, with the data that `load` puts into one. `peer` preloads a library."""
    with ExitStack() as stack:
        first = stack.enter_context(Cluster(COMMON))
        load(first)
        first.psql("VACUUM (ANALYZE, FREEZE)")
        first.stop()
        if args.clients == 1 and hasattr(os, "sched_setaffinity"):
            # A client and its backend on one core have no wake-up latency. Each server starts before its first round.
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        others = {Role.PEER: peer} if peer else {}
        if args.clients == 1 and any(workload.has_bound for workload in workloads):
            others[Role.BOUND] = {"shared_preload_libraries": build_saved_plan(first.dir)}
        clusters = {Role.BASELINE: first}
        for role in (Role.SUBJECT, *others):
            clusters[role] = Cluster(COMMON, copy_of=first)
            stack.callback(clusters[role].remove)
        yield Servers(clusters, others, args)


def select(names: list[str], groups: Mapping[str, Mapping[str, Workload]]) -> dict[str, Workload]:
    """The workloads with these names or in groups with these names, and all for no name. Raises KeyError."""
    choices: dict[str, Mapping[str, Workload]] = dict(groups)
    for group in groups.values():
        choices |= {name: {name: workload} for name, workload in group.items()}
    return {name: workload for choice in names or groups for name, workload in choices[choice].items()}
