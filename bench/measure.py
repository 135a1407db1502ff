"""Measures ratios of throughput. Two servers hold the same data and take turns, so a ratio survives a noisy machine."""

import argparse
import itertools
import os
import statistics
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from harness.cluster import BINDIR, Cluster, Settings
from turns import Load, take_turns

NEVER_SLOWER = 0.95
SHORTEST_TURN = 0.02
TRANSACTIONS_IN_A_TURN = 10  # of each client
# The timeout ends a workload that has gone quadratic.
COMMON: Settings = {"shared_buffers": "256MB", "synchronous_commit": "off", "statement_timeout": "120s"}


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

    @property
    def needs_extension(self) -> bool:
        return not self.baseline.stock


@dataclass(frozen=True)
class Result:
    name: str
    target: float
    rounds: list[tuple[float, float]]  # the baseline's throughput and the subject's

    @property
    def ratios(self) -> list[float]:
        return [subject / baseline for baseline, subject in self.rounds]

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)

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


class Servers:
    """The baseline's server and the subject's."""

    def __init__(self, clusters: tuple[Cluster, Cluster], args: argparse.Namespace) -> None:
        self.clusters = clusters
        self.args = args
        self.has_extension = "pg_plancache" in args.preload
        self.seeds = itertools.count(1)

    def measure(self, name: str, workload: Workload) -> Result:
        sides = list(zip(self.clusters, (workload.baseline, workload.subject), strict=True))
        for cluster, side in sides:
            self._prepare(cluster, side)
        rounds = []
        turn = None
        for number in range(self.args.rounds):
            # A suspended client's clock runs on.
            seconds = self.args.seconds * workload.length * (len(sides) if turn else 1)
            round_ = Round(seconds, self.args.clients, next(self.seeds))
            step = -1 if number % 2 else 1  # Neither side always goes first.
            rates = take_turns([side.driver(cluster, round_) for cluster, side in sides[::step]], turn)[::step]
            rounds.append((rates[0] * workload.baseline.units, rates[1] * workload.subject.units))
            turn = self._turn(min(rates))
        # The speed-ups are promised for one client.
        return Result(name, workload.target if self.args.clients == 1 else min(workload.target, NEVER_SLOWER), rounds)

    def _turn(self, rate: float) -> float | None:
        """Transactions that are under way when a turn ends run on into the next, so they must be a small part of it."""
        seconds: float = max(SHORTEST_TURN, TRANSACTIONS_IN_A_TURN * self.args.clients / rate)
        return seconds if seconds < self.args.seconds / 2 else None

    def _prepare(self, cluster: Cluster, side: Side) -> None:
        settings = {**COMMON, "max_connections": max(100, self.args.clients + 10)}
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
def servers(args: argparse.Namespace, load: Callable[[Cluster], object]) -> Iterator[Servers]:
    """Two servers with the data that `load` puts into one."""
    with Cluster(COMMON) as first:
        load(first)
        first.psql("VACUUM (ANALYZE, FREEZE)")
        first.stop()
        if args.clients == 1 and hasattr(os, "sched_setaffinity"):
            # A client and its backend on one core have no wake-up latency. Both servers restart before a round.
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        with Cluster(COMMON, copy_of=first) as second:
            yield Servers((first, second), args)


def select(names: list[str], groups: Mapping[str, Mapping[str, Workload]]) -> dict[str, Workload]:
    """The workloads with these names or in groups with these names, and all for no name. Raises KeyError."""
    choices: dict[str, Mapping[str, Workload]] = dict(groups)
    for group in groups.values():
        choices |= {name: {name: workload} for name, workload in group.items()}
    return {name: workload for choice in names or groups for name, workload in choices[choice].items()}
