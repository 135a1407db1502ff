"""Random statements give the same rows, column types and SQLSTATE with the cache as without, with DDL between them.

PLANCACHE_SEED is the first seed, PLANCACHE_SEEDS their number, and PLANCACHE_STEPS the statements for each.
"""

import os

import psycopg
import pytest
from harness.cluster import EAGER
from random_sql import TABLES, Generator

FIRST_SEED = int(os.environ.get("PLANCACHE_SEED", 1))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("PLANCACHE_SEEDS", 3)))
STEPS = int(os.environ.get("PLANCACHE_STEPS", 600))
MODES = {"forced": EAGER, "auto": {}}

CONTENTS = "SELECT " + ", ".join(f"(SELECT sum(hashtext(x::text)) FROM {table} x)" for table in TABLES)


def answer(conn, statement, params):
    """What the client sees, in the server's own text."""
    try:
        result = conn.execute(statement, params).pgresult
    except psycopg.Error as error:
        if error.sqlstate is None or error.sqlstate.startswith("XX"):
            raise
        return {"sqlstate": error.sqlstate}
    fields = range(result.nfields)
    rows = [[result.get_value(row, field) for field in fields] for row in range(result.ntuples)]
    return {
        "status": result.command_status,
        "columns": [(result.fname(field), result.ftype(field), result.fmod(field)) for field in fields],
        "rows": rows if " LIMIT " in statement else sorted(rows, key=repr),
    }


def effect(conn, statement, params, commit=False):
    """A write's answer, and what it left in the tables."""
    conn.execute("BEGIN")
    outcome = answer(conn, statement, params)
    if "sqlstate" not in outcome:
        conn.execute("SET LOCAL plancache.enabled = off")  # Hits on this statement would prove nothing.
        outcome["contents"] = conn.rows(CONTENTS)
    conn.execute("COMMIT" if commit else "ROLLBACK")
    return outcome


def apply_change(conn, statement, history):
    if "sqlstate" not in answer(conn, statement, None):
        history.append(statement[:200])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mode", MODES)
def test_same_answers(db, mode, seed):
    generate, stock, history = Generator(seed), db.observer, []
    for statement in generate.schema():
        apply_change(stock, statement, history)
    # Small tables are seldom read by index otherwise. The penalty on a disabled scan would set off JIT every time.
    settings = MODES[mode] | {"enable_seqscan": generate.pick(["on", "off"]), "jit": "off"}
    stock.configure({"jit": "off"})
    cached = [db.connect(settings) for _ in range(3)]
    templates = [(generate.query(), generate.chance(0.2)) for _ in range(16)]
    templates += [(generate.write(), generate.chance(0.2)) for _ in range(6)]

    succeeded = 0
    for step in range(STEPS):
        if generate.chance(0.05):
            apply_change(generate.pick([stock, *cached]), generate.change(), history)
        if generate.chance(0.01):
            cached.pop(0).close()
            cached.append(db.connect(settings))
        template, bind = generate.pick(templates)
        statement, params = generate.fill(template, bind)
        conn = generate.pick(cached)
        if statement.startswith(("SELECT", "WITH")):
            want, got = answer(stock, statement, params), answer(conn, statement, params)
        else:
            want, got = effect(stock, statement, params), effect(conn, statement, params, generate.chance(0.3))
        assert got == want, "\n".join([f"seed {seed}, step {step}: {statement} with {params}, after", *history])
        succeeded += "sqlstate" not in want

    assert succeeded > STEPS // 2
    assert db.counter("cache_hits") > STEPS // 20
    assert any(plan.parameterized and plan.usecounts > 1 for plan in db.plans())
