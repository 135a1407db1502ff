"""Turns a seed into a script: a schema, and then a few templates that recur between changes, in two connections.

The script never looks at a server's answers, so a seed always gives the same steps, and any part of them is a script
too. Where one connection needs a lock that the other holds, `lock_timeout` ends the wait at once, on both servers.
"""

from dataclasses import dataclass

from generator import changes, statements, steering
from generator.schema import Schema
from generator.steps import Route, Step, Template, command
from generator.values import Dice

# With few templates, each recurs often enough to be stored, hit, and hit again after a change.
QUERIES, WRITES = 14, 5


@dataclass
class Session:
    """What the script has told one connection so far."""

    in_transaction: bool = False
    repeatable_read: bool = False
    savepoints: int = 0
    role: str = ""


class Script:
    def __init__(self, seed: int, *, steered: bool = False) -> None:
        self.steered = steered
        self.dice = dice = Dice(seed)
        self.schema = schema = Schema(dice)
        self.steps = [command(0, text) for text in schema.objects()]
        self.sessions = [Session(), Session()]
        self.templates = [statements.Query(schema).build() for _ in range(QUERIES)]
        self.templates += [statements.Write(schema).build() for _ in range(WRITES)]
        self.templates.append(statements.utility(schema))
        self.cursors = {name: statements.cursor(schema, name) for name in ("c0", "c1")}
        self.latest: dict[Template, tuple[str, ...]] = {}
        # Custom plans bring bound values to the planner on every call, and allow the strictest comparison.
        self.custom_plans = dice.chance(0.6)
        for connection in (0, 1):
            self.greet(connection)

    def extend(self, length: int) -> list[Step]:
        """Adds about `length` steps, and returns the whole script."""
        end = len(self.steps) + length
        episodes = [self.repeat] * 6 + [self.repeat_around_change] * 5 + [self.transaction] * 2 + [self.cursor]
        episodes += [self.force, self.repeat_around_mild_change] * 3 * self.steered
        while len(self.steps) < end:
            connection = self.dice.randrange(2)
            episode = self.reconnect if self.dice.chance(0.015) else self.dice.choice(episodes)
            episode(connection)
            # A transaction that stays open for long makes too many of the other connection's steps fail.
            for connection, session in enumerate(self.sessions):
                if session.in_transaction and self.dice.chance(0.2):
                    self.transaction(connection)
        return self.steps

    def send(self, connection: int, text: str, route: Route = Route.COMMAND) -> None:
        self.steps.append(command(connection, text, route))

    def run(self, connection: int, template: Template, times: int = 1) -> None:
        for _ in range(times):
            if template not in self.latest or self.dice.chance(0.65):
                self.latest[template] = statements.fill(self.dice, template)
            self.steps.append(Step(connection, template, self.latest[template]))

    def greet(self, connection: int) -> None:
        if self.custom_plans:
            self.send(connection, "SET plan_cache_mode = force_custom_plan")

    def repeat(self, connection: int) -> None:
        self.run(connection, self.dice.choice(self.templates), self.dice.randint(2, 7))

    def repeat_around_change(self, connection: int) -> None:
        template = self.dice.choice(self.templates)
        self.run(connection, template, self.dice.randint(1, 4))
        self.change(self.dice.randrange(2), changes.change(self.schema, template.plain), reader=connection)
        self.run(connection, template, 2)
        self.run(1 - connection, template)

    def force(self, connection: int) -> None:
        self.change(connection, steering.forcing(self.dice), reader=connection)

    def repeat_around_mild_change(self, connection: int) -> None:
        """The statement runs often enough on either side for its plans to be recorded, and the later one corrected."""
        template = self.dice.choice(self.templates)
        self.run(connection, template, 4)
        self.change(self.dice.randrange(2), steering.mild_change(self.schema, template.plain), reader=connection)
        self.run(connection, template, 5)

    def change(self, connection: int, text: str, reader: int) -> None:
        if text.startswith(("SET", "RESET")):
            self.send(reader, text)
            if " ROLE" in text:
                self.sessions[reader].role = text.removeprefix("SET ROLE ") if text.startswith("SET") else ""
            return
        # An old snapshot can show rows that break a newer constraint, and then the answer depends on the plan.
        if any(session.repeatable_read for session in self.sessions):
            return
        role = self.sessions[connection].role
        if role:
            self.send(connection, "RESET ROLE")
        self.send(connection, text, Route.BARE if text.startswith("VACUUM") else Route.COMMAND)
        if role:
            self.send(connection, f"SET ROLE {role}")

    def transaction(self, connection: int) -> None:
        """Begins a transaction, or takes an open one further. Mostly one is open at a time, so that few steps fail."""
        dice = self.dice
        if self.sessions[1 - connection].in_transaction and dice.chance(0.8):
            connection = 1 - connection
        session = self.sessions[connection]
        if not session.in_transaction:
            session.in_transaction, session.repeatable_read = True, dice.chance(0.15)
            text = "BEGIN" + " ISOLATION LEVEL REPEATABLE READ" * session.repeatable_read
        elif session.savepoints and dice.chance(0.6):
            session.savepoints -= 1
            text = dice.pick("ROLLBACK TO s; RELEASE s", "RELEASE s")
        elif dice.chance(0.25):
            session.savepoints += 1
            text = "SAVEPOINT s"
        else:
            self.sessions[connection] = Session(role=session.role)
            text = dice.pick("COMMIT", "ROLLBACK")
        self.send(connection, text, Route.BARE)

    def cursor(self, connection: int) -> None:
        """Opens a cursor, and reads it while another with the same plan opens and other statements run."""
        dice = self.dice
        name = dice.choice(list(self.cursors))
        own_transaction = not self.sessions[connection].in_transaction
        if own_transaction:
            self.send(connection, "BEGIN", Route.BARE)
        self.run(connection, self.cursors[name])
        for _ in range(dice.randint(1, 3)):
            self.send(connection, f"FETCH {dice.pick('3', '3', '20', 'BACKWARD 2', 'ALL')} FROM {name}")
            dice.pick(self.repeat, self.repeat, self.repeat_around_change)(dice.randrange(2))
        if own_transaction:
            self.send(connection, "COMMIT", Route.BARE)
        self.send(connection, f"FETCH 5 FROM {name}")
        self.send(connection, "CLOSE ALL")

    def reconnect(self, connection: int) -> None:
        self.send(connection, "", Route.RECONNECT)
        self.sessions[connection] = Session()
        self.greet(connection)


def generate(seed: int, length: int, *, steered: bool = False) -> list[Step]:
    """A steered script also forces plans."""
    return Script(seed, steered=steered).extend(length)
