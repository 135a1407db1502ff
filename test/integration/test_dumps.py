"""pg_dump and logical replication of a database that has the extension."""

from contextlib import closing

import psycopg
import pytest
from harness.cluster import AT_FIRST_SIGHT, BINDIR
from harness.database import Database, wait_until

SCHEMA = """
    CREATE SCHEMA "Other";
    CREATE TABLE t (id int PRIMARY KEY);
    CREATE TABLE kept (id int PRIMARY KEY);
    CREATE TABLE "Other"."a.b" (id int PRIMARY KEY);
"""
STEERING = """
    SELECT plancache.set_table_option(name, 'read_only', true) FROM unnest('{t,kept}'::regclass[]) AS name;
    SELECT plancache.set_table_option('"Other"."a.b"', 'auto_stats', false);
    SELECT plancache.create_plan_guide('g', 'SELECT * FROM kept WHERE id = 4711', 'RECOMPILE');
"""
T, KEPT, OTHER = ("t", "read_only", True), ("kept", "read_only", True), ('"Other"."a.b"', "auto_stats", False)


def options(db):
    return set(db.observer.rows("SELECT relation::text, option, enabled FROM plancache.table_options"))


def guides(db):
    return db.observer.column("SELECT name FROM plancache.plan_guides ORDER BY 1")


@pytest.fixture
def source(db):
    db.observer.execute(SCHEMA + STEERING)
    return db


@pytest.fixture
def target(db):
    """An empty database beside `db`."""
    db.observer.execute(f"CREATE DATABASE {db.name}_restored")
    with closing(Database(db.cluster, f"{db.name}_restored")) as database:
        yield database
    db.observer.execute(f"DROP DATABASE {database.name} WITH (FORCE)")


def copy(source, target, dump_options=(), restore_options=()):
    dump = source.cluster.dir / f"{target.name}.dump"
    source.cluster.run("rm", "-rf", dump)
    source.cluster.run(BINDIR / "pg_dump", "--format=directory", "--no-sync", "-f", dump, *dump_options, source.name)
    source.cluster.run(BINDIR / "pg_restore", "--exit-on-error", "-d", target.name, *restore_options, dump)


@pytest.mark.parametrize(
    ("dump_options", "restore_options", "expected"),
    [
        ([], [], {T, KEPT, OTHER}),
        (["-T", "t"], [], {KEPT, OTHER}),
        (["-T", "t"], ["--single-transaction"], {KEPT, OTHER}),
        (["-T", "t", "--jobs=2"], ["--jobs=2"], {KEPT, OTHER}),
        (["-T", "t", "--column-inserts"], [], {KEPT, OTHER}),
        (["-N", '"Other"'], [], {T, KEPT}),
        ([], ["-N", "Other"], {T, KEPT}),
        (["-n", '"Other"', "-n", "plancache", "--extension=pg_plancache"], [], {OTHER}),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_options_follow_their_tables(source, target, dump_options, restore_options, expected):
    copy(source, target, dump_options, restore_options)
    assert (options(target), guides(target)) == (expected, ["g"])


@pytest.mark.parametrize(
    "dump_options", [["-t", "t"], ["-n", '"Other"'], ["--extension=plpgsql", "-N", "plancache"]], ids=" ".join
)
def test_dump_without_the_extension(source, target, dump_options):
    copy(source, target, dump_options)
    assert target.observer.column("SELECT extname FROM pg_extension") == ["plpgsql"]


@pytest.mark.parametrize("restore_options", [[], ["--disable-triggers"]], ids=" ".join)
def test_data_only(source, target, restore_options):
    target.observer.execute(f"CREATE EXTENSION pg_plancache; {SCHEMA}")
    target.observer.execute("SELECT plancache.set_table_option('t', 'read_only', false)")
    copy(source, target, ["--data-only", "-n", "plancache"], ["--data-only", *restore_options])
    assert (options(target), guides(target)) == ({T, KEPT, OTHER}, ["g"])


def test_second_dump_has_the_current_options(source, target):
    copy(source, target)
    target.observer.execute("DROP TABLE t; CREATE TABLE t (); ALTER TABLE kept RENAME TO renamed")
    target.observer.execute("INSERT INTO plancache.table_options VALUES (4000000000, 'read_only', true)")
    source.observer.execute("DROP TABLE kept")
    copy(target, source, restore_options=["--clean", "--if-exists"])
    assert options(source) == {("renamed", "read_only", True), OTHER}


def test_failed_drop_keeps_the_options(source):
    conn = source.connect()
    conn.execute("""
        CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'refused'; END $$;
        CREATE EVENT TRIGGER refuse ON sql_drop EXECUTE FUNCTION refuse()
    """)
    with pytest.raises(psycopg.errors.RaiseException):
        conn.execute("DROP TABLE t")
    conn.execute('DROP EVENT TRIGGER refuse; DROP SCHEMA "Other" CASCADE')
    assert options(source) == {T, KEPT}


@pytest.mark.parametrize("jobs", [1, 2])
def test_owner_dumps_everything(db, target, jobs):
    db.observer.execute(f"CREATE ROLE owner LOGIN; ALTER DATABASE {db.name} OWNER TO owner")
    db.connect(user="owner").execute(SCHEMA)
    db.observer.execute(STEERING)
    copy(db, target, ["--username=owner", f"--jobs={jobs}"])
    assert (options(target), guides(target)) == ({T, KEPT, OTHER}, ["g"])


def test_other_roles_neither_read_guides_nor_lose_them_silently(source):
    source.observer.execute("""
        CREATE ROLE reader LOGIN;
        GRANT USAGE ON SCHEMA "Other" TO reader;
        GRANT SELECT ON ALL TABLES IN SCHEMA public, "Other" TO reader
    """)
    command = [BINDIR / "pg_dump", "--username=reader", source.name]
    refused = source.cluster.run(*command, check=False)
    assert refused.returncode != 0 and "permission denied for table guides" in refused.stdout
    assert "4711" not in source.cluster.run(*command, "--exclude-table-data=plancache.guides").stdout
    for statement in (
        "TABLE plancache.plan_guides",
        "INSERT INTO plancache.dumped_table_options VALUES ('t', 'auto_stats', false)",
        "SELECT plancache.restore_table_option('t', 'auto_stats', false)",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            source.connect(user="reader").execute(statement)


def test_dump_from_a_standby(start_server):
    primary = start_server()
    primary.observer.execute(SCHEMA + STEERING)
    dump = start_server(standby_of=primary).cluster.run(BINDIR / "pg_dump").stdout
    assert "public.kept\tread_only\tt" in dump and "4711" in dump


@pytest.mark.parametrize("binary", [False, True], ids=["text", "binary"])
def test_subscriber_keeps_its_own_rows(start_server, binary):
    publisher = start_server(AT_FIRST_SIGHT | {"wal_level": "logical"})
    subscriber = start_server({"shared_preload_libraries": "", "wal_retrieve_retry_interval": "100ms"})
    publisher.observer.execute(SCHEMA + STEERING)
    subscriber.observer.execute(f"""
        {SCHEMA}
        INSERT INTO plancache.table_options VALUES ('t', 'read_only', false);
        SET session_replication_role = replica;
        INSERT INTO plancache.guides VALUES ('g', 'SELECT 1', 'RECOMPILE')
    """)
    publisher.observer.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    subscriber.observer.execute(
        f"CREATE SUBSCRIPTION copy CONNECTION '{publisher.conninfo}' PUBLICATION everything WITH (binary = {binary})"
    )
    is_copied = "SELECT bool_and(srsubstate IN ('s', 'r')) FROM pg_subscription_rel"
    wait_until(lambda: subscriber.observer.value(is_copied), "the first copy")

    publisher.connect().execute("SELECT * FROM kept WHERE id > 1")
    [plan] = publisher.plans("FROM kept")
    subscriber.observer.execute('DROP SCHEMA "Other" CASCADE')
    for statement in (
        'DROP SCHEMA "Other" CASCADE',
        f"SELECT plancache.force_plan({plan.plan_handle})",
        "SELECT plancache.drop_plan_guide('g'), plancache.create_plan_guide('h', 'SELECT 2', 'RECOMPILE')",
        "SELECT plancache.set_table_option('kept', 'read_only', false)",
        "INSERT INTO plancache.dumped_table_options VALUES ('public.kept', 'auto_stats', false)",
        "UPDATE plancache.table_options SET enabled = true",
        "DELETE FROM plancache.table_options; DELETE FROM plancache.dumped_table_options",
        "INSERT INTO t VALUES (1)",
    ):
        publisher.observer.execute(statement)
    wait_until(lambda: subscriber.observer.rows("TABLE t"), "the last change")
    assert options(subscriber) == {("t", "read_only", False)}
    assert guides(subscriber) == ["g"]
    assert subscriber.observer.rows("TABLE plancache.forced_plans") == []
