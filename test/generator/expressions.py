"""The conditions and outputs of one template, and the slots that they use.

An expression made here has the same value under any plan, and fails under all plans or under none. The exception is
`fragile_condition`, which marks its template.
"""

from generator.routines import MISLABELLED, SCALARS
from generator.steps import Slot, optional
from generator.values import DOMAINS, NUMBERS, ORDERED, STRINGS, Dice

OPERATORS = ("=", "=", "=", "<", "<=", ">", ">=", "<>")


class Expressions:
    def __init__(self, dice: Dice, bound_share: float, *, pure: bool = False) -> None:
        """A `pure` expression calls no routine, so that it does not matter when it is evaluated."""
        self.dice = dice
        self.bound_share = bound_share
        self.pure = pure
        self.slots: list[Slot] = []
        self.fragile = False
        self.reuse = 0.15  # This is the chance that a value stands in a second place.

    def value(self, domain: str) -> str:
        """Returns a place for a value. Sometimes it is one that the statement already uses."""
        earlier = [n for n, slot in enumerate(self.slots) if slot.domain == domain]
        if earlier and self.dice.chance(self.reuse):
            return f"@{self.dice.choice(earlier)}"
        self.slots.append(Slot(domain, DOMAINS[domain].type, self.dice.chance(self.bound_share)))
        return f"@{len(self.slots) - 1}"

    def typed(self, domain: str) -> str:
        """Returns a place for a value whose type the context does not give."""
        place = self.value(domain)
        return place if self.slots[int(place[1:])].bound else f"{place}::{DOMAINS[domain].type}"

    def computed(self) -> str:
        """Returns an int that is computed from values alone, so that the planner can usually fold it."""
        dice, typed = self.dice, self.typed
        makers = [
            lambda: f"{typed('k')} + {typed('small')}",
            lambda: f"nullif({typed('k')}, {dice.randrange(2)})",
            lambda: f"coalesce({typed('k')}, {typed('k')})",
            lambda: f"({typed('tags')})[{dice.pick(1, 2)}]",
            lambda: f"CASE WHEN {typed('b')} THEN {typed('k')} ELSE 1 END",
            lambda: f"length({typed('s')})",
            lambda: f"greatest({typed('k')}, 1)",
        ]
        if not self.pure:
            makers += [
                lambda: f"30 / {typed('small')}",
                lambda: f"{dice.choice(SCALARS)}({typed('k')})",
                lambda: f"{dice.choice(SCALARS)}({dice.randrange(3)})",
                lambda: f"{dice.choice(MISLABELLED)}({dice.pick('1', typed('small'))})",
            ]
        return optional(f"({dice.make(makers)})", "1::int")

    def condition(self, alias: str, depth: int = 2) -> str:
        dice = self.dice
        if not depth or dice.chance(0.55):
            return optional(self.comparison(alias) if dice.chance(0.55) else self.special_condition(alias), "true")
        left, right = self.condition(alias, depth - 1), self.condition(alias, depth - 1)
        return f"({left} {dice.pick('AND', 'AND', 'AND', 'OR', 'OR', 'AND NOT')} {right})"

    def comparison(self, alias: str) -> str:
        dice, value = self.dice, self.value
        name = dice.pick("id", "k", "k", "small", dice.choice(ORDERED), dice.choice(ORDERED))
        column, operator = f"{alias}.{name}", dice.choice(OPERATORS)
        makers = [
            *[lambda: f"{column} {operator} {value(name)}"] * 6,
            lambda: f"{value(name)} {operator} {column}",
            lambda: f"{column} BETWEEN {value(name)} AND {value(name)}",
            lambda: f"{column} {dice.pick('IN', 'IN', 'NOT IN')} ({self.in_list(name)})",
            lambda: f"({alias}.k = {value('k')} AND {alias}.small = {value('small')})",
        ]
        return dice.make(makers)

    def in_list(self, name: str) -> str:
        others = "".join(f", {self.value(name)}" for _ in range(self.dice.pick(0, 1, 2, 9)))
        return self.value(name) + optional(others)

    def special_condition(self, alias: str) -> str:
        """Returns a condition of which the planner makes more when its values are constants."""
        dice, value, typed = self.dice, self.value, self.typed
        name, operator = dice.choice(ORDERED), dice.choice(OPERATORS)
        column = f"{alias}.{name}"

        def optional_filter() -> str:
            place = typed(name)
            return dice.pick(f"({place} IS NULL OR {column} = {place})", f"{column} = coalesce({place}, {column})")

        makers = [
            optional_filter,
            optional_filter,
            *[lambda: f"{alias}.{dice.pick('k', 'small', 'id')} {operator} {self.computed()}"] * 4,
            lambda: f"{column} IS {dice.pick('', 'NOT ')}NULL",
            lambda: f"({column} IS DISTINCT FROM {value(name)})",
            lambda: f"coalesce({alias}.k, {value('small')}) {operator} {value('k')}",
            lambda: f"({alias}.k, {column}) {operator} ({value('k')}, {value(name)})",
            lambda: f"({typed('small')} = {typed('small')} OR {column} = {value(name)})",
            lambda: f"({typed('b')} {dice.pick('AND', 'OR')} {column} {operator} {value(name)})",
            lambda: f"CASE WHEN {typed('b')} THEN {self.comparison(alias)} ELSE {alias}.b END",
            lambda: f"{alias}.{dice.choice(STRINGS)} {dice.pick('LIKE', 'LIKE', 'ILIKE')} {value('pattern')}",
            lambda: f"starts_with({alias}.s, {typed('s')})",
            lambda: f"upper({alias}.s) = upper({typed('s')})",
            lambda: f"{alias}.k % {dice.pick('5', 'greatest(' + typed('small') + ', 5)')} = {value('small')}",
            lambda: f"{alias}.k {dice.pick('= ANY', '<> ALL')} ({typed('tags')})",
            lambda: f"{alias}.tags && {value('tags')}",
            lambda: f"int4range({alias}.k, {alias}.k, '[]') @> {typed('k')}",
            lambda: f"{alias}.b = {value('b')}",
        ]
        if not self.pure:
            makers += [lambda: f"{dice.choice(SCALARS)}({alias}.k) {operator} {value('k')}"] * 2
        return dice.make(makers)

    def fragile_condition(self, alias: str) -> str:
        """Returns a condition that fails on some rows, unless its guard runs first and keeps them away.

        It belongs only in a statement that scans one relation to its end. There a sequential scan meets every error
        that another plan can meet, which lets `excuses` check an error that stock did not raise.
        """
        dice, value, typed = self.dice, self.value, self.typed
        self.fragile = True
        k = f"{alias}.k"
        guards = [
            lambda: f"{k} = {value('k')}",
            lambda: f"{k} < {value('k')}",
            lambda: f"{k} = {self.computed()}",
            lambda: f"{k} = ANY ({typed('tags')})",
            lambda: f"{k} IN ({self.in_list('small')})",
            lambda: f"{k} < abs(abs(coalesce({typed('small')}, 3)))",
        ]
        failing = dice.make([
            lambda: f"{alias}.txt::int {dice.pick('>', '=')} {value('small')}",
            lambda: f"ln(30 - {k}) > {dice.pick('1', value('small'))}",
        ])  # fmt: skip
        makers = [
            *[lambda: f"{dice.make(guards)} AND {failing}"] * 4,
            lambda: f"{failing} AND {dice.make(guards)}",
            lambda: f"({failing} AND {k} = {value('k')} OR {alias}.b AND {k} = {value('k')})",
            lambda: f"({failing} {dice.pick('AND', 'OR')} {typed('b')})",
            lambda: f"CASE WHEN {dice.make(guards)} THEN {failing} END",
            lambda: f"{alias}.txt::int + {self.computed()} > 3",
            lambda: f"{dice.make(guards)} AND {alias}.small = f_picky({typed('small')})",
        ]
        return dice.make(makers) + optional(f" AND {self.condition(alias, 0)}") * dice.chance(0.3)

    def key(self, alias: str) -> str:
        """Returns something to sort or group by. Its equal values also print alike, unlike 1.0 and 1.00."""
        dice, typed = self.dice, self.typed
        makers = [
            *[lambda: f"{alias}.{dice.pick('k', 'small', 'c', 'b', 'd')}"] * 3,
            lambda: typed(dice.pick("small", "s")),
            lambda: f"{alias}.small + {typed('small')}",
            lambda: f"{alias}.k > {typed('k')}",
            lambda: f"date_trunc({typed('unit')}, {alias}.d::timestamp)",
        ]
        return dice.make(makers)

    def output(self, alias: str) -> str:
        dice, value, typed = self.dice, self.value, self.typed
        name, number = dice.choice(ORDERED), dice.choice(NUMBERS)

        def guarded_division() -> str:
            divisor = typed("small")
            guard = dice.pick(f"{divisor} <> 0", f"{alias}.k >= nullif({divisor}, 0)")
            return f"CASE WHEN {guard} THEN 100 / {divisor} ELSE -1 END"

        makers = [
            *[lambda: f"{alias}.{name}"] * 4,
            lambda: value(name),
            self.computed,
            guarded_division,
            lambda: f"{alias}.{number}::numeric + {value(number)}",
            lambda: f"{alias}.s || {typed('s')}",
            lambda: f"{dice.pick(alias + '.n', typed('n'))}::numeric(8, {dice.randrange(2)})",
            lambda: f"CASE WHEN {self.condition(alias, 0)} THEN {alias}.{name} ELSE {value(name)} END",
            lambda: f"ROW({alias}.k, {typed('s')})",
            lambda: f"{alias}.tags[{typed('small')}]",
            lambda: f"{dice.choice(SCALARS)}({alias}.k)",
            lambda: dice.pick(f"f_label({alias}.m)", f"'is ' || {alias}.m"),
        ]
        return optional(dice.make(makers), "1")
