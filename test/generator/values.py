"""The columns that every generated table has, and values to compare with them."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from generator.steps import optional

T = TypeVar("T")

# ANALYZE reads the whole of a table of this size, so both servers get the same statistics.
ROWS = 400


class Dice(random.Random):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.weights: dict[object, float] = {}

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def pick(self, *choices: T) -> T:
        return self.choice(choices)

    def make(self, makers: Sequence[Callable[[], T]]) -> T:
        """Calls one of the functions. Unlike pick(), this does not build the alternatives that it passes over.

        Each seed favours a few of the functions and neglects others, so that rare constructs sometimes meet.
        """
        weights = [self.weights.setdefault(maker.__code__, self.pick(0.3, 1, 1, 1, 4)) for maker in makers]
        return self.choices(makers, weights)[0]()

    def ordinal(self) -> int:
        """Returns the number of a value. Small numbers are frequent, so that values recur and coincide."""
        return self.pick(0, 1, self.randrange(7), self.randrange(40), self.randrange(ROWS))


@dataclass(frozen=True)
class Domain:
    """The values that may fill one place in a statement."""

    type: str
    literal: Callable[[int], str]  # This gives the nth value.
    oddities: tuple[str, ...] = ()  # These literals have another type, or do not fit the column.


DOMAINS = {
    "id": Domain("int", str, ("-1", "2.0")),
    "k": Domain("int", lambda n: str(n % 40), ("4.5", "5000000000", "'7'", "-3")),
    "small": Domain("smallint", lambda n: str(n % 7), ("70000", "1::smallint")),
    "big": Domain("bigint", lambda n: str(n * 10**8), ("0", "1e9")),
    "n": Domain("numeric", lambda n: str(n / 4), ("1", "1.005", "99999.5", "'NaN'")),
    "f": Domain("float8", lambda n: str(n / 8), ("'Infinity'", "2")),
    "s": Domain("text", lambda n: f"'k{n}'", ("''", "'it''s'", "'é'", "'k1'::name")),
    "v": Domain("varchar", lambda n: f"'k{n % 50}'", ("'too long'", "'k1      '")),
    "c": Domain("bpchar", lambda n: f"'k{n % 9}'", ("'k1 '", "'too long'", "'k2'::text")),
    "d": Domain("date", lambda n: f"'2024-{1 + n % 12:02}-01'", ("timestamp '2024-02-01 12:00'", "'never'")),
    "b": Domain("boolean", lambda n: str(n % 3 == 0).lower(), ("'yes'",)),
    "tags": Domain("int[]", lambda n: "'{" + ",".join(str(n % 5 + i) for i in range(1 + n % 3 * 5)) + "}'", ("'{}'",)),
    # The rest belong to no column.
    "count": Domain("int", lambda n: str((1, 0, 2, 5, 50)[n % 5])),
    "pattern": Domain("text", lambda n: (f"'k{n}%'", f"'%{n}'", "'k_'", "'%'", "'k1'")[n % 5]),
    "unit": Domain("text", lambda n: ("'month'", "'year'", "'quarter'")[n % 3]),
    "mood": Domain("text", lambda n: ("'lo'", "'hi'")[n % 2]),
}

# How each column is computed from the row's number i. The column txt is a number only where k is under 30.
COLUMNS = {
    "id": "i",
    "k": "CASE WHEN i % 3 = 0 THEN 1 ELSE nullif(i % 40, 39) END",
    "small": "(i % 7)::smallint",
    "big": "i * 100000000::bigint",
    "n": "(nullif(i % 90, 8) / 4.0)::numeric(6, 2)",
    "f": "i / 8::float8",
    "s": "'k' || nullif(i % 150, 9)",
    "v": "('k' || i % 50)::varchar(4)",
    "c": "('k' || i % 9)::char(4)",
    "d": "make_date(2024, 1 + nullif(i % 12, 11), 1)",
    "b": "nullif(i % 5, 4) < 2",
    "tags": "ARRAY[i % 5, i % 11]",
    "txt": "CASE WHEN i % 3 = 0 OR i % 40 < 30 THEN (i % 10)::text ELSE 'abc' END",
    "m": "(CASE WHEN i % 4 = 0 THEN 'hi' ELSE 'lo' END)::mood",
}
# The shrinker drops a column from all such lists at once.
COLUMN_LIST = "id" + "".join(optional(f", {name}") for name in COLUMNS if name != "id")
NUMBERS = ("id", "k", "small", "big", "n", "f")
STRINGS = ("s", "v", "c")
ORDERED = (*NUMBERS, *STRINGS, "d")
