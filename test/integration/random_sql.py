"""Random schemas, statements and DDL, whose answers do not depend on the plan.

That rules out an error that only some rows raise, LIMIT without a total order, and equal values that print differently.
A statement is a template in which @column stands for a value to compare with that column, and @@column for a value
that must be a literal. Filling one template many times is what makes a plan meet other values.
"""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass

TABLES = ["t0", "t1", "t2"]
ROWS = 400


@dataclass(frozen=True)
class Column:
    type: str
    value: Callable[[int], str]  # the text of its nth value
    oddities: tuple[str, ...]  # literals of another type, or that do not fit
    quoted: bool = True

    def literal(self, n: int) -> str:
        return f"'{self.value(n)}'" if self.quoted else self.value(n)


COLUMNS = {
    "id": Column("int", str, ("-1", "2.0"), quoted=False),
    "k": Column("int", lambda n: str(n % 40), ("4.5", "5000000000", "'7'", "-3"), quoted=False),
    "small": Column("smallint", lambda n: str(n % 7), ("70000", "1::smallint"), quoted=False),
    "big": Column("bigint", lambda n: str(n * 10**8), ("0", "1e9"), quoted=False),
    "n": Column("numeric(6, 2)", lambda n: str(n / 4), ("1", "1.005", "99999.5", "'NaN'"), quoted=False),
    "f": Column("float8", lambda n: str(n / 8), ("'Infinity'", "2"), quoted=False),
    "s": Column("text", lambda n: f"k{n}", ("''", "'it''s'", "'é'", "'k1'::name")),
    "v": Column("varchar(4)", lambda n: f"k{n}", ("'too long'", "'k1      '")),
    "c": Column("char(4)", lambda n: f"k{n % 9}", ("'k1 '", "'too long'", "'k2'::text")),
    "d": Column("date", lambda n: f"2024-{1 + n % 12:02}-{1 + n % 28:02}", ("timestamp '2024-02-02 12:00'", "'never'")),
    "b": Column("boolean", lambda n: str(n % 3 == 0).lower(), ("'yes'",), quoted=False),
    "tags": Column("int[]", lambda n: f"{{{n % 5},{n % 11}}}", ("'{}'", "ARRAY[1]")),
}
NUMBERS = ["id", "k", "small", "big", "n", "f"]
STRINGS = ["s", "v", "c"]
ORDERED = [*NUMBERS, *STRINGS, "d"]
OPERATORS = ["=", "=", "=", "<", "<=", ">", ">=", "<>"]


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def ordinal(self) -> int:
        """Skewed, so that values differ in selectivity."""
        return self.pick([0, 1, self.random.randrange(20), self.random.randrange(ROWS), self.random.randrange(ROWS)])

    def literal(self, name: str) -> str:
        column = COLUMNS[name]
        return self.pick([*column.oddities, "NULL"]) if self.chance(0.06) else column.literal(self.ordinal())

    def fill(self, template: str, bind: bool = False) -> tuple[str, list[str] | None]:
        """A statement and, if `bind`, its parameters for psycopg."""
        params = []

        def value(match: re.Match) -> str:
            name = match[2]
            if name == "count":
                return str(self.pick([0, 1, 2, 5, 50]))
            if name == "pattern":
                pattern = self.pick([f"k{self.ordinal()}%", f"%{self.ordinal()}", "k_", "%", "k1"])
                return "'" + (pattern.replace("%", "%%") if bind else pattern) + "'"
            if bind and match[1] == "@":
                params.append(COLUMNS[name].value(self.ordinal()))
                return f"%s::{COLUMNS[name].type}"
            return self.literal(name)

        text = re.sub(r"(@@?)(\w+)", value, template.replace("%", "%%") if bind else template)
        return text, params if bind else None

    # Schemas

    def schema(self) -> list[str]:
        statements = [self.function(), *(step for table in TABLES for step in self.table(table))]
        statements += [self.view(), *(self.index() for _ in range(9))]
        return [*statements, "ANALYZE " + ", ".join(self.random.sample(TABLES, 2))]

    def table(self, name: str) -> list[str]:
        columns = [f"{column} {definition.type}" for column, definition in COLUMNS.items()]
        self.random.shuffle(columns)
        create = f"CREATE TABLE {name} ({', '.join(columns)})"
        bounds = {
            "RANGE": ["FOR VALUES FROM (0) TO (5)", "FOR VALUES FROM (5) TO (20)", "DEFAULT"],
            "LIST": ["FOR VALUES IN (0, NULL)", "FOR VALUES IN (1, 2, 3)", "DEFAULT"],
            "HASH": [f"FOR VALUES WITH (MODULUS 3, REMAINDER {n})" for n in range(3)],
        }
        kind = self.pick(["plain", "plain", "inherited", *bounds])
        if kind in bounds:
            steps = [f"{create} PARTITION BY {kind} (k)"]
            steps += [f"CREATE TABLE {name}_{n} PARTITION OF {name} {bound}" for n, bound in enumerate(bounds[kind])]
        else:
            steps = [create, f"CREATE UNIQUE INDEX {name}_id ON {name} (id)"]
        steps.append(self.rows(name, range(self.pick([5, ROWS, ROWS]))))
        if kind == "inherited":
            steps.append(f"CREATE TABLE {name}_0 (CHECK (id >= 10 AND id < 20)) INHERITS ({name})")
            steps.append(self.rows(f"{name}_0", range(10, 20)))
        return steps

    def rows(self, table: str, ids: range) -> str:
        def row(id_: int) -> str:
            others = list(COLUMNS.values())[1:]
            values = ["NULL" if self.chance(0.03) else column.literal(self.ordinal()) for column in others]
            return f"({id_}, {', '.join(values)})"

        return f"INSERT INTO {table} ({', '.join(COLUMNS)}) VALUES {', '.join(map(row, ids))}"

    def function(self) -> str:
        body = self.pick(["$1 + 1", "$1 % 5", "coalesce($1, 0)", "3"])
        traits = self.pick(["IMMUTABLE", "STABLE", "IMMUTABLE STRICT"])
        return f"CREATE OR REPLACE FUNCTION fn(int) RETURNS int LANGUAGE sql {traits} AS 'SELECT {body}'"

    def view(self) -> str:
        options = self.pick(["", "WITH (security_barrier)", "WITH (check_option = local)"])
        query = f"SELECT {', '.join(COLUMNS)} FROM {self.pick(TABLES)} WHERE k <> {self.ordinal() % 40}"
        return f"CREATE OR REPLACE VIEW w {options} AS {query}"

    def index(self) -> str:
        column, other = self.pick(ORDERED), self.pick(ORDERED)
        definitions = [
            f"({column})",
            f"({column} DESC, {other})",
            f"({column}) INCLUDE ({other})",
            f"({column}) WHERE {other} {self.pick(OPERATORS)} {COLUMNS[other].literal(self.ordinal())}",
            f"USING hash ({column})",
            f"USING brin ({column})",
            "USING gin (tags)",
            "USING gist (int4range(k, k, '[]'))",
            "USING spgist (s)",
            "((k % 5))",
            "(upper(s))",
        ]
        table = self.pick(TABLES)
        return f"CREATE INDEX {table}_i{self.random.randrange(6)} ON {table} {self.pick(definitions)}"

    def change(self) -> str:
        """DDL or a bulk change. It may fail, for instance if the rows contradict a new constraint."""
        table, column, n = self.pick(TABLES), self.pick(ORDERED), self.random.randrange(3)
        first = self.random.randrange(ROWS)
        changes = [
            self.index(),
            self.index(),
            self.function(),
            self.view(),
            self.rows(table, range(first, first + 30)),
            f"DROP INDEX {table}_i{self.random.randrange(6)}",
            f"DROP INDEX {table}_id; {self.rows(table, range(5))}",
            f"CREATE UNIQUE INDEX {table}_id ON {table} (id)",
            f"DELETE FROM {table} WHERE small = 3; ALTER TABLE {table} ADD CONSTRAINT no3 CHECK (small <> 3)",
            f"ALTER TABLE {table} DROP CONSTRAINT no3; UPDATE {table} SET small = 3 WHERE id % 9 = 0",
            f"DELETE FROM {table} WHERE d IS NULL; ALTER TABLE {table} ALTER d SET NOT NULL",
            f"ALTER TABLE {table} ALTER d DROP NOT NULL; UPDATE {table} SET d = NULL WHERE id % 9 = 1",
            f"ALTER TABLE {table} ALTER {column} SET DEFAULT {COLUMNS[column].literal(self.ordinal())}",
            f"ALTER TABLE {table} ALTER v TYPE varchar({self.pick([4, 6, 12])})",
            f"ALTER TABLE {table} ADD extra int DEFAULT {n}",
            f"ALTER TABLE {table} DROP extra",
            f"ALTER TABLE {table} DETACH PARTITION {table}_{n}",
            f"ALTER TABLE {table} ATTACH PARTITION {table}_{n} DEFAULT",
            f"ALTER TABLE {table}_0 {self.pick(['INHERIT', 'NO INHERIT'])} {table}",
            f"CREATE STATISTICS ON k, small FROM {table}; ANALYZE {table}",
            f"TRUNCATE {table}; {self.rows(table, range(60))}",
            f"ANALYZE {table}",
            f"VACUUM {self.pick(['', 'FULL'])} {table}",
        ]
        return self.pick(changes)

    # Templates

    def condition(self, alias: str, depth: int = 2) -> str:
        if depth and self.chance(0.4):
            left, right = self.condition(alias, depth - 1), self.condition(alias, depth - 1)
            return self.pick([f"({left} AND {right})", f"({left} OR {right})", f"({left} AND NOT {right})"])
        name, operator = self.pick([*ORDERED, "id", "k", "k"]), self.pick(OPERATORS)
        column, value = f"{alias}.{name}", f"@{name}"
        values = ", ".join([value] * self.pick([1, 2, 3, 10]))
        conditions = [
            *[f"{column} {operator} {value}"] * 6,
            f"{value} {operator} {column}",
            f"{column} BETWEEN {value} AND {value}",
            f"{column} IN ({values})",
            f"{column} NOT IN ({values})",
            f"{column} IS {self.pick(['', 'NOT'])} NULL",
            f"{column} IS DISTINCT FROM {value}",
            f"coalesce({column}, {value}) {operator} {value}",
            f"({alias}.k, {column}) {operator} (@k, {value})",
            f"(@small = 0 OR {column} = {value})",
            f"{alias}.{self.pick(STRINGS)} LIKE @pattern",
            f"upper({alias}.s) = upper(@s)",
            f"{alias}.k % {self.pick([4, 5])} = @small",
            f"{alias}.k = ANY (@tags::int[])",
            f"{alias}.k < 100 / @@small",
            f"{alias}.tags && @tags",
            f"int4range({alias}.k, {alias}.k, '[]') @> @k::int",
            f"{alias}.b = @b",
            f"fn({alias}.k) {operator} @k",
        ]
        return f"({self.pick(conditions)})"

    def output(self, alias: str) -> str:
        name, number = self.pick(ORDERED), self.pick(NUMBERS)
        outputs = [
            *[f"{alias}.{name}"] * 4,
            f"{alias}.{number}::numeric + @{number}",
            f"{alias}.s || @s",
            f"{alias}.n::numeric(8, {self.pick([0, 1])})",
            f"CASE WHEN {self.condition(alias, 0)} THEN {alias}.{name} ELSE @{name} END",
            f"fn({alias}.k)",
        ]
        return f"({self.pick(outputs)})"

    def query(self) -> str:
        x, y = self.pick([*TABLES, "w"]), self.pick([*TABLES, "w"])
        on_x, on_y, key = self.condition("x"), self.condition("y", 1), self.pick(["id", "id", "k"])
        a, b, group = self.output("x"), self.output("y"), self.pick(["k", "small", "c", "b"])
        join = self.pick(["JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"])
        queries = [
            f"SELECT * FROM {x} x WHERE {on_x}",
            f"SELECT x.id, {a} FROM {x} x WHERE {on_x}",
            f"SELECT x.id, x.k FROM {x} x WHERE {on_x} ORDER BY 1 DESC, 2 LIMIT @count OFFSET @count",
            f"SELECT min(x.{key}), max(x.{key}) FROM {x} x WHERE {on_x}",
            f"SELECT {a}, {b} FROM {x} x {join} {y} y ON x.id = y.{key} AND {on_y} WHERE {on_x}",
            f"SELECT x.id FROM {x} x LEFT JOIN {y} y ON x.k = y.id WHERE {on_x}",
            f"SELECT x.{group}, sum(x.n) FROM {x} x WHERE {on_x} GROUP BY 1 HAVING count(*) > @count",
            f"SELECT x.k > 3, count(*) FILTER (WHERE {on_x}) FROM {x} x GROUP BY ROLLUP (x.k > 3)",
            f"SELECT x.id FROM {x} x WHERE {self.pick(['', 'NOT'])} x.k IN (SELECT y.{key} FROM {y} y WHERE {on_y})",
            f"SELECT x.id FROM {x} x WHERE {on_x} AND EXISTS (SELECT FROM {y} y WHERE y.{key} = x.id AND {on_y})",
            f"SELECT x.id, (SELECT count(*) FROM {y} y WHERE y.k = x.k AND {on_y}) FROM {x} x WHERE x.id < @k",
            f"SELECT x.k FROM {x} x WHERE {on_x} {self.pick(['UNION', 'EXCEPT ALL'])} SELECT k FROM {y} y WHERE {on_y}",
            f"SELECT * FROM (SELECT x.id, rank() OVER (ORDER BY x.k) r FROM {x} x WHERE {on_x}) q WHERE r <= @count",
            f"WITH q AS MATERIALIZED (SELECT x.k FROM {x} x WHERE {on_x}) SELECT DISTINCT k FROM q WHERE k > @k",
        ]
        return self.pick(queries)

    def write(self) -> str:
        table, on_x = self.pick(TABLES), self.condition("x", 1)
        target = self.pick([table, table, "w"])
        name, other = self.random.sample([*ORDERED[2:], "b", "tags"], 2)
        insert = f"INSERT INTO {target} AS x (id, k, {name}, {other}) VALUES (@@id, @@k, @@{name}, @@{other})"
        writes = [
            f"{insert} RETURNING *",
            f"{insert} ON CONFLICT (id) DO UPDATE SET {name} = @@{name} WHERE {on_x} RETURNING *",
            f"UPDATE {target} x SET {name} = @@{name} WHERE {on_x} RETURNING x.id, x.{name}, {self.output('x')}",
            f"UPDATE {table} x SET k = @@k WHERE x.id = @id RETURNING tableoid::regclass, *",
            f"DELETE FROM {target} x WHERE x.id = @id AND {on_x} RETURNING *",
            f"MERGE INTO {table} x USING (SELECT @@id::int AS id) y ON x.id = y.id"
            f" WHEN MATCHED AND {on_x} THEN UPDATE SET {name} = @@{name}"
            f" WHEN NOT MATCHED THEN INSERT (id, k, {other}) VALUES (y.id, @@k, @@{other})",
        ]
        return self.pick(writes)
