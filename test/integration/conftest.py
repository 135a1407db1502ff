"""Fixtures: a fresh database on a shared server, or servers of a test's own.

Either way a test fails if its server logged a crash, a failed assertion or a leaked resource.
"""

import itertools
import os
from contextlib import ExitStack, closing

import pytest
from harness.cluster import PRELOAD, Cluster
from harness.database import Database

# Autovacuum would recompile plans at times of its own choosing.
SETTINGS = PRELOAD | {"autovacuum": "off", "shared_buffers": "32MB", "max_prepared_transactions": 10}

database_numbers = itertools.count(1)


@pytest.fixture(scope="session", autouse=True)
def without_libpq_environment():
    """The user's PGOPTIONS, PGSERVICE or PGHOSTADDR must not redirect or change a test's connections."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PG") and name != "PG_CONFIG"]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def pristine():
    """The one run of initdb. Never started; the other clusters copy it."""
    cluster = Cluster()
    yield cluster
    cluster.remove()


@pytest.fixture(scope="session")
def server(pristine):
    """The shared server. A test that restarts or reconfigures a server takes `start_server` instead."""
    with Cluster(SETTINGS, copy_of=pristine) as cluster:
        yield cluster


@pytest.fixture
def db(server):
    """A new database with the extension, an empty cache and zeroed counters. Roles are dropped afterwards."""
    log_offset = server.log.stat().st_size
    name = f"test_{next(database_numbers)}"
    with closing(Database(server)) as postgres, closing(Database(server, name)) as database:
        postgres.observer.execute(f"CREATE DATABASE {name}")
        database.observer.execute("CREATE EXTENSION pg_plancache")
        database.observer.execute("SELECT plancache.free_proc_cache(), plancache.reset()")
        database.observer.execute("SELECT plancache.query_store_clear()")
        yield database

        if faults := server.faults(log_offset):
            server.restart("immediate")  # Spare the next test a server that is still recovering.
            postgres.close()
        database.close()
        admin = postgres.observer
        admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
        for role in admin.column("SELECT oid::regrole::text FROM pg_roles WHERE rolname !~ '^(pg_|postgres$)'"):
            admin.execute(f"DROP OWNED BY {role}; DROP ROLE {role}")
    assert not faults


@pytest.fixture
def conn(db):
    """A connection to `db` at default settings."""
    return db.connect()


@pytest.fixture
def start_server(pristine):
    """start_server(settings) starts a server for this test and returns its database "postgres".

    The settings are added to the shared server's. The extension is created unless `extension` is false or the server
    is a streaming standby of the Database `standby_of`.
    """
    clusters = []
    with ExitStack() as stack:

        def start(settings=None, *, extension=True, standby_of=None):
            source = {"standby_of": standby_of.cluster} if standby_of else {"copy_of": pristine}
            cluster = stack.enter_context(Cluster(SETTINGS | (settings or {}), **source))
            clusters.append(cluster)
            database = stack.enter_context(closing(Database(cluster)))
            if extension and not standby_of:
                database.observer.execute("CREATE EXTENSION pg_plancache")
            return database

        yield start
        assert not [fault for cluster in clusters for fault in cluster.faults()]
