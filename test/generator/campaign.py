"""Starts the two servers, plays seeds on them, and turns each new kind of failure into a case."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from harness.cluster import EAGER, PRELOAD, Cluster, Settings

from generator import case, script, steering
from generator.comparison import Comparison, Difference, Totals
from generator.server import SETTINGS, Server
from generator.shrink import Shrinker
from generator.steps import Step
from generator.valgrind import ValgrindCluster

# These are the settings of the server that is compared with stock.
MODES = {
    "default": PRELOAD,
    "eager": PRELOAD | EAGER,
    # Plans are forced and corrected in this one.
    "steered": PRELOAD | EAGER | steering.SETTINGS,
    # This one has no library, but plans differently. Any failure in this mode is a false alarm of the generator's.
    "stock": {"random_page_cost": 0.1, "cpu_tuple_cost": 0.3, "default_statistics_target": 2, "enable_memoize": "off"},
}

# Failures with the same symptom count as one if their statements have the same of these constructs.
CONSTRUCTS = re.compile(
    r"\b(?:f_\w+|retyped|near|shards|v_union|amount|ROLLUP|CUBE|SETS|EXISTS|CONFLICT|MERGE|JOIN|OVER|UNION|DECLARE)\b"
    r"|\.m\b"
)
# Fewer constructs have a bearing on locks.
LOCKING_CONSTRUCTS = re.compile(r"\b(?:f_rows|v_union|CONFLICT|JOIN)\b")


@dataclass(frozen=True)
class Finding:
    summary: str
    suffix: str
    text: str

    @property
    def file_name(self) -> str:
        return re.sub(r"\W+", "_", self.summary.lower()).strip("_")[:90] + self.suffix


@contextmanager
def servers(settings: Settings, *, valgrind: bool = False, copy_of: Cluster | None = None) -> Iterator[Comparison]:
    """Runs a stock server and one with these settings."""
    with ExitStack() as stack:
        pair = []
        for kind, own in ((Cluster, {}), (ValgrindCluster if valgrind else Cluster, settings)):
            cluster = stack.enter_context(kind(SETTINGS | dict(own), copy_of=copy_of))
            pair.append(stack.enter_context(closing(Server(cluster))))
        yield Comparison(*pair)


def summarize(step: Step, difference: Difference) -> str:
    if difference.crashed:
        return difference.symptom
    pattern = LOCKING_CONSTRUCTS if difference.about_locks else CONSTRUCTS
    constructs = sorted({name.replace(".m", "enum") for name in pattern.findall(step.sql)})
    return difference.symptom + (f" with {', '.join(constructs)}" if constructs else "")


class Campaign:
    def __init__(self, comparison: Comparison, label: str, *, steps: int = 500, shrink_seconds: float = 60) -> None:
        """The label says under which settings a failure was found."""
        self.comparison = comparison
        self.label = label
        self.steps = steps
        self.shrink_seconds = shrink_seconds
        self.totals = Totals()
        self.failures: Counter[str] = Counter()  # This counts the seeds in which each summary occurred.
        self.reported: set[str] = set()

    def play(self, seed: int, symptoms: str = "") -> Iterator[Finding]:
        """Yields the seed's failures that are unlike any before, and whose summaries match the pattern `symptoms`."""
        steps = script.generate(seed, self.steps, steered=self.comparison.subject.steered)
        first: dict[str, Difference] = {}
        for difference in self.comparison.play(steps, self.totals):
            first.setdefault(summarize(steps[difference.position], difference), difference)
        undone = self.comparison.undone
        for summary, difference in first.items():
            if not re.search(symptoms, summary):
                continue
            self.failures[summary] += 1
            if self.failures[summary] > 1:
                continue
            shrinker = Shrinker(self.comparison, steps, difference, undone, self.shrink_seconds)
            shrinker.shrink()
            finding = self.finding(seed, difference.position, shrinker)
            if finding.summary not in self.reported:
                self.reported.add(finding.summary)
                yield finding

    def finding(self, seed: int, position: int, shrinker: Shrinker) -> Finding:
        last, difference = shrinker.steps[-1], shrinker.difference
        summary = summarize(last, difference)
        heading = [
            f"{summary[0].upper()}{summary[1:]}, through {last.template.route.value}.",
            *difference.detail.splitlines(),
            f"Found at step {position} of seed {seed} on {self.label}.",
        ]
        if shrinker.out_of_time:
            heading.append("The time for shrinking it ran out.")
        elif not shrinker.reproduced:
            heading.append("It did not fail again, so it may depend on timing.")
        return Finding(summary, *case.render(shrinker.steps, difference, shrinker.undone, heading))

    def report(self) -> str:
        totals = self.totals
        errors = ", ".join(f"{error} ({count})" for error, count in totals.errors.most_common(8))
        steered = f"scripts ended with {totals.forced} plans forced and {totals.corrected} put back by a correction"
        steered += f", whose last entries had {totals.steered_hits} hits"
        return "\n".join([
            f"{totals.steps} steps, {totals.steps / max(totals.seconds, 0.001):.0f} a second",
            f"{totals.hits} hits, {totals.hit_share:.0%} of the planner's calls",
            *[steered] * self.comparison.subject.steered,
            f"{totals.statements} statements, of which {totals.errors.total()} failed on stock: {errors}",
            *(f"excused {count} times: {reason}" for reason, count in totals.excuses.most_common()),
            *(f"failed in {count} seeds: {summary}" for summary, count in sorted(self.failures.items())),
        ])  # fmt: skip
