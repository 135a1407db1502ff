"""Commands that force plans and end that, and changes that a forced or corrected plan is meant to outlast.

The stock server gets the same commands. They do nothing there, because each ignores its errors.
"""

from generator.schema import TABLES, Schema
from generator.values import Dice

# Every plan that follows another is corrected, so no script has to make one slow.
SETTINGS = {"plancache.automatic_tuning": "on", "plancache.debug_regress": "on"}

OWN_STATEMENTS = "query NOT LIKE '%plancache%'"
RECORDED = "plancache.query_store_plan JOIN plancache.query_store_query USING (statement_id)"
UNFORCE_ALL = "SELECT plancache.unforce_plan(plan_handle) FROM plancache.forced_plans"
FORCED = "SELECT count(*) FROM plancache.forced_plans"
CORRECTED = "SELECT count(*) FROM plancache.query_store_plan WHERE plan_forcing_type = 'automatic'"
# The hits of an entry that DDL has since replaced are left out.
STEERED_HITS = "SELECT coalesce(sum(usecounts - 1), 0) FROM plancache.cached_plans WHERE forced"


def for_each(numbers: str, function: str) -> str:
    call = f"BEGIN PERFORM plancache.{function}(n); EXCEPTION WHEN OTHERS THEN END"
    loop = f"FOR n IN {numbers} LOOP {call}; END LOOP"
    return f"DO $$ DECLARE n bigint; BEGIN {loop}; EXCEPTION WHEN invalid_schema_name OR undefined_table THEN END $$"


def forcing(dice: Dice) -> str:
    """Forces the plans of some of the statements, or ends that. Of several for one statement the last prevails."""
    some = f"{OWN_STATEMENTS} AND hashtext(query) & 3 = {dice.randrange(4)}"
    cached = f"SELECT plan_handle FROM plancache.cached_plans WHERE {some} ORDER BY compile_time"
    recorded = f"SELECT plan_id FROM {RECORDED} WHERE {some} ORDER BY plan_id"
    return dice.pick(
        *[for_each(f"{cached} {dice.pick('ASC', 'DESC')}", "force_plan")] * 2,
        *[for_each(f"{recorded} {dice.pick('ASC', 'DESC')}", "query_store_force_plan")] * 2,
        *[for_each(f"SELECT plan_handle FROM plancache.forced_plans WHERE {some}", "unforce_plan")] * 2,
        for_each(recorded, "query_store_unforce_plan"),
    )


def mild_change(schema: Schema, statement: str) -> str:
    """Returns a change that leaves most plans possible, or makes the planner choose another."""
    dice = schema.dice
    table = dice.choice([table for table in TABLES if f" {table} " in statement] or TABLES)
    one, other = (f"{table}_i{n}" for n in dice.sample(range(6), 2))
    scan = dice.pick("seqscan", "indexscan", "bitmapscan", "hashjoin", "nestloop", "hashagg")
    return dice.pick(
        f"ALTER TABLE {table} ADD IF NOT EXISTS more{dice.randrange(3)} int DEFAULT {dice.randrange(3)}",
        f"ALTER TABLE {table} ADD CHECK (id IS NULL OR id > -1000000)",
        f"ALTER TABLE {table} SET (fillfactor = {dice.pick(70, 100)})",
        f"DROP INDEX {table}_key; {schema.unique_indexes(table)[0]}",
        f"ALTER INDEX {one} RENAME TO spare; ALTER INDEX IF EXISTS {other} RENAME TO {one};"
        f" ALTER INDEX spare RENAME TO {other}",
        f"DROP INDEX IF EXISTS {one}; {schema.index(table)}",
        *[f"SET enable_{scan} = {dice.pick('on', 'off', 'off')}"] * 3,
    )
