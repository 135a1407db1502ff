"""Runs workloads and prints their results as a table, in plain text or Markdown."""

import statistics
import sys
from collections.abc import Mapping

from harness.cluster import ClusterError
from measure import Result, Role, Servers, Workload

HEADINGS = ["workload", "baseline/s", "loaded/s", "ratio", "min", "max", "target"]
WIDTHS = [28, 12, 12, 8, 8, 8, 8, 8, 8]


def cells(result: Result, others: list[Role]) -> list[str]:
    rates = [f"{statistics.median(result.rates[role]):.1f}" for role in (Role.BASELINE, Role.SUBJECT)]
    ratios = [result.ratio, min(result.ratios()), max(result.ratios()), result.target, *map(result.ratio_of, others)]
    return [result.name, *rates, *("" if ratio is None else f"{ratio:.2f}" for ratio in ratios)]


def print_row(row: list[str], markdown: bool) -> None:
    if markdown:
        print("|", " | ".join(row), "|", flush=True)
    else:
        print(row[0].ljust(WIDTHS[0]), *map(str.rjust, row[1:], WIDTHS[1:]), sep="", flush=True)


def run(servers: Servers, workloads: Mapping[str, Workload], markdown: bool) -> tuple[list[Result], bool]:
    """Prints each result as it arrives. Returns them, and whether every workload ran and met its target."""
    others = [role for role in Role if role in servers.others]
    headings = [*HEADINGS, *(role.name.lower() for role in others)]
    print_row(headings, markdown)
    if markdown:
        print("|---|" + "---:|" * (len(headings) - 1))
    results, problems = [], []
    for name, workload in workloads.items():
        if workload.needs_extension and not servers.has_extension:
            print(f"{name}: skipped, since it compares the extension with itself", file=sys.stderr)
            continue
        try:
            result = servers.measure(name, workload)
        except ClusterError as error:
            print(f"{name}: {error}", file=sys.stderr)
            problems.append(f"{name} failed")
            continue
        print_row(cells(result, others), markdown)
        results.append(result)
        if not result.met:
            problems.append(f"{name} {result.ratio:.3f}<{result.target:.3f}")
    verdict = "below target: " + ", ".join(problems) if problems else "all targets met"
    print(verdict, file=sys.stderr if markdown else sys.stdout)
    return results, not problems
