"""Serves the help desk's requests in the way that bench/apps/run describes."""

# Django has no type annotations.
# mypy: disable-error-code="import"

import hashlib
import os
import random
import sys
from collections.abc import Callable
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta

import django
from django.apps import apps
from django.conf import settings
from django.db import connection

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}},
    INSTALLED_APPS=["helpdesk"],
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    TIME_ZONE="UTC",
    USE_TZ=True,
)
django.setup()

from .views import TRAFFIC, Request


def migrate() -> None:
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            editor.create_model(model)


def trace_comment(view: str, source: random.Random) -> Callable[..., object]:
    parent = f"00-{source.getrandbits(128):032x}-{source.getrandbits(64):016x}-01"
    comment = f" /*controller='{view}',framework='django',traceparent='{parent}'*/"
    return lambda execute, sql, *rest: execute(sql + comment, *rest)


def serve(seed: int, traced: bool) -> None:
    source = random.Random(seed)
    now = datetime(2025, 1, 1, tzinfo=UTC)
    digest = hashlib.sha256()
    for line in sys.stdin:
        for _ in range(int(line)):
            now += timedelta(seconds=source.uniform(1, 60))
            [view] = source.choices(list(TRAFFIC), list(TRAFFIC.values()))
            wrapper = trace_comment(view.__name__, source)
            with connection.execute_wrapper(wrapper) if traced else nullcontext():
                digest.update(repr(view(Request(source, now))).encode())
        print(digest.hexdigest(), flush=True)


if sys.argv[1] == "migrate":
    migrate()
else:
    serve(int(sys.argv[2]), traced=sys.argv[3] == "traced")
