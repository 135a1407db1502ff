"""A script is a list of steps. A step is a template, the values that fill it, and the connection that sends it.

A template's text has two kinds of markup:

  @3              stands for the step's value number 3, as a literal or as a parameter
  «long¦short»    stands for `long`, and tells the shrinker that it may try `short` instead
"""

import re
import zlib
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

SLOT = re.compile(r"@(\d+)")
INNERMOST_OPTION = re.compile(r"«([^«¦»]*)¦[^«¦»]*»")


def optional(long: str, short: str = "") -> str:
    return f"«{long}¦{short}»"


def without_options(text: str) -> str:
    while "«" in text:
        text = INNERMOST_OPTION.sub(r"\1", text)
    return text


class Route(Enum):
    """How a step reaches the server."""

    SIMPLE = "the simple protocol"
    EXTENDED = "the extended protocol"
    NAMED = "a named statement of the extended protocol"
    PREPARE = "PREPARE and EXECUTE"
    USING = "EXECUTE ... USING"
    PLPGSQL = "a PL/pgSQL routine's variables"
    SQL = "a SQL routine's arguments"
    INLINED = "an inlined SQL routine's arguments"
    # The remaining routes carry commands and not statements under test.
    COMMAND = "a command that can be rolled back"
    BARE = "a command that controls the transaction, or cannot run inside one"
    RECONNECT = "a new backend in place of the old one"


COMMANDS = {Route.COMMAND, Route.BARE, Route.RECONNECT}
ROUTINES = {Route.USING, Route.PLPGSQL, Route.SQL, Route.INLINED}
# On these routes the server may keep a parse tree and a generic plan from one call to the next.
KEPT = {Route.NAMED, Route.PREPARE, Route.PLPGSQL, Route.SQL, Route.INLINED}


@dataclass(frozen=True)
class Slot:
    domain: str  # This is a key of values.DOMAINS.
    type: str
    bound: bool


@dataclass(frozen=True)
class Template:
    text: str
    route: Route
    slots: tuple[Slot, ...] = ()
    ordered: bool = False  # The order of the rows is part of the answer.
    fragile: bool = False  # A condition fails on some rows, so an error can depend on the kind of scan.
    writes: str = ""  # The contents of this table are compared after the statement.
    undo: bool = False  # The statement is always rolled back.

    @cached_property
    def plain(self) -> str:
        return without_options(self.text)

    @cached_property
    def parameters(self) -> list[int]:
        """The numbers of the slots that are sent as $1, $2 and so on."""
        if self.route is Route.SIMPLE:
            return []
        return sorted({n for n in map(int, SLOT.findall(self.plain)) if self.slots[n].bound})

    @cached_property
    def types(self) -> list[str]:
        return [self.slots[n].type for n in self.parameters]


@dataclass(frozen=True)
class Step:
    connection: int
    template: Template
    values: tuple[str, ...] = ()  # There is one literal for each slot.

    @cached_property
    def sql(self) -> str:
        """The statement with its literals filled in, and with $n for its parameters."""
        template = self.template

        def fill(match: re.Match) -> str:
            n = int(match[1])
            if n in template.parameters:
                return f"${template.parameters.index(n) + 1}"
            return self._typed(n) if template.slots[n].bound else self.values[n]

        return SLOT.sub(fill, template.plain)

    @cached_property
    def name(self) -> str:
        """The name of the prepared statement or routine. Steps that can share one get the same name."""
        return f"q{zlib.crc32(f'{self.sql}{self.template.types}{self.template.route}'.encode()):08x}"

    @property
    def arguments(self) -> list[bytes | None]:
        """The parameters as the extended protocol sends them."""
        literals = (self.values[n] for n in self.template.parameters)
        return [None if literal == "NULL" else literal.strip("'").encode() for literal in literals]

    @property
    def prepare(self) -> str:
        types = f" ({', '.join(self.template.types)})" if self.template.types else ""
        return f"PREPARE {self.name}{types} AS {self.sql}"

    @property
    def execute(self) -> str:
        arguments = ", ".join(self.values[n] for n in self.template.parameters)
        return f"EXECUTE {self.name}" + (f"({arguments})" if arguments else "")

    @property
    def routine(self) -> str:
        """The definition of a routine that runs the statement and returns its rows as text."""
        route, types = self.template.route, self.template.types
        head = f"CREATE FUNCTION public.{self.name}({', '.join(types)}) RETURNS SETOF text LANGUAGE"
        if route in (Route.SQL, Route.INLINED):
            volatility = "STABLE" if route is Route.INLINED else "VOLATILE"
            return f"{head} sql {volatility} AS $$ SELECT r::text FROM ({self.sql}) r $$"
        statement = self.sql
        if route is Route.USING:
            using = ", ".join(f"${n + 1}" for n in range(len(types)))
            statement = f"EXECUTE $q${statement}$q$" + (f" USING {using}" if using else "")
        if self.sql.startswith(("SELECT", "WITH")) or " RETURNING " in self.sql:
            body = f"DECLARE r record; BEGIN FOR r IN {statement} LOOP RETURN NEXT r::text; END LOOP; END"
        else:
            body = f"BEGIN {statement}; END"
        return f"{head} plpgsql AS $$ {body} $$"

    @property
    def call(self) -> str:
        return f"SELECT * FROM {self.name}({self.typed_arguments})"

    @property
    def typed_arguments(self) -> str:
        return ", ".join(map(self._typed, self.template.parameters))

    def _typed(self, n: int) -> str:
        return f"{self.values[n]}::{self.template.slots[n].type}"


def command(connection: int, text: str, route: Route = Route.COMMAND) -> Step:
    return Step(connection, Template(text, route))
