"""Runs two load generators by turns, so that whatever else slows the machine down slows both alike."""

import re
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from harness.cluster import Cluster, ClusterError


@dataclass(frozen=True)
class Load:
    cluster: Cluster
    command: Sequence[object]
    transactions: str  # a pattern that finds their number in the output


class Client:
    """Runs as ourselves, since the server's user may be unable to read the scripts."""

    def __init__(self, cluster: Cluster, command: Sequence[object]) -> None:
        self.cluster = cluster
        self.command = [str(part) for part in command]
        self.process: subprocess.Popen[str] | None = None
        self.output: str | None = None  # once it has ended
        self.seconds = 0.0  # for which it has run

    def run(self, seconds: float | None = None) -> None:
        """Starts or continues the program, and suspends it after `seconds` unless it ends first."""
        started = time.perf_counter()
        if self.process is None:
            self.process = subprocess.Popen(
                self.command, env=self.cluster.env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            )
        self.process.send_signal(signal.SIGCONT)
        try:
            self.output = self.process.communicate(timeout=seconds)[0]
        except subprocess.TimeoutExpired:
            self.process.send_signal(signal.SIGSTOP)
        self.seconds += time.perf_counter() - started
        if self.output is not None and self.process.returncode:
            raise ClusterError(f"{self.command[0]} exited with status {self.process.returncode}:\n{self.output}")

    def kill(self) -> None:
        if self.process is not None and self.output is None:
            self.process.kill()
            self.process.communicate()

    def throughput(self, transactions: str) -> float:
        match = re.search(transactions, self.output or "")
        if not match or int(match[1]) == 0:
            raise ClusterError(f"no transactions in:\n{self.output}")
        return int(match[1]) / self.seconds


def take_turns(loads: Sequence[Load], turn: float | None) -> list[float]:
    """Each load's transactions for a second of its own turns. Without `turn`, each runs to its end in one."""
    clients = [Client(load.cluster, load.command) for load in loads]
    with ExitStack() as stack:
        for client in clients:
            stack.callback(client.kill)
        while running := [client for client in clients if client.output is None]:
            for client in running:
                client.run(turn)
    return [client.throughput(load.transactions) for client, load in zip(clients, loads, strict=True)]
