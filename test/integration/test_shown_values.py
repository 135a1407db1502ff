"""A plan's values are shown only to a superuser, and to the role that sent them."""

from contextlib import closing

import pytest
from harness.cluster import AT_FIRST_SIGHT, MAJOR_VERSION, PRELOAD, Cluster
from harness.database import Database
from released import build_release, running_release

SECRET = "s3cret"
SCHEMA = f"""
    CREATE ROLE app LOGIN; CREATE ROLE member LOGIN IN ROLE app; CREATE ROLE monitor LOGIN IN ROLE pg_monitor;
    CREATE ROLE definer;
    CREATE TABLE sessions (token text PRIMARY KEY, started date);
    CREATE TABLE accounts (id int, token text);
    INSERT INTO sessions VALUES ('{SECRET}'); INSERT INTO accounts VALUES (1, '{SECRET}');
    GRANT SELECT ON sessions TO app, definer; GRANT UPDATE (id) ON accounts TO app
"""
LOOK_UP = "SELECT count(*) FROM sessions WHERE token = "


@pytest.fixture
def app(db):
    db.observer.execute(SCHEMA)
    return db.connect(AT_FIRST_SIGHT, user="app")


def shown_to(db, role):
    """All that the role is shown of the statements on the table sessions."""
    handles = [plan.plan_handle for plan in db.plans("sessions")]
    assert handles
    query = """
        SELECT concat_ws(' ', query, plancache.query_plan(plan_handle), plancache.query_plan(plan_handle, 'json'),
                         (SELECT query_plan FROM plancache.dm_exec_query_plan(plan_handle)))
        FROM plancache.cached_plans WHERE plan_handle = ANY (%s)
        UNION ALL SELECT query FROM plancache.events
    """
    return "\n".join(db.connect({"plancache.enabled": "off"}, user=role).column(query, [handles]))


def readers_of_the_secret(db, roles=("postgres", "app", "member", "monitor")):
    shown = {role: shown_to(db, role) for role in roles}
    assert all("Scan" in text for text in shown.values())
    assert all("$" in text for text in shown.values() if SECRET not in text)
    return {role for role, text in shown.items() if SECRET in text}


def fire_trigger(db, app, body):
    db.observer.execute(f"""
        CREATE FUNCTION in_sql(text) RETURNS bigint LANGUAGE sql AS $$ {LOOK_UP} $1 $$;
        CREATE FUNCTION fired() RETURNS trigger LANGUAGE plpgsql AS $f$ BEGIN {body}; RETURN NEW; END $f$;
        CREATE TRIGGER fired BEFORE UPDATE ON accounts FOR EACH ROW EXECUTE FUNCTION fired()
    """)
    app.execute("UPDATE accounts SET id = 2")


@pytest.mark.parametrize(
    ("statement", "values"),
    [
        (f"{LOOK_UP} %s", [SECRET]),
        (f"{LOOK_UP} '{SECRET}'", None),
        (f"PREPARE p(text) AS {LOOK_UP} $1; EXECUTE p('{SECRET}')", None),
    ],
    ids=["bound", "literal", "EXECUTE"],
)
def test_sender_sees_its_own_value(db, app, statement, values):
    app.execute(statement, values)
    assert readers_of_the_secret(db) == {"postgres", "app"}


@pytest.mark.parametrize("parameterization", ["forced", "off"])
@pytest.mark.parametrize(
    "body",
    [
        "PERFORM FROM sessions WHERE token = OLD.token",
        f"EXECUTE '{LOOK_UP} $1' USING OLD.token",
        f"EXECUTE format('{LOOK_UP} %L', OLD.token)",
        f"EXECUTE format('{LOOK_UP} %L OR token = $1', OLD.token) USING 'x'",
        "EXECUTE format('SELECT %L FROM sessions WHERE token LIKE %1$L AND extract(year FROM started) > 1', OLD.token)",
        f"EXECUTE 'PREPARE p(text) AS {LOOK_UP} $1'; EXECUTE format('EXECUTE p(%L)', OLD.token)",
        "EXECUTE format('DO $$ BEGIN PERFORM FROM sessions WHERE token = %L; END $$', OLD.token)",
    ],
    ids=["static", "USING", "string", "string and USING", "literals that stay", "prepared", "DO"],
)
def test_row_of_a_trigger(db, app, body, parameterization):
    app.configure({"plancache.parameterization": parameterization})
    fire_trigger(db, app, body)
    assert readers_of_the_secret(db) == {"postgres"}


def test_argument_of_a_sql_function(db, app):
    fire_trigger(db, app, "PERFORM in_sql(OLD.token)")
    assert readers_of_the_secret(db) <= {"postgres"}  # Before PostgreSQL 18 the plan is made without the value.


def test_logs_keep_no_literal_of_a_built_string(db, app):
    db.observer.execute("ALTER ROLE app SET plancache.trace = on")
    traced = db.connect(AT_FIRST_SIGHT | {"plancache.parameterization": "off"}, user="app")
    fire_trigger(db, traced, f"EXECUTE format('{LOOK_UP}%L AND length(token) > -1', OLD.token)")
    logged = db.observer.column("SELECT DISTINCT query FROM plancache.events WHERE query LIKE '%sessions%'")
    assert logged == [f"{LOOK_UP}$1 AND length(token) > -$2"]

    [plan] = db.plans("sessions")
    db.observer.execute("SELECT plancache.create_plan_guide('g', %s::bigint, 'RECOMPILE')", [plan.plan_handle])
    traced.execute("UPDATE accounts SET id = 3")
    assert [(row.query, row.reason) for row in db.uncached("sessions")] == [(logged[0], "RECOMPILE was requested")]


@pytest.mark.skipif(MAJOR_VERSION >= 19, reason="the check has no plan")
def test_check_of_a_foreign_key(db, app):
    db.observer.execute("""
        ALTER TABLE sessions OWNER TO app;
        CREATE TABLE uses (token text REFERENCES sessions); GRANT INSERT ON uses TO definer
    """)
    db.connect(AT_FIRST_SIGHT | {"role": "definer"}).execute(f"INSERT INTO uses VALUES ('{SECRET}')")
    assert readers_of_the_secret(db) == {"postgres"}


def test_argument_of_a_security_definer(db, app):
    db.observer.execute("""
        CREATE FUNCTION known(t text) RETURNS bool SECURITY DEFINER LANGUAGE plpgsql AS $$
        BEGIN RETURN EXISTS (SELECT FROM sessions WHERE token = t AND started > '2001-02-03'); END $$;
        ALTER FUNCTION known OWNER TO definer; ALTER ROLE definer LOGIN
    """)
    app.execute("SELECT known(%s)", [SECRET])
    assert readers_of_the_secret(db, ["postgres", "definer", "monitor"]) == {"postgres"}
    assert "'2001-02-03'::date" in shown_to(db, "definer")


def test_value_of_a_guide(db, app):
    guide = ["g", f"{LOOK_UP} $1", f"OPTIMIZE FOR ($1 = '{SECRET}')"]
    db.observer.execute("SELECT plancache.create_plan_guide(%s::text, %s::text, %s::text)", guide)
    app.execute(f"{LOOK_UP} 'mine'")
    assert readers_of_the_secret(db) == {"postgres"}


def force_with_secret(db):
    db.observer.execute(SCHEMA)
    db.connect(user="app").execute(f"{LOOK_UP} '{SECRET}'")
    db.observer.execute("SELECT plancache.force_plan(%s)", [db.plans("sessions")[0].plan_handle])


def readers_of_the_forced_plan(db):
    db.connect(user="app").execute(f"{LOOK_UP} 'other'")
    assert [plan.forced for plan in db.plans("sessions")] == [True]
    return readers_of_the_secret(db)


def test_forced_plan(start_server):
    db = start_server(AT_FIRST_SIGHT | {"plancache.save": "off"})
    force_with_secret(db)
    db.restart()
    assert readers_of_the_forced_plan(db) == {"postgres", "app"}


def test_plan_that_release_1_0_forced(pristine):
    """That release did not note who had sent a value."""
    files = build_release()
    with Cluster(AT_FIRST_SIGHT, copy_of=pristine) as old:
        with running_release(old, files), closing(Database(old)) as db:
            force_with_secret(db)
        with Cluster(PRELOAD | AT_FIRST_SIGHT, copy_of=old) as new, closing(Database(new)) as db:
            assert readers_of_the_forced_plan(db) == {"postgres"}
            assert not new.faults()
