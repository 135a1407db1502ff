"""The objects that a script starts with. Every table and view under test has the columns of the table `sample`."""

from generator import routines
from generator.steps import optional
from generator.values import COLUMN_LIST, COLUMNS, DOMAINS, ORDERED, ROWS, Dice

TABLES = ("t0", "t1", "t2")
VIEWS = ("v_filter", "v_union")
FOREIGN = ("near", "shards")
# Cursors read t0, and evaluate its conditions at times that depend on the plan. So it never gets a policy.
SECURED = ("t1", "t2")
ROLES = ("ann", "bob", "staff")

# The foreign server is the server itself, on its own socket.
LOOPBACK = (
    "CREATE EXTENSION postgres_fdw; DO $$ BEGIN EXECUTE format('CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw"
    " OPTIONS (host %L, port %L, dbname %L)', current_setting('unix_socket_directories'), current_setting('port'),"
    " current_database()); END $$;"
    " CREATE USER MAPPING FOR PUBLIC SERVER self OPTIONS (user 'postgres', password_required 'false')"
)


def bounds(strategy: str, column: str) -> list[str]:
    """Returns the bounds of three partitions, which together take any row."""
    middle = 20 if column == "k" else 5
    return {
        "RANGE": ["FOR VALUES FROM (0) TO (2)", f"FOR VALUES FROM (2) TO ({middle})", "DEFAULT"],
        "LIST": ["FOR VALUES IN (0, NULL)", "FOR VALUES IN (1, 2, 3)", "DEFAULT"],
        "HASH": [f"FOR VALUES WITH (MODULUS 3, REMAINDER {n})" for n in range(3)],
    }[strategy]


class Schema:
    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        self.kinds = {table: dice.pick("plain", "plain", "inherited", "RANGE", "LIST", "HASH") for table in TABLES}
        self.partial_keys = [table for table in TABLES if dice.chance(0.35)]

    def partitioned(self, table: str) -> bool:
        return self.kinds[table].isupper()

    def unique_key(self, table: str) -> str:
        return "id, k, small" if self.partitioned(table) else "id"

    def local_objects(self) -> list[str]:
        """Returns the commands that create the tables, views and routines. They need no special privilege."""
        dice = self.dice
        columns = "".join(optional(f", {value} AS {name}") for name, value in COLUMNS.items() if name != "id")
        last = optional(str(ROWS - 1), "39")
        return [
            "CREATE TYPE mood AS ENUM ('lo', 'hi')",
            "CREATE DOMAIN base AS int; CREATE DOMAIN amount AS base",
            f"CREATE TABLE sample AS SELECT i AS id{columns} FROM generate_series(0, {last}) i",
            "CREATE TABLE lookup AS SELECT i AS key, i * 3 % 7 AS val FROM generate_series(0, 6) i",
            "CREATE TABLE lookup_keys (key int PRIMARY KEY); INSERT INTO lookup_keys SELECT generate_series(0, 5)",
            "CREATE TABLE calls (n int)",
            *(command for table in TABLES for command in self.table(table)),
            *(self.index(dice.choice(TABLES)) for _ in range(9)),
            *routines.definitions(dice, TABLES).values(),
            *map(self.view, VIEWS),
            *(f"ANALYZE {table}" for table in (*TABLES, "lookup") if dice.chance(0.9)),
        ]

    def objects(self) -> list[str]:
        """Returns the commands that create everything. They need a superuser, and the roles."""
        return [
            "ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC",
            *self.local_objects(),
            *(command for table in SECURED if self.dice.chance(0.6) for command in self.security(table)),
            "GRANT staff TO ann",
            # These hide their namesakes from a connection that puts `alt` first in its search path.
            "CREATE SCHEMA alt; GRANT USAGE ON SCHEMA alt TO PUBLIC",
            "CREATE TABLE alt.t1 AS SELECT * FROM sample WHERE id % 4 = 1",
            "CREATE FUNCTION alt.f_rate() RETURNS int LANGUAGE sql IMMUTABLE RETURN 5",
            *self.foreign_tables(),
        ]

    def table(self, name: str) -> list[str]:
        dice, kind = self.dice, self.kinds[name]
        # A dropped column gives the parent other column numbers than its children.
        junk = dice.chance(0.3)
        partitioning = optional(f" PARTITION BY {kind} (k)") if self.partitioned(name) else ""
        create = f"CREATE TABLE {name} ({'junk int, ' * junk}LIKE sample){partitioning}"
        commands = [create + f"; ALTER TABLE {name} DROP junk" * junk]
        if self.partitioned(name):
            for n, bound in enumerate(bounds(kind, "k")):
                child = f"CREATE TABLE {name}_{n} PARTITION OF {name} {bound}"
                if n == 1 and dice.chance(0.7):
                    strategy = dice.pick("RANGE", "LIST", "HASH")
                    commands.append(child + optional(f" PARTITION BY {strategy} (small)"))
                    leaves = enumerate(bounds(strategy, "small"))
                    commands += [f"CREATE TABLE {name}_1_{m} PARTITION OF {name}_1 {leaf}" for m, leaf in leaves]
                else:
                    commands.append(child)
        commands.append(self.rows(name, f"id < {dice.pick(5, 100, ROWS, ROWS)}"))
        if kind == "inherited":
            for n, check in enumerate(("k < 5", "k >= 30")):
                commands.append(f"CREATE TABLE {name}_{n} (CHECK ({check})) INHERITS ({name})")
                commands.append(self.rows(f"{name}_{n}", f"{check} AND id < 120"))
        if not self.partitioned(name) and dice.chance(0.3):
            commands.append(f"ALTER TABLE {name} ADD FOREIGN KEY (small) REFERENCES lookup_keys NOT VALID")
        return [*commands, *self.unique_indexes(name)]

    def unique_indexes(self, table: str) -> list[str]:
        create, key = f"CREATE UNIQUE INDEX {table}", self.unique_key(table)
        if table not in self.partial_keys:
            return [f"{create}_key ON {table} ({key})"]
        return [f"{create}_key ON {table} ({key}) WHERE b", f"{create}_key1 ON {table} ({key}) WHERE small = 1"]

    @staticmethod
    def rows(table: str, condition: str) -> str:
        return f"INSERT INTO {table} SELECT * FROM sample WHERE {condition}"

    def index(self, table: str) -> str:
        dice = self.dice
        column, other = dice.pick("k", dice.choice(ORDERED)), dice.pick("k", "small", dice.choice(ORDERED))
        definition = dice.pick(
            f"({column})",
            f"({column} DESC, {other})",
            f"({column}) INCLUDE ({other})",
            f"({column}) WHERE {other} {dice.pick('=', '<', '>', '<>')} {DOMAINS[other].literal(dice.ordinal())}",
            f"({column}) WHERE {dice.pick('b', 'NOT b', 'k = 1', 'd IS NOT NULL')}",
            f"USING {dice.pick('hash', 'brin')} ({column})",
            dice.pick("USING gin (tags)", "USING gist (int4range(k, k, '[]'))", "USING spgist (s)"),
            dice.pick("((k % 5))", "(upper(s))", "(coalesce(k, 0))", "((txt::int)) WHERE k < 30"),
        )
        return f"CREATE INDEX IF NOT EXISTS {table}_i{dice.randrange(6)} ON {table} {definition}"

    def view(self, name: str) -> str:
        dice = self.dice
        select = f"SELECT {COLUMN_LIST} FROM"
        options = dice.pick("", "", " WITH (security_barrier)", " WITH (security_invoker)")
        if name == "v_union":
            query = f"{select} {dice.choice(TABLES)} UNION ALL {select} {dice.choice(TABLES)} WHERE small < 3"
        else:
            condition = dice.pick(f"k <> {dice.randrange(4)}", "small <> f_tenant()", "k > f_rate()", "k < 30")
            query = f"{select} {dice.choice(TABLES)} WHERE {condition}{dice.pick('', '', ' WITH CHECK OPTION')}"
        return f"CREATE OR REPLACE VIEW {name}{options} AS {query}"

    def security(self, table: str) -> list[str]:
        return [f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY", self.policy(table, 0), self.policy(table, 1)]

    def policy(self, table: str, number: int) -> str:
        dice = self.dice
        condition = dice.pick(
            "k < 30",
            "small <> f_tenant()",
            "k = current_setting('app.tenant')::int",
            "f_me() = 'ann' OR b",
            "current_user = 'bob' OR small < 3",
            "small IN (SELECT val FROM lookup WHERE key < 4)",
        )
        # The first policy lets every role see something. The second widens or narrows that for some.
        scope = f"AS {dice.pick('PERMISSIVE', 'RESTRICTIVE')} TO {dice.choice(ROLES)} " if number else ""
        return f"CREATE POLICY p{number} ON {table} {scope}USING ({condition})"

    def foreign_tables(self) -> list[str]:
        types = {name: DOMAINS[name].type for name in COLUMNS if name in DOMAINS}
        types |= {"n": "numeric(6, 2)", "v": "varchar(4)", "c": "char(4)", "txt": "text", "m": "mood"}
        columns = "id int" + "".join(optional(f", {name} {types[name]}") for name in COLUMNS if name != "id")
        server = "SERVER self OPTIONS (table_name 'far')"
        return [
            LOOPBACK,
            "CREATE TABLE far AS SELECT * FROM sample WHERE k < 5 AND id < 60",
            f"CREATE FOREIGN TABLE near ({columns}) {server}",
            # The remote columns have other types, so it matters whether a value is sent with a cast.
            f"CREATE FOREIGN TABLE retyped (id int, c text, m text) {server}",
            "CREATE TABLE shards (LIKE sample) PARTITION BY RANGE (k)",
            f"CREATE FOREIGN TABLE shards_0 PARTITION OF shards FOR VALUES FROM (0) TO (5) {server}",
            "CREATE TABLE shards_1 PARTITION OF shards DEFAULT",
            self.rows("shards", "k >= 5 AND id < 100"),
            "ANALYZE shards",
        ]
