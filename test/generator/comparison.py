"""Plays a script on two servers in step. After each step they hold the same data and the same locks."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from generator import steering
from generator.excuses import excuse
from generator.server import Crash, Outcome, Server
from generator.steps import COMMANDS, Route, Step


@dataclass(frozen=True)
class Difference:
    position: int  # This is the step's index in the script.
    symptom: str  # This names no value and no table, so that it stays the same while the script shrinks.
    detail: str

    @property
    def about_locks(self) -> bool:
        return self.symptom.startswith(("extra ", "missing "))

    @property
    def crashed(self) -> bool:
        return self.symptom.startswith("crash")


@dataclass
class Totals:
    steps: int = 0
    statements: int = 0
    hits: int = 0
    misses: int = 0
    forced: int = 0
    corrected: int = 0
    steered_hits: int = 0
    seconds: float = 0
    errors: Counter[str] = field(default_factory=Counter)  # These are the statements' SQLSTATEs on the stock server.
    excuses: Counter[str] = field(default_factory=Counter)

    @property
    def hit_share(self) -> float:
        return self.hits / max(self.hits + self.misses, 1)


def contrast(want: Outcome, got: Outcome) -> tuple[str, str]:
    """Returns the symptom and the detail of a difference."""
    if want.error != got.error:
        detail = f"stock: {want.message or 'no error'}\nloaded: {got.message or 'no error'}"
        if want.error and got.error:
            return f"error {got.error} in place of {want.error}", detail
        return f"false error {got.error}" if got.error else f"lost error {want.error}", detail
    if want.columns != got.columns:
        return "other result types", f"stock: {want.columns}\nloaded: {got.columns}"
    if (want.rows, want.status) != (got.rows, got.status):
        missing, extra = Counter(want.rows) - Counter(got.rows), Counter(got.rows) - Counter(want.rows)
        return "other rows", f"stock: {want.status}, {sample(missing)}\nloaded: {got.status}, {sample(extra)}"
    if want.contents != got.contents:
        return "other contents", f"stock: {want.contents}\nloaded: {got.contents}"
    word, locks = ("extra", got.locks - want.locks) if got.locks - want.locks else ("missing", want.locks - got.locks)
    locks = {lock for lock in locks if not lock.on_index} or locks
    names = sorted(f"{lock.relation} {lock.mode}" for lock in locks)
    mode = max(lock.mode for lock in locks)
    return f"{word} {mode} on {'an index' if min(lock.on_index for lock in locks) else 'a table'}", ", ".join(names)


def sample(rows: Counter) -> str:
    texts = ["|".join("NULL" if value is None else value.decode() for value in row) for row in list(rows)[:3]]
    return f"{rows.total()} rows of its own {texts}"


class Comparison:
    def __init__(self, stock: Server, subject: Server) -> None:
        self.stock, self.subject = stock, subject
        self.servers = (stock, subject)
        self.undone: set[int] = set()  # These are the positions of the last script's steps that were rolled back.

    def play(self, steps: list[Step], totals: Totals | None = None) -> Iterator[Difference]:
        """Yields each difference that has no excuse. It goes on after one, unless it could not be undone."""
        totals = totals or Totals()
        started = time.monotonic()
        self.undone = set()
        position = 0
        try:
            for server in self.servers:
                server.start_script(steps)
            for position, step in enumerate(steps):
                found = self.step(position, step, totals)
                if fault := self.subject.logged_fault():
                    raise Crash(fault, logged=True)
                if found:
                    yield Difference(position, *found)
                    if step.template.route is Route.BARE:
                        break
            totals.hits += self.subject.counter("cache_hits")
            totals.misses += self.subject.counter("cache_misses")
            if self.subject.steered:
                totals.forced += self.subject.number(steering.FORCED)
                totals.corrected += self.subject.number(steering.CORRECTED)
                totals.steered_hits += self.subject.number(steering.STEERED_HITS)
        except Crash as crash:
            yield self.crashed(position, crash)
        totals.seconds += time.monotonic() - started

    def step(self, position: int, step: Step, totals: Totals) -> tuple[str, str] | None:
        totals.steps += 1
        if step.template.route is Route.RECONNECT:
            for server in self.servers:
                server.reconnect(step.connection)
            return None
        want, got = (server.attempt(step) for server in self.servers)
        keep = want == got and not want.error and not step.template.undo
        for server in self.servers:
            server.end(step, keep)
        if not keep:
            self.undone.add(position)
        if step.template.route not in COMMANDS:
            totals.statements += 1
            if want.error:
                totals.errors[want.error] += 1
        if want == got:
            return None
        if reason := excuse(self.stock, self.subject, step, want, got):
            totals.excuses[reason] += 1
            return None
        return contrast(want, got)

    def crashed(self, position: int, crash: Crash) -> Difference:
        time.sleep(0.3)  # The postmaster logs a backend's death a moment after the client notices it.
        logged = self.subject.logged_fault() or self.stock.logged_fault()
        detail = logged if logged and not crash.logged else str(crash)
        for server in self.servers:
            server.recover()
        headline = next(line for line in detail.splitlines() if "VALGRIND-BEGIN" not in line)
        headline = re.sub(r"^.*?\[\d+\] (?:LOG: +)?|^==\d+== ", "", headline)
        return Difference(position, "crash: " + re.sub(r"0x\w+|\d+", "N", headline)[:100], detail)
