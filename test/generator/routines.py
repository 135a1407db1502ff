"""The routines that statements call. Each has several definitions, and a change swaps one for another.

A routine that is not inlined reads and writes only the tables `lookup` and `calls`. Whether such a routine runs at all
depends on the plan, so locks on those tables are not compared. Nor are those on `lookup_keys`, which foreign keys read.
"""

from generator.values import COLUMN_LIST, Dice

# These take an int and return an int, and never fail.
SCALARS = ("f_sql", "f_atomic", "f_plpgsql", "f_nested", "f_lookup")
# These are labelled IMMUTABLE, though they read a setting, the current role, a table or a catalog.
MISLABELLED = ("f_setting", "f_role", "f_table", "f_catalog")
# No other routine calls these. Inside a routine, a missing privilege would show only if the plan reached the call.
REVOCABLE = ("f_sql", "f_atomic", "f_nested", "f_rows")

# A STABLE routine raises this, so that an error of the planner's estimating can be told from any other.
ESTIMATING_ERROR = "22E57"


def definitions(dice: Dice, tables: tuple[str, ...]) -> dict[str, str]:
    """Returns one definition of each routine, in an order in which they can be created."""

    def arithmetic() -> str:
        return dice.pick("$1 + 1", "$1 % 5", "coalesce($1, 0)", "3", "nullif($1, 1)", "$1")

    def traits() -> str:
        return dice.pick("IMMUTABLE", "IMMUTABLE", "STABLE", "VOLATILE") + dice.pick("", "", " STRICT")

    def either_language(label: str, result: str) -> str:
        return dice.pick(
            f"LANGUAGE sql {label} AS $$ SELECT {result} $$",
            f"LANGUAGE plpgsql {label} AS $$ BEGIN RETURN {result}; END $$",
        )

    tenant = "current_setting('app.tenant')::int"
    looked_up = "(SELECT val FROM lookup WHERE key = $1 % 7)"
    rows = f"SELECT {COLUMN_LIST} FROM {dice.choice(tables)} WHERE k {dice.pick('=', '<', '<>')} $1"
    pairs = "SELECT key, val FROM lookup WHERE key <= $1"
    bodies = {
        "f_rate()": "int " + either_language("IMMUTABLE", str(dice.randrange(3))),
        "f_sql(int)": f"int LANGUAGE sql {traits()} AS $$ SELECT {arithmetic()} $$",
        "f_atomic(int)": f"int LANGUAGE sql {traits()} RETURN {arithmetic()}",
        "f_plpgsql(int)": f"int LANGUAGE plpgsql {traits()} AS $$ BEGIN RETURN {arithmetic()}; END $$",
        "f_nested(int)": f"int LANGUAGE sql {traits()} AS $$ SELECT $1 + f_rate() $$",
        "f_lookup(int)": "int " + either_language(dice.pick("STABLE", "STABLE SECURITY DEFINER"), looked_up),
        "f_setting(int)": "int " + either_language("IMMUTABLE", f"$1 + {tenant}"),
        "f_role(int)": "int "
        + either_language("IMMUTABLE", dice.pick("$1 + ascii(user) % 3", "$1 + pg_has_role('staff', 'member')::int")),
        "f_table(int)": "int " + either_language("IMMUTABLE", looked_up),
        "f_catalog(int)": "int " + either_language("IMMUTABLE", "$1 + cardinality(enum_range(NULL::mood))"),
        "f_tenant()": "int " + either_language("STABLE", f"{tenant} + {dice.randrange(2)}"),
        "f_me()": "name " + either_language(dice.pick("IMMUTABLE", "STABLE"), dice.pick("user", "current_user")),
        "f_label(mood)": "text LANGUAGE sql STABLE " + dice.pick("RETURN $1", "AS $$ SELECT $1::text $$"),
        "f_shout(mood)": "text LANGUAGE sql IMMUTABLE RETURN CASE $1 WHEN 'lo' THEN 'LOW' ELSE 'HIGH' END",
        "f_picky(int)": "int LANGUAGE plpgsql STABLE AS $$ BEGIN IF $1 = 0 THEN "
        f"RAISE SQLSTATE '{ESTIMATING_ERROR}'; END IF; RETURN $1; END $$",
        "f_count()": "int LANGUAGE sql VOLATILE AS $$ INSERT INTO calls VALUES (1) RETURNING 1 $$",
        "f_trigger()": "trigger LANGUAGE plpgsql AS $$ BEGIN NEW.big := NEW.k; RETURN NEW; END $$",
        # This one is always inlined, so it may read the tables under test.
        "f_rows(int)": "SETOF sample LANGUAGE sql STABLE " + dice.pick(f"AS $$ {rows} $$", f"BEGIN ATOMIC {rows}; END"),
        "f_pairs(int)": "SETOF lookup "
        + dice.pick(
            f"LANGUAGE sql {traits()} AS $$ {pairs} $$",
            f"LANGUAGE plpgsql {traits()} ROWS 5 AS $$ BEGIN RETURN QUERY {pairs}; END $$",
        ),
    }
    return {
        signature.partition("(")[0]: f"CREATE OR REPLACE FUNCTION {signature} RETURNS {body}"
        for signature, body in bodies.items()
    }
