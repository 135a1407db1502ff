"""Templates of queries and writes whose answers do not depend on the plan.

So LIMIT comes with a total order, a window function treats peers alike, and a write gives the same result in whatever
order it meets its rows.
"""

from generator.expressions import Expressions
from generator.routines import MISLABELLED, SCALARS
from generator.schema import FOREIGN, TABLES, VIEWS, Schema
from generator.steps import Route, Template, optional
from generator.values import DOMAINS, ORDERED, Dice

WRITE_ROUTES = (*[Route.SIMPLE] * 4, Route.EXTENDED, Route.NAMED, Route.PREPARE, Route.USING, Route.PLPGSQL)
QUERY_ROUTES = (*WRITE_ROUTES, Route.EXTENDED, Route.PREPARE, Route.USING, Route.SQL, Route.INLINED)


class Statement(Expressions):
    """Builds one template."""

    def __init__(self, schema: Schema, routes: tuple[Route, ...], *, pure: bool = False) -> None:
        dice = schema.dice
        self.schema = schema
        self.route = dice.choice(routes)
        self.ordered = False
        self.writes = ""
        # A prepared statement or a routine with a changing literal would be a new one each time.
        mixed = self.route in (Route.EXTENDED, Route.USING) and dice.chance(0.3)
        super().__init__(dice, 0 if self.route is Route.SIMPLE else 0.7 if mixed else 1, pure=pure)

    def template(self, text: str) -> Template:
        # Another connection would see a committed remote write from a moment that depends on its plans.
        undo = self.writes in FOREIGN or text.startswith("CREATE")
        return Template(text, self.route, tuple(self.slots), self.ordered, self.fragile, self.writes, undo)

    def source(self) -> str:
        dice = self.dice
        if dice.chance(0.7):
            return dice.choice(TABLES)
        other = dice.make([
            *[lambda: dice.choice(VIEWS)] * 3,
            lambda: dice.choice(FOREIGN),
            lambda: f"f_rows({self.typed('k')})",
            lambda: f"f_rows({dice.randrange(4)})",
            lambda: f"ONLY {dice.choice(TABLES)}",
        ])  # fmt: skip
        return optional(other, "sample")

    def scan(self, alias: str, depth: int = 2) -> str:
        return f"{self.source()} {alias} WHERE {self.condition(alias, depth)}"


class Query(Statement):
    def __init__(self, schema: Schema) -> None:
        super().__init__(schema, QUERY_ROUTES)

    def build(self) -> Template:
        shapes = [self.plain, self.guarded, self.join, self.grouping, self.subquery, self.probe, self.probe] * 2
        shapes += [self.limit, self.window, self.set_operation, self.cte, self.function_scan, self.effect]
        shapes += [self.guarded_subquery, self.constant_column, self.constant_guard]
        return self.template(self.dice.make(shapes))

    def plain(self) -> str:
        dice = self.dice
        return dice.make([
            lambda: f"SELECT * FROM {self.scan('x')}",
            *[lambda: f"SELECT x.id, {self.output('x')}, {self.output('x')} FROM {self.scan('x', 1)}"] * 3,
            lambda: f"SELECT min(x.id), max(x.{dice.pick('id', 'k')}) FROM {self.scan('x')}",
            lambda: f"SELECT DISTINCT {self.key('x')}, {self.key('x')} FROM {self.scan('x')}",
            lambda: f"SELECT x.id FROM {dice.choice(TABLES)} x WHERE {self.condition('x')} FOR UPDATE",
            lambda: f"SELECT id FROM retyped WHERE {dice.pick('m = ' + self.value('mood'), 'c = ' + self.value('s'))}",
        ])  # fmt: skip

    def probe(self) -> str:
        """Returns a short query about one routine or folded expression. Little else in it can prevent a hit."""
        dice, table = self.dice, self.dice.choice(TABLES)
        expression = dice.make([
            self.computed,
            lambda: f"{dice.choice(SCALARS)}({dice.pick('x.k', '2', self.typed('k'))})",
            *[lambda: f"{dice.choice(MISLABELLED)}({dice.pick('1', self.typed('small'))})"] * 2,
            lambda: dice.pick("length(f_label(x.m))", "length('is ' || x.m)"),
        ])  # fmt: skip
        return dice.make([
            *[lambda: f"SELECT x.id, {expression} FROM {table} x WHERE x.id <= {self.value('k')}"] * 2,
            lambda: f"SELECT count(*) FROM {table} x WHERE x.small = {expression}",
            lambda: f"SELECT count(*), sum({optional(expression, '1')}) FROM f_rows({dice.randrange(3)}) x",
        ])  # fmt: skip

    def guarded(self) -> str:
        output = self.dice.pick("x.id", "count(*)")
        return f"SELECT {output} FROM {self.dice.choice(TABLES + VIEWS)} x WHERE {self.fragile_condition('x')}"

    def effect(self) -> str:
        """Returns a query whose select list counts its calls, checks a domain or multiplies the rows."""
        dice = self.dice
        output = dice.pick("f_count() + {}", "(x.small - {})::amount", "{} + generate_series(1, 2)")
        if dice.chance(0.25):
            # These are one set for equal values, and otherwise a product.
            first, second = (f"generate_series(1, {self.typed('small')})" for _ in range(2))
            return f"SELECT {first}, {second} + 1 FROM lookup GROUP BY 1"
        self.writes = "calls" if "f_count" in output else ""
        return f"SELECT {output.format(self.computed())} FROM {dice.choice(TABLES)} x WHERE x.id < {self.value('k')}"

    def join(self) -> str:
        dice = self.dice
        left = self.source()
        right = left if dice.chance(0.3) else self.source()
        kind = optional(dice.pick("JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"), "JOIN")
        on = dice.pick("x.id = y.id", "x.k = y.id", "x.id = y.k", "x.k = y.k AND x.id = y.id")
        tables = f"{left} x {kind} {right} y ON {on} AND {self.condition('y', 1)}"
        if dice.chance(0.25):
            tables += optional(f" {dice.pick('JOIN', 'LEFT JOIN')} {self.source()} z ON z.id = y.small")
        outputs = dice.make([lambda: "x.id", lambda: f"{self.output('x')}, {self.output('y')}"])
        return f"SELECT {outputs} FROM {tables} WHERE {self.condition('x', 1)}"

    def grouping(self) -> str:
        dice = self.dice
        first, second = dice.make([
            *[lambda: (self.key("x"), self.key("x"))] * 2,
            # These keys are the same one for some values.
            lambda: tuple(f"date_trunc({self.typed('unit')}, x.d::timestamp)" for _ in range(2)),
            # This key is a value that the aggregate or HAVING is likely to use too.
            lambda: (self.typed("small"), self.key("x")),
        ])  # fmt: skip
        self.reuse = 0.7
        sets = dice.pick("1, 2", "1, 2", "ROLLUP (1, 2)", "CUBE (1, 2)", "GROUPING SETS ((1), (2), ())")
        aggregate = dice.make([
            lambda: "sum(x.n)",
            lambda: f"count(*) FILTER (WHERE {self.condition('x', 0)})",
            lambda: f"count(DISTINCT x.k) + {self.typed('small')}",
            lambda: f"string_agg(x.s, {self.typed('s')} ORDER BY x.s)",
        ])  # fmt: skip
        having = optional(f" HAVING count(*) >= {self.value('small')}") if dice.chance(0.5) else ""
        outputs = f"{first}, {second}, {optional(aggregate, 'count(*)')}"
        self.reuse = 0
        return f"SELECT {outputs} FROM {self.scan('x', 1)} GROUP BY {optional(sets, '1, 2')}{having}"

    def subquery(self) -> str:
        dice = self.dice
        inner, key = self.scan("y", 1), dice.pick("id", "k")
        # Few outer rows keep a correlated subquery quick.
        outer = f"{self.source()} x", f"x.id < {self.value('k')}"

        def exists() -> str:
            # The planner drops this select list, which would fail, if the LIMIT is a positive constant.
            output, limit = dice.pick(("", ""), ("", f" LIMIT {self.value('count')}"))
            if limit and dice.chance(0.5):
                output, limit = "1 / (y.id - y.id) ", f" LIMIT coalesce({self.typed('small')}, 0) + 1"
            return f"{dice.pick('', 'NOT ')}EXISTS (SELECT {output}FROM {inner} AND y.{key} = x.id{limit})"

        return dice.make([
            lambda: f"SELECT x.id FROM {outer[0]} WHERE x.k {dice.pick('IN', 'NOT IN')} (SELECT y.{key} FROM {inner})",
            *[lambda: f"SELECT x.id FROM {outer[0]} WHERE {outer[1]} AND {exists()}"] * 2,
            lambda: f"SELECT x.id, (SELECT count(*) FROM {inner} AND y.k = x.k) FROM {outer[0]} WHERE {outer[1]}",
            lambda: f"SELECT x.id FROM {outer[0]} WHERE x.k = (SELECT max(y.small) FROM {inner})",
            lambda: f"SELECT x.id, q.* FROM {outer[0]} LEFT JOIN LATERAL (SELECT y.id, {self.typed('s')} FROM {inner}"
            f" AND y.k = x.k ORDER BY 1 LIMIT {self.value('count')}) q ON true WHERE {outer[1]}",
        ])  # fmt: skip

    def guarded_subquery(self) -> str:
        """Returns a query in which a value decides whether a subquery is planned, with its errors and its locks."""
        dice, divisor = self.dice, self.typed("small")
        inner = dice.make([
            lambda: f"(SELECT count(*) FROM f_rows(30 / {divisor}))",
            lambda: f"(SELECT count(*) FROM {self.scan('y', 0)} AND y.k = 30 / {divisor})",
            lambda: f"(SELECT 30 / {divisor})",
        ])  # fmt: skip
        output = dice.pick(
            f"CASE WHEN {divisor} <> 0 THEN {inner} END",
            f"CASE {divisor} WHEN (SELECT 1) THEN 1 WHEN 0 THEN 0 ELSE {inner} END",
            f"{divisor} = 0 OR x.k = {inner}",
            f"coalesce(nullif({divisor}, 1), {inner})",
        )
        return f"SELECT x.id, {output} FROM {self.source()} x WHERE x.id < {self.value('k')}"

    def constant_column(self) -> str:
        """Returns a query that computes from a value only once the planner has pulled its subquery up."""
        dice = self.dice
        inner = f"(SELECT {self.computed()} AS n, {self.typed('tags')} AS list) q"
        condition = dice.pick("x.k = q.n + 1", "x.k <> ALL (q.list[2:])", "q.n IS NULL OR x.k = q.n", "x.k = q.list[1]")
        output = dice.pick("q.n", "q.n * 2", "coalesce(q.n, x.k)", "CASE WHEN q.n > 1 THEN x.k END")
        tables = f"lookup l {dice.pick('JOIN', 'LEFT JOIN')} {self.source()} x ON x.id = l.key"
        return f"SELECT x.id, {output} FROM {inner}, {tables} WHERE {condition}"

    def constant_guard(self) -> str:
        """Returns a query in which a subquery's constant decides whether the planner comes to a division."""
        dice, constant, divisor = self.dice, self.typed("small"), self.typed("small")
        inner = dice.pick(f"(SELECT {constant})", f"(VALUES ({constant}))", f"(SELECT {constant} FROM lookup)")
        output = dice.pick(
            f"CASE WHEN q.n = {divisor} THEN 0 ELSE 30 / {divisor} END",
            f"q.n >= {divisor} OR x.k = 30 / {divisor}",
            f"coalesce(nullif(q.n, 1), 30 / {divisor})",
            f"x.k = 30 / q.n OR {divisor} IS NOT NULL",
        )
        return f"SELECT x.id, {output} FROM {inner} q (n), {self.source()} x WHERE x.id < {self.value('k')}"

    def limit(self) -> str:
        dice = self.dice
        self.ordered = True
        order = dice.pick("1, 2", "2, 1", "1 DESC, 2", "2 DESC NULLS LAST, 1")
        offset = optional(f" OFFSET {self.value('count')}") if dice.chance(0.4) else ""
        limit = dice.pick("LIMIT {}", "LIMIT {}", "FETCH FIRST ({}) ROWS WITH TIES").format(self.value("count"))
        return f"SELECT x.id, {self.key('x')} FROM {self.scan('x')} ORDER BY {order}{offset} {limit}"

    def window(self) -> str:
        frame = f"{self.dice.pick('RANGE', 'GROUPS')} {self.value('count')} PRECEDING"
        function = self.dice.pick("rank()", "dense_rank()", "count(*)", "sum(x.small)")
        window = f"PARTITION BY {self.key('x')} ORDER BY x.k" + optional(f" {frame}") * self.dice.chance(0.4)
        inner = f"SELECT x.id, {function} OVER ({window}) AS w FROM {self.scan('x', 1)}"
        return f"SELECT * FROM ({inner}) q WHERE {optional('w <= ' + self.value('count'), 'true')}"

    def set_operation(self) -> str:
        operation = self.dice.pick("UNION", "UNION ALL", "UNION ALL", "INTERSECT", "EXCEPT", "EXCEPT ALL")
        left, right = (f"SELECT {a}.k, {self.typed('small')} AS arm FROM {self.scan(a, 1)}" for a in "xy")
        outer = self.dice.pick("true", f"k = {self.value('k')}", f"arm = {self.value('small')}")
        return f"SELECT * FROM ({left} {operation} {right}) q WHERE {optional(outer, 'true')}"

    def cte(self) -> str:
        if self.dice.chance(0.3):
            series = f"SELECT {self.typed('k')} UNION ALL SELECT i + 1 FROM q WHERE i < {self.typed('small')}"
            return f"WITH RECURSIVE q (i) AS ({series}) SELECT i, x.id FROM q, {self.scan('x', 0)} AND x.k = i"
        how = self.dice.pick("", "MATERIALIZED ", "NOT MATERIALIZED ")
        query = self.dice.pick("SELECT y.id FROM q y", "SELECT y.id, z.k FROM q y JOIN q z ON z.id = y.k")
        return f"WITH q AS {how}(SELECT * FROM {self.scan('x', 1)}) {query} WHERE {self.condition('y', 0)}"

    def function_scan(self) -> str:
        typed = self.typed
        rows = self.dice.make([
            lambda: f"f_pairs({typed('small')})",
            lambda: f"generate_series({typed('small')}, {typed('k')})",
            lambda: f"unnest({typed('tags')})",
            lambda: f"(VALUES ({typed('k')}), ({self.computed()}))",
            lambda: f"(SELECT {self.computed()})",
        ])  # fmt: skip
        return f"SELECT g.i, x.id FROM {rows} g (i), {self.scan('x', 0)} AND x.k = g.i"


class Write(Statement):
    def __init__(self, schema: Schema) -> None:
        super().__init__(schema, WRITE_ROUTES)
        dice = self.dice
        self.table = dice.choice(TABLES)
        self.writes = self.table if dice.chance(0.8) else dice.pick("v_filter", *FOREIGN)
        self.column = dice.pick("b", "tags", *ORDERED[3:])

    def build(self) -> Template:
        shapes = [self.insert, self.upsert, self.upsert, self.update, self.update, self.delete, self.merge, self.move]
        return self.template(self.dice.make(shapes))

    def returning(self) -> str:
        return self.dice.make([lambda: "", lambda: " RETURNING x.*", lambda: f" RETURNING x.id, {self.output('x')}"])

    def assignment(self) -> str:
        # No unique index has the column n, so the order of the rows cannot matter to the second form.
        return self.dice.pick(*[f"{self.column} = {self.value(self.column)}"] * 3, f"n = x.n + {self.value('n')}")

    def new_row(self) -> str:
        columns = dict.fromkeys(["id", "k", "small", "b", self.column])
        return f"({', '.join(columns)}) VALUES ({', '.join(map(self.value, columns))})"

    def insert(self) -> str:
        if self.dice.chance(0.6):
            return f"INSERT INTO {self.writes} AS x {self.new_row()}{self.returning()}"
        rows = f"SELECT y.id + {self.typed('id')} + 400, y.k, y.small FROM {self.scan('y', 1)} AND y.id < 9"
        return f"INSERT INTO {self.writes} AS x (id, k, small) {rows}{self.returning()}"

    def upsert(self) -> str:
        dice = self.dice
        self.writes = self.table
        predicate = dice.pick(" WHERE b", f" WHERE b AND small = {self.value('small')}")
        if self.table not in self.schema.partial_keys and dice.chance(0.7):
            predicate = ""
        action = dice.pick("NOTHING", f"UPDATE SET {self.assignment()} WHERE {self.condition('x', 0)}")
        conflict = f"ON CONFLICT ({self.schema.unique_key(self.table)}){predicate} DO {action}"
        return f"INSERT INTO {self.table} AS x {self.new_row()} {conflict}{self.returning()}"

    def update(self) -> str:
        dice, head = self.dice, f"UPDATE {self.writes} x SET {self.assignment()}"
        return dice.make([
            *[lambda: f"{head} WHERE {self.condition('x')}"] * 2,
            lambda: f"{head} WHERE {self.fragile_condition('x')}",
            lambda: f"{head} FROM {self.scan('y', 0)} AND y.id = x.id AND {self.condition('x', 0)}",
        ]) + self.returning()  # fmt: skip

    def move(self) -> str:
        """Returns an UPDATE that can send a row to another partition."""
        self.writes = self.table
        update = f"UPDATE {self.table} x SET k = {self.value('k')} WHERE x.id = {self.value('id')}"
        return f"{update} RETURNING x.tableoid::regclass::text, x.id"

    def delete(self) -> str:
        delete = f"DELETE FROM {self.writes} x WHERE x.id = {self.value('id')} AND {self.condition('x', 1)}"
        if self.dice.chance(0.3):
            return f"WITH gone AS ({delete} RETURNING x.*) SELECT y.id FROM gone y WHERE {self.condition('y', 0)}"
        return delete + self.returning()

    def merge(self) -> str:
        self.writes = self.table
        action = self.dice.pick("DELETE", *[f"UPDATE SET {self.assignment()}"] * 3)
        return (
            f"MERGE INTO {self.table} x USING (SELECT {self.typed('id')} AS id) y ON x.id = y.id"
            f" AND {self.condition('x', 0)} WHEN MATCHED AND {self.condition('x', 0)} THEN {action}"
            + optional(f" WHEN NOT MATCHED THEN INSERT {self.new_row()}")
        )


def cursor(schema: Schema, name: str) -> Template:
    """Returns a DECLARE. The cursor's rows have a total order, so that any FETCH has one right answer."""
    statement = Statement(schema, (Route.SIMPLE, Route.EXTENDED), pure=True)
    options = schema.dice.pick("CURSOR", "SCROLL CURSOR", "SCROLL CURSOR WITH HOLD")
    options = options if "SCROLL" in options else f"NO SCROLL {options}"
    query = f"SELECT x.id, x.k FROM t0 x WHERE {statement.condition('x', 1)} ORDER BY 1, 2"
    return statement.template(f"DECLARE {name} {options} FOR {query}")


def utility(schema: Schema) -> Template:
    """Returns a query that reaches the planner from inside a utility command."""
    statement = Statement(schema, (Route.SIMPLE, Route.EXTENDED))
    statement.writes = "copied"
    query = f"SELECT x.id, ({statement.output('x')})::text AS output FROM {statement.scan('x', 1)}"
    return statement.template(f"CREATE TEMP TABLE copied AS {query}")


def fill(dice: Dice, template: Template) -> tuple[str, ...]:
    """Returns a value for each slot. Now and then they are all the same one."""
    common = dice.ordinal() if dice.chance(0.2) else None
    # A statement with many values should not nearly always have a strange one.
    strange = min(0.08, 0.2 / max(len(template.slots), 1))
    values = []
    for slot in template.slots:
        domain = DOMAINS[slot.domain]
        if dice.chance(strange):
            values.append("NULL" if slot.bound else dice.pick("NULL", "NULL", *domain.oddities))
        else:
            values.append(domain.literal(dice.ordinal() if common is None else common))
    return tuple(values)
