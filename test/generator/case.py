"""Prints a script as a file for test/differential/cases: a psql script, or an isolation spec if it has two sessions."""

import re
from collections.abc import Iterator

from generator.comparison import Difference
from generator.excuses import LOCK_TIMEOUT
from generator.server import AFTER_CONTENTS, CONTENTS, LOCKED_RELATIONS
from generator.steps import ROUTINES, Route, Step

OWN_LOCKS = f"SELECT c.relname, l.mode FROM {' '.join(LOCKED_RELATIONS.split())}"
OWN_LOCKS += " AND l.pid = pg_backend_pid() ORDER BY 1, 2"


def session_settings(steps: list[Step], difference: Difference) -> list[str]:
    """Returns those of the generator's server settings that the steps need."""
    text = " ".join(step.sql for step in steps)
    return [
        *["SET app.tenant = 1"] * ("app.tenant" in text),
        *["SET lock_timeout = '100ms'"] * (LOCK_TIMEOUT in difference.symptom),
    ]


def commands(steps: list[Step], difference: Difference, undone: set[int]) -> Iterator[tuple[int, list[str]]]:
    """Yields each step's connection and its commands. An empty list stands for a new backend."""
    prepared: list[set[str]] = [set(), set()]
    in_transaction = [False, False]
    for position, step in enumerate(steps):
        template, connection = step.template, step.connection
        if template.route is Route.RECONNECT:
            prepared[connection], in_transaction[connection] = set(), False
            yield connection, []
            continue
        if template.route in ROUTINES:
            texts = [step.call]
        elif template.parameters and step.sql.startswith(("CREATE", "DECLARE")):
            # PREPARE does not take a utility command.
            texts = [f"DO $$ BEGIN EXECUTE $q${step.sql}$q$ USING {step.typed_arguments}; END $$"]
        elif template.route in (Route.PREPARE, Route.NAMED) or template.parameters:
            if step.name not in prepared[connection]:
                prepared[connection].add(step.name)
                yield connection, [step.prepare]
            texts = [step.execute]
        else:
            texts = [step.sql]

        last = position == len(steps) - 1
        if last and difference.about_locks:
            texts.append(OWN_LOCKS)
        # Reading the contents is part of what the server went through before a crash.
        if template.writes and (difference.crashed or (last and difference.symptom == "other contents")):
            texts += [CONTENTS.format(template.writes), AFTER_CONTENTS]
        if template.route is Route.BARE:
            if step.sql.startswith(("BEGIN", "COMMIT")) or step.sql == "ROLLBACK":
                in_transaction[connection] = step.sql.startswith("BEGIN")
        elif in_transaction[connection]:
            if position in undone and not last:
                yield connection, ["SAVEPOINT step", *texts]
                texts = ["ROLLBACK TO step", "RELEASE step"]
        elif len(texts) > 1 or (position in undone and template.writes and not last):
            yield connection, ["BEGIN", *texts]
            texts = ["ROLLBACK" if position in undone else "COMMIT"]
        yield connection, texts


def as_script(setup: list[str], settings: list[str], sent: list[tuple[int, list[str]]]) -> list[str]:
    lines = [f"{text};" for text in setup + settings]
    for _, texts in sent:
        lines += ["; ".join(texts) + ";"] if texts else ["\\connect", *(f"{text};" for text in settings)]
    return lines


def as_spec(setup: list[str], settings: list[str], sent: list[tuple[int, list[str]]]) -> list[str]:
    def block(texts: list[str]) -> str:
        # A closing brace would end the block.
        return "{ " + re.sub(r"'\{([\d,]*)\}'", r"(ARRAY[\1]::int[])", "; ".join(texts)) + "; }"

    sessions: list[list[str]] = [[], []]
    current = [0, 1]
    for number, (connection, texts) in enumerate(sent):
        sessions[current[connection]].append(f"step s{number} {block(texts or ['ROLLBACK', 'DISCARD TEMP'])}")
        if not texts:
            current[connection] = len(sessions)
            sessions.append([])
    lines = [f"setup {block(setup)}"] if setup else []
    for number, session in enumerate(sessions):
        if session:
            lines += [f"session backend{number}", *[f"setup {block(settings)}"] * bool(settings), *session]
    return [*lines, "permutation " + " ".join(f"s{number}" for number in range(len(sent)))]


def render(steps: list[Step], difference: Difference, undone: set[int], heading: list[str]) -> tuple[str, str]:
    """Returns the file's suffix and its text, which starts with the lines of `heading` as comments."""
    routines = list({step.name: step.routine for step in steps if step.template.route in ROUTINES}.values())
    setup = ["SET check_function_bodies = off", *routines] if routines else []
    settings, sent = session_settings(steps, difference), list(commands(steps, difference, undone))
    if any("CREATE OR REPLACE FUNCTION" in step.sql for step in steps) and not routines:
        settings.append("SET check_function_bodies = off")
    if any(step.template.route in (Route.EXTENDED, Route.NAMED) for step in steps):
        heading = [*heading, "EXECUTE stands in for the extended protocol here, which may hide the failure."]
    if len({step.connection for step in steps}) > 1:
        suffix, comment, lines = ".spec", "#", as_spec(setup, settings, sent)
    else:
        needs = ["-- needs: postgres_fdw"] * any("postgres_fdw" in step.sql for step in steps)
        suffix, comment, lines = ".sql", "--", needs + as_script(setup, settings, sent)
    return suffix, "\n".join([*(f"{comment} {line}" for line in heading), *lines, ""])
