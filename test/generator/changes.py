"""Commands that change what a stored plan relies on. Any of them may fail, as long as it fails on both servers."""

from harness.cluster import MAJOR_VERSION

from generator import routines
from generator.schema import ROLES, SECURED, TABLES, VIEWS, Schema, bounds
from generator.values import DOMAINS, ORDERED, ROWS

PLANNER_SWITCHES = (
    *("enable_seqscan", "enable_indexscan", "enable_bitmapscan", "enable_hashjoin", "enable_nestloop"),
    *("enable_hashagg", "enable_sort", "enable_partitionwise_join", "enable_partitionwise_aggregate"),
    "enable_partition_pruning",
)
FORCE_PARALLEL = "debug_parallel_query" if MAJOR_VERSION >= 16 else "force_parallel_mode"


def table_change(schema: Schema, table: str) -> str:
    dice = schema.dice
    column, n, first = dice.choice(ORDERED[1:]), dice.randrange(3), dice.randrange(ROWS)
    alter, rows = f"ALTER TABLE {table}", schema.rows
    changes = [
        schema.index(table),
        schema.index(table),
        f"DROP INDEX {table}_i{dice.randrange(6)}",
        f"DROP INDEX {table}_key; {rows(table, 'id < 5')}",
        f"DELETE FROM {table} WHERE id < 5; {schema.unique_indexes(table)[0]}",
        f"REINDEX INDEX {table}_key",
        f"DELETE FROM {table} WHERE small = 3; {alter} ADD CONSTRAINT no3 CHECK (small <> 3)",
        f"{alter} DROP CONSTRAINT no3; UPDATE {table} SET small = 3 WHERE id % 9 = 0",
        f"DELETE FROM {table} WHERE {column} IS NULL; {alter} ALTER {column} SET NOT NULL",
        f"{alter} ALTER {column} DROP NOT NULL; UPDATE {table} SET {column} = NULL WHERE id % 9 = 1",
        f"{alter} ALTER {column} SET DEFAULT {DOMAINS[column].literal(dice.ordinal())}",
        f"{alter} ALTER v TYPE varchar({dice.pick(4, 6, 12)})",
        dice.pick(f"{alter} ADD extra int DEFAULT {n}", f"{alter} DROP extra"),
        f"CREATE STATISTICS IF NOT EXISTS {table}_both ON k, small FROM {table}; ANALYZE {table}",
        f"TRUNCATE {table}; {rows(table, f'id < {dice.pick(60, ROWS)}')}",
        f"{rows(table, f'id BETWEEN {first} AND {first + 60}')} ON CONFLICT DO NOTHING",
        f"UPDATE {table} SET f = f + 1; UPDATE {table} SET f = f - 1; UPDATE {table} SET k = k",
        dice.pick(
            f"CREATE TRIGGER tr BEFORE INSERT OR UPDATE ON {table} FOR EACH ROW EXECUTE FUNCTION f_trigger()",
            f"DROP TRIGGER tr ON {table}",
        ),
        f"ANALYZE {table}",
        f"VACUUM ({dice.pick('FULL', 'TRUNCATE false')}) {table}",
        f"REVOKE ALL ON {table} FROM PUBLIC; GRANT ALL ON {table} TO {dice.choice(ROLES)}",
        f"GRANT ALL ON {table} TO PUBLIC",
    ]
    if schema.partitioned(table):
        attach = f"{alter} ATTACH PARTITION {table}_{n} {bounds(schema.kinds[table], 'k')[n]}"
        detach = f"{alter} DETACH PARTITION {table}_{n}"
        changes += [detach, attach, attach, attach, f"TRUNCATE {table}_{dice.pick('0', '1_0', '1_2')}"]
    else:
        # An inheritance child may come and go on any table that is not partitioned.
        child = dice.pick(f"TABLE {table}_2", f"TEMP TABLE {table}_own")
        changes += [
            f"CREATE {child} () INHERITS ({table}); {rows(child.split()[-1], 'id < 9')}",
            f"ALTER TABLE {table}_{n} {dice.pick('INHERIT', 'NO INHERIT')} {table}",
        ]
    if table in SECURED:
        changes += [
            f"{alter} {dice.pick('ENABLE', 'ENABLE', 'DISABLE')} ROW LEVEL SECURITY",
            *[f"DROP POLICY IF EXISTS p{n % 2} ON {table}; {schema.policy(table, n % 2)}"] * 2,
        ]
    return dice.choice(changes)


def routine_change(schema: Schema, name: str) -> str:
    dice = schema.dice
    if name in routines.REVOCABLE and dice.chance(0.3):
        revoke = f"REVOKE ALL ON FUNCTION {name} FROM PUBLIC, staff; GRANT ALL ON FUNCTION {name} TO staff"
        return dice.pick(revoke, f"GRANT ALL ON FUNCTION {name} TO PUBLIC")
    # What a routine reads can change while the routine itself does not.
    if dice.chance(0.6):
        if name == "f_nested":
            name = "f_rate"
        elif name in ("f_lookup", "f_table", "f_pairs"):
            return "UPDATE lookup SET val = (val + 1) % 7"
        elif name == "f_setting":
            return tenant_change(schema)
        elif name == "f_role":
            return role_change(schema)
        elif name == "f_catalog":
            return f"ALTER TYPE mood ADD VALUE 'other{dice.randrange(100)}' BEFORE 'hi'"
        elif name == "f_rows":
            return table_change(schema, dice.choice(TABLES))
    return routines.definitions(dice, TABLES)[name]


def tenant_change(schema: Schema) -> str:
    return f"SET app.tenant = {schema.dice.randrange(4)}"


def role_change(schema: Schema) -> str:
    dice = schema.dice
    role = dice.pick("ann", "bob")
    return dice.pick(
        *[f"SET ROLE {role}"] * 4,
        *["RESET ROLE"] * 2,
        dice.pick(f"GRANT staff TO {role}", f"REVOKE staff FROM {role}"),
        f"ALTER ROLE {role} {dice.pick('BYPASSRLS', 'NOBYPASSRLS')}",
    )


def setting_change(schema: Schema) -> str:
    dice = schema.dice
    return dice.pick(
        tenant_change(schema),
        f"SET {dice.choice(PLANNER_SWITCHES)} = {dice.pick('on', 'off')}",
        f"SET plan_cache_mode = {dice.pick('auto', 'force_custom_plan', 'force_custom_plan', 'force_generic_plan')}",
        f"SET search_path = {dice.pick('alt, public', 'public')}",
        f"SET constraint_exclusion = {dice.pick('on', 'partition')}",
        dice.pick("SET DateStyle = German", "SET extra_float_digits = 0", f"SET LOCAL {FORCE_PARALLEL} = on"),
        "RESET ALL",
    )


def change(schema: Schema, statement: str) -> str:
    """Returns a change, most often to something that the statement names."""
    dice = schema.dice
    tables = [table for table in TABLES if f" {table} " in statement] or TABLES
    called = [name for name in routines.definitions(dice, TABLES) if f"{name}(" in statement]
    makers = [
        *[lambda: table_change(schema, dice.choice(tables))] * 5,
        *[lambda: role_change(schema)] * 2,
        lambda: setting_change(schema),
    ]
    if called:
        makers += [lambda: routine_change(schema, dice.choice(called))] * 8
    if views := [view for view in VIEWS if view in statement]:
        makers += [lambda: schema.view(dice.choice(views)), lambda: routine_change(schema, "f_rate")]
    if any(table in tables for table in SECURED):
        makers.append(lambda: dice.pick(tenant_change(schema), routine_change(schema, dice.pick("f_me", "f_tenant"))))
    if "t2" in tables:
        hide = "CREATE TEMP TABLE t2 AS SELECT * FROM sample WHERE id < 50"
        makers.append(lambda: dice.pick(hide, "DROP TABLE pg_temp.t2", "DROP TABLE pg_temp.t2"))
    if "::amount" in statement:
        domain = ("ALTER DOMAIN base ADD CONSTRAINT sign CHECK (VALUE >= 0)", "ALTER DOMAIN base DROP CONSTRAINT sign")
        makers += [lambda: dice.choice(domain)] * 8
    if ".m" in statement:
        cast = ("CREATE CAST (mood AS text) WITH FUNCTION f_shout AS ASSIGNMENT", "DROP CAST (mood AS text)")
        makers += [lambda: dice.choice(cast)] * 8
    return dice.make(makers)
