"""Decides whether a difference between the servers is one that stock PostgreSQL could show against itself.

The library may rightly run another plan than the stock server: it can have other statistics, keeps a plan while a table
grows, and sways the server's choice of a generic plan. Where it can, an excuse is earned and not assumed: the stock
server has to give the same outcome under another plan. Both servers have undone the step before anything here runs.
"""

import re
import time
from dataclasses import replace

from generator.routines import ESTIMATING_ERROR
from generator.server import Outcome, Server
from generator.steps import COMMANDS, KEPT, Route, Step

LOCK_TIMEOUT = "55P03"
# Only expressions.fragile_condition raises these while a statement is planned or run.
FRAGILE_ERRORS = {"22P02", "2201E", ESTIMATING_ERROR}

SCANS = [
    "SET LOCAL enable_seqscan = on; SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off",
    "SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = on; SET LOCAL enable_bitmapscan = on",
]
# A backend reads pending invalidations when it takes a lock that it does not hold.
READ_INVALIDATIONS = "SELECT FROM pg_catalog.pg_am LIMIT 0"
# The server does not replan a statement that it keeps when a folded call, a cast or a hiding table changes.
UNWATCHED = re.compile(r"\bf_\w+\(|\.m\b|\bt2\b|\bv_filter\b")


def raised_by_a_row(outcome: Outcome) -> bool:
    """Of several such errors, a statement raises the one whose row it meets first."""
    return outcome.error.startswith(("21", "22", "23", "40", "44", LOCK_TIMEOUT)) or "row-level" in outcome.message


def may_be_generic(step: Step, mode: str) -> bool:
    """Whether a server may run a plan that was made without the step's values, or made for an earlier step."""
    template = step.template
    if template.route not in KEPT:
        return bool(template.parameters) and mode == "force_generic_plan"
    return mode != "force_custom_plan" or not template.parameters or template.route in (Route.SQL, Route.INLINED)


def other_plans(stock: Server, step: Step, mode: str) -> list[Outcome]:
    """Returns the stock server's outcomes under the other plans that it might have chosen."""
    settings = ["", *(SCANS if step.template.fragile else [])]
    if may_be_generic(step, mode):
        modes = ["force_custom_plan", "force_generic_plan"] if mode == "auto" else [mode]
        choices = [f"SET LOCAL plan_cache_mode = {choice}; {scan}" for choice in modes for scan in settings]
        # Making a generic plan takes more locks than reusing it, so each is run twice.
        settings = [f"{first}{choice}" for choice in choices for first in ("DISCARD PLANS; ", "")]
    return [stock.rehearse(step, setting) for setting in settings]


def within(got: Outcome, outcomes: list[Outcome]) -> bool:
    """Whether `got` has the answer of one outcome, the table locks that all have, and none that none has.

    A server that weighs a generic plan against a custom one holds the locks of both. A reused generic plan locks only
    the indexes that it scans.
    """
    tables = [{lock for lock in each.locks if not lock.on_index} for each in outcomes if not each.error]
    held = {lock for lock in got.locks if not lock.on_index}
    if not any(replace(outcome, locks=got.locks) == got for outcome in outcomes):
        return False
    return bool(got.error) or set.intersection(*tables) <= held <= set.union(*tables)


def excuse_of_plan(stock: Server, step: Step, want: Outcome, got: Outcome) -> str:
    if raised_by_a_row(want) and raised_by_a_row(got):
        return "another row failed first"
    if step.template.route in COMMANDS:
        return ""
    if step.template.fragile and want.error in FRAGILE_ERRORS and not got.error:
        return "stock failed while estimating, or on a row that another scan skips"
    mode = stock.sessions[step.connection].show("plan_cache_mode")
    generic = may_be_generic(step, mode)
    if generic and (want.error.startswith("22") or got.error.startswith("22")):
        return "a generic plan computes from its parameters only when a row needs it"
    outcomes = [want, *other_plans(stock, step, mode)]
    if got in outcomes or (raised_by_a_row(got) and any(map(raised_by_a_row, outcomes))):
        return "stock does the same under another plan"
    if generic and within(got, outcomes):
        return "the locks are those of a generic plan"
    return ""


def excuse_of_steering(stock: Server, step: Step, want: Outcome, got: Outcome) -> str:
    """A forced or corrected plan may be generic, or made under other settings, and locks only what it needs."""
    if step.template.route in COMMANDS:
        return ""
    if replace(want, locks=got.locks) == got and all(lock.on_index for lock in want.locks ^ got.locks):
        return "a forced plan locks only the indexes that it needs"
    return ""


def may_be_stale(stock: Server, step: Step) -> bool:
    """Whether even a stock server can run an outdated plan here, until something happens to make it plan again.

    Inside a transaction that has its locks, a kept plan also misses invalidations. And it does not follow changes to
    the role, which decide the policies that apply.
    """
    session = stock.sessions[step.connection]
    if step.template.route not in KEPT:
        return False
    return bool(UNWATCHED.search(step.sql)) or session.in_transaction or session.show("role") != "none"


def excuse(stock: Server, subject: Server, step: Step, want: Outcome, got: Outcome) -> str:
    """Returns why the difference is no fault, or an empty string if it is one."""
    if step.template.route is Route.BARE:
        return "a background process held a lock" if got.error == LOCK_TIMEOUT else ""
    if reason := excuse_of_plan(stock, step, want, got):
        return reason
    if subject.steered and (reason := excuse_of_steering(stock, step, want, got)):
        return reason
    if got.error == LOCK_TIMEOUT:
        time.sleep(0.1)
        if subject.rehearse(step) == want:
            return "a background process held a lock"
    if stock.sessions[step.connection].in_transaction:
        informed = stock.rehearse(step, READ_INVALIDATIONS)
        # A lock that told only the other server of a change may be one that only the old definition needs.
        if informed == got or (informed != want and replace(informed, locks=got.locks) == got):
            return "stock had not yet read an invalidation"
    if may_be_stale(stock, step):
        want, got = (server.rehearse(step, "DISCARD PLANS") for server in (stock, subject))
        if want == got or excuse_of_plan(stock, step, want, got):
            return "a plan that the server keeps was out of date"
    return ""
