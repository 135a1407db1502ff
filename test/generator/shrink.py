"""Reduces a failing script to a few short steps that fail with the same symptom."""

import re
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from generator.comparison import Comparison, Difference
from generator.steps import COMMANDS, ROUTINES, Route, Step, Template
from generator.values import COLUMNS

NAME = re.compile(r"\b(?:t\d|[fv]_[a-z]+|sample|lookup|calls|mood|amount|near|shards|retyped|far|self|alt)(?![a-z])")


def options(text: str) -> list[tuple[str, str]]:
    """Returns each «long¦short» in the text with its short form, outer ones first."""
    found, open_options = [], []
    for position, character in enumerate(text):
        if character == "«":
            open_options.append([position, position])
        elif character == "¦":
            open_options[-1][1] = position
        elif character == "»":
            start, bar = open_options.pop()
            found.append((text[start : position + 1], text[bar + 1 : position]))
    return found[::-1]


def column_option(names: str) -> str:
    """Returns a pattern for the options that list, compute or declare a column whose name matches `names`."""
    return rf"«, (?:(?:{names})(?: [^«¦]*)?|[^«¦]* AS (?:{names}))¦»"


def related(steps: list[Step]) -> list[Step]:
    """Leaves out the commands that only concern objects which the last step cannot reach. It is a guess."""
    needed = set(NAME.findall(steps[-1].sql))
    for _ in range(4):
        for step in steps:
            names = NAME.findall(step.sql)
            if names and names[0] in needed:
                needed.update(names)
    return [step for step in steps if "DOMAIN" in step.sql or set(NAME.findall(step.sql)[:1]) <= needed]


class Shrinker:
    """Holds the shortest failing script so far, its difference, and the positions of its steps that were undone."""

    def __init__(
        self, comparison: Comparison, steps: list[Step], difference: Difference, undone: set[int], seconds: float
    ) -> None:
        self.comparison = comparison
        self.steps = steps[: difference.position + 1]
        self.difference = difference
        self.undone = undone
        self.deadline = time.monotonic() + seconds
        self.reproduced = False

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    def accept(self, steps: list[Step]) -> bool:
        """Plays the steps, and adopts them if they still fail."""
        if self.out_of_time or not steps or (self.reproduced and steps == self.steps):
            return False
        for difference in self.comparison.play(steps):
            # Another statement with the same symptom may have another cause.
            same_statement = steps[difference.position].template == steps[-1].template
            if difference.symptom == self.difference.symptom and (same_statement or difference.crashed):
                self.steps, self.difference = steps[: difference.position + 1], difference
                self.undone, self.reproduced = set(self.comparison.undone), True
                return True
        return False

    def shrink(self) -> None:
        # Most failures need only the last statement's own earlier runs, and trying that first saves most of the time.
        failing = self.steps[-1]
        own = [step for step in self.steps if step.template.route in COMMANDS or step.template == failing.template]
        if not (self.accept(related(own)) or self.accept(own) or self.accept(self.steps)):
            return
        self.remove_templates()
        self.accept(related(self.steps))
        self.accept([step for step in self.steps if step.template.route not in (Route.BARE, Route.RECONNECT)])
        self.accept([replace(step, connection=0) for step in self.steps])
        self.remove_steps()
        self.simplify_route()
        self.simplify_text()
        self.accept([replace(step, connection=0) for step in self.steps])
        self.remove_steps()
        self.remove_columns()

    def remove_templates(self) -> None:
        """Removes all runs of one other statement at a time, the most frequent first."""
        others = Counter(step.template for step in self.steps if step.template.route not in COMMANDS)
        del others[self.steps[-1].template]
        for template, _ in others.most_common():
            self.accept([step for step in self.steps if step.template != template])

    def remove_steps(self) -> None:
        """Removes ever smaller runs of steps. It works backwards, so that an object goes after those that use it."""
        size = max(len(self.steps) // 4, 1)
        while size:
            end = len(self.steps) - 1
            while end > 0:
                start = max(end - size, 0)
                self.accept(self.steps[:start] + self.steps[end:])
                end = min(start, len(self.steps) - 1)
            size = 1 if 1 < size < 4 else size // 2

    def rewrite(self, change: Callable[[Template], Template]) -> bool:
        return self.accept([replace(step, template=change(step.template)) for step in self.steps])

    def simplify_route(self) -> None:
        """Prefers the routes that are shortest to read. A case file cannot use the extended protocol at all."""
        route = self.steps[-1].template.route
        if route in COMMANDS or route is Route.SIMPLE:
            return
        for simpler in (Route.SIMPLE, Route.PREPARE, Route.USING):
            if simpler is route or (simpler in ROUTINES and route in ROUTINES):
                return
            if self.rewrite(lambda old, new=simpler: replace(old, route=new) if old.route is route else old):
                return

    def simplify_text(self) -> None:
        """Tries the short form of each option. The last statement comes first, for it keeps objects in use."""
        templates = dict.fromkeys(step.template for step in reversed(self.steps))
        for long, short in dict.fromkeys(option for template in templates for option in options(template.text)):
            if not re.fullmatch(column_option(r"\w+"), long):
                self.substitute(re.escape(long), short)

    def remove_columns(self) -> None:
        def remove(names: list[str]) -> bool:
            return self.substitute(column_option("|".join(names)), "")

        # A column that a step only lists or defines is unlikely to matter.
        text = " ".join(re.sub(column_option(r"\w+"), "", step.template.text) for step in self.steps)
        unused = [name for name in COLUMNS if not re.search(rf"\b{name}\b", text)]
        if not remove(unused):
            for name in unused:
                remove([name])

    def substitute(self, pattern: str, short: str) -> bool:
        return self.rewrite(lambda old: replace(old, text=re.sub(pattern, short, old.text)))
