"""Random scripts behave the same with the cache as without. The scripts and the comparison are in test/generator.

PLANCACHE_SEED is the first seed, and PLANCACHE_SECONDS how long each slow test plays.
"""

import itertools
import os
import time
from dataclasses import replace

import pytest
from generator import case, script
from generator.campaign import MODES, Campaign, servers
from generator.comparison import Difference
from generator.steps import Route, Step, Template, command
from harness.cluster import Cluster

FIRST_SEED = int(os.environ.get("PLANCACHE_SEED", 1))
SECONDS = float(os.environ.get("PLANCACHE_SECONDS", 120))

SAME_STATISTICS = {"plancache.auto_update_statistics": "off"}
SETTINGS = MODES | {f"{mode}-same-statistics": MODES[mode] | SAME_STATISTICS for mode in ("default", "eager")}
SYNTAX_ERROR = "42601"


def play(pristine, name, seeds):
    """Fails at the first difference, and also if the scripts were too poor to have shown one."""
    with servers(SETTINGS[name], copy_of=pristine) as comparison:
        campaign = Campaign(comparison, f"the settings '{name}'", shrink_seconds=30)
        for seed in seeds:
            for finding in campaign.play(seed):
                pytest.fail(f"{finding.file_name}:\n{finding.text}", pytrace=False)
    totals, report = campaign.totals, campaign.report()
    assert not totals.errors[SYNTAX_ERROR], report
    assert totals.errors.total() < totals.statements / 2, report
    assert totals.excuses.total() < totals.statements / (5 if name == "steered" else 10), report
    if name == "steered":
        assert totals.forced and totals.corrected and totals.steered_hits, report
    if name != "stock":
        assert totals.hit_share > (0.3 if name.startswith("eager") else 0.15), report


@pytest.mark.parametrize(
    ("name", "offsets"), [("eager", (0, 1, 2)), ("default", (3, 4)), ("stock", (5,)), ("steered", (6, 7))]
)
def test_same_behaviour(pristine, name, offsets):
    play(pristine, name, [FIRST_SEED + offset for offset in offsets])


@pytest.mark.slow
@pytest.mark.parametrize("name", SETTINGS)
def test_same_behaviour_at_length(pristine, name):
    deadline = time.monotonic() + SECONDS
    seeds = itertools.count(FIRST_SEED + 1000 * (1 + list(SETTINGS).index(name)))
    play(pristine, name, itertools.takewhile(lambda _: time.monotonic() < deadline, seeds))


def test_a_seed_gives_one_script():
    assert script.generate(7, 100) == script.generate(7, 100) != script.generate(8, 100)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_printed_script_is_valid(pristine, seed):
    steps = [replace(step, connection=0) for step in script.generate(seed, 300)]
    _, text = case.render(steps, Difference(len(steps) - 1, "other rows", ""), set(), [])
    with Cluster(copy_of=pristine) as cluster:
        output = cluster.psql(f"CREATE ROLE ann; CREATE ROLE bob; CREATE ROLE staff;\n{text}", stop_on_error=False)
    assert "syntax error" not in output
    assert len([line for line in output.splitlines() if "ERROR" not in line]) > 300


@pytest.mark.parametrize(
    ("settings", "statement", "symptom"),
    [
        ({"app.tenant": 2}, "SELECT k FROM p WHERE k = current_setting('app.tenant')::int", "other rows"),
        ({"app.tenant": 0}, "SELECT k / current_setting('app.tenant')::int FROM p", "false error 22012"),
        ({"enable_partition_pruning": "off"}, "SELECT k FROM p WHERE k = 1", "extra AccessShareLock on a table"),
    ],
)
def test_a_planted_difference_is_found_and_shrunk(pristine, monkeypatch, settings, statement, symptom):
    """A setting that only the second server has stands in for a fault."""
    needed = [
        "CREATE TABLE p (k int) PARTITION BY LIST (k)",
        "CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1)",
        "CREATE TABLE p2 PARTITION OF p FOR VALUES IN (2)",
        "INSERT INTO p VALUES (1), (2)",
    ]
    steps = [command(n % 2, text) for n, text in enumerate([*needed, "CREATE TABLE noise ()", "ANALYZE noise"])]
    steps.append(Step(1, Template(f"{statement}« AND k < 9¦»" if "WHERE" in statement else statement, Route.SIMPLE)))
    monkeypatch.setattr(script, "generate", lambda *_, **__: steps)

    with servers(settings, copy_of=pristine) as comparison:
        [finding] = Campaign(comparison, "a test").play(0)

    assert (finding.summary, finding.suffix) == (symptom, ".sql")
    assert f"{statement};" in finding.text
    assert "noise" not in finding.text
