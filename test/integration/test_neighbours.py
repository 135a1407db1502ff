"""Other extensions that hook the planner, the executor or PL/pgSQL keep working, whichever is loaded first."""

import pytest
from harness.cluster import has_module

TABLE = """
CREATE TABLE t AS SELECT i AS id, 2 * i AS twice FROM generate_series(1, 5000) i;
ALTER TABLE t ADD PRIMARY KEY (id);
ANALYZE t;
"""


@pytest.fixture(params=["{}, pg_plancache", "pg_plancache, {}"], ids=["loaded before", "loaded after"])
def beside(request, start_server):
    def start(module, extension=True):
        if not has_module(module):
            pytest.skip(f"{module} is not installed")
        db = start_server({"shared_preload_libraries": request.param.format(module)})
        db.observer.execute(TABLE + (f"CREATE EXTENSION {module}" if extension else ""))
        return db

    return start


def test_pg_stat_statements_keeps_its_query_ids(beside):
    db = beside("pg_stat_statements")
    db.observer.execute("""
        CREATE FUNCTION twice_of(n int) RETURNS int LANGUAGE plpgsql
        AS 'BEGIN RETURN (SELECT twice FROM t WHERE id = n); END'
    """)

    def statistics(enabled):
        db.observer.execute("SELECT pg_stat_statements_reset()")
        for _ in range(2):
            conn = db.connect({"plancache.enabled": enabled, "pg_stat_statements.track": "all"})
            for n in range(1, 6):
                conn.execute(f"SELECT twice FROM t WHERE id = {n}")
                conn.execute("SELECT id FROM t WHERE id = %s", [n])
                conn.execute(f"SELECT twice_of({n * 100}); UPDATE t SET twice = {n * 20} WHERE id = {n * 10}")
        query = "SELECT queryid, query, calls, rows FROM pg_stat_statements WHERE query ~ 'WHERE id =' ORDER BY 1"
        return db.observer.rows(query)

    stock = statistics("off")
    assert [calls for _, _, calls, _ in stock] == [10] * 4
    assert statistics("on") == stock
    plans = db.plans("WHERE id =")
    assert {plan.query_id for plan in plans if plan.usecounts > 1} == {query_id for query_id, *_ in stock}


def test_pg_stat_statements_takes_the_text_of_a_hit_from_the_client(beside):
    db = beside("pg_stat_statements")
    conn = db.connect()
    conn.repeat("SELECT twice FROM t WHERE id = 1")
    db.observer.execute("SELECT pg_stat_statements_reset()")
    reuses = db.reuses("FROM t")
    conn.execute("SET application_name = 'moved';SELECT twice FROM t WHERE id = 1234;SET application_name = ''")
    assert db.reuses("FROM t") == reuses + 1
    texts = db.observer.column("SELECT query FROM pg_stat_statements WHERE query ~ 'twice FROM'")
    assert texts == ["SELECT twice FROM t WHERE id = $1"]


def test_auto_explain_logs_hits(beside):
    db = beside("auto_explain", extension=False)
    options = {"log_min_duration": 0, "log_level": "notice", "log_analyze": "on", "log_verbose": "on"}
    db.connect().repeat("SELECT twice FROM t WHERE id = 1")
    reuses = db.reuses("FROM t")

    conn = db.connect({f"auto_explain.{name}": value for name, value in options.items()})
    logged = []
    conn.add_notice_handler(lambda notice: logged.append(notice.message_primary))
    assert conn.value("SELECT twice FROM t WHERE id = 77") == 154
    assert db.reuses("FROM t") == reuses + 1
    [plan] = logged
    assert "Query Text: SELECT twice FROM t WHERE id = 77" in plan
    assert "Index Scan using t_pkey" in plan
    assert "loops=1" in plan


def test_postgres_fdw(beside):
    db = beside("postgres_fdw")
    db.observer.execute(f"""
        CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw
            OPTIONS (host '{db.cluster.dir}', port '{db.cluster.port}', dbname '{db.name}');
        CREATE USER MAPPING FOR postgres SERVER self;
        CREATE FOREIGN TABLE remote (id int, twice int) SERVER self OPTIONS (table_name 't');
    """)
    query = "SELECT twice FROM remote WHERE id = {}"
    for _ in range(2):
        conn = db.connect()
        for n in (1, 2):
            assert conn.repeat(query.format(n)) == [(2 * n,)]
    plans = db.plans("FROM remote")
    assert [plan.parameterized for plan in plans] == [False, False]
    assert all(plan.usecounts > 3 for plan in plans)

    db.observer.execute("ALTER FOREIGN TABLE remote ALTER twice OPTIONS (column_name 'id')")
    assert conn.value(query.format(2)) == 2
    assert db.reasons("FROM remote") == ["Remote rowset changed"]


HYPOTHETICAL_INDEX = "SELECT hypopg_create_index('CREATE INDEX ON t (twice)')"
BY_TWICE = "SELECT id FROM t WHERE twice = 10"


def uses_hypothetical_index(conn):
    return "btree_t_twice" in str(conn.column(f"EXPLAIN {BY_TWICE}"))


def test_hypothetical_plan_is_never_stored(beside):
    db = beside("hypopg")
    designer, other = db.connect(), db.connect()
    designer.execute(HYPOTHETICAL_INDEX)
    for _ in range(4):
        assert uses_hypothetical_index(designer)
    assert not uses_hypothetical_index(other)
    assert other.repeat(BY_TWICE) == designer.repeat(BY_TWICE) == [(5,)]
    assert db.reuses("WHERE twice") > 0
    assert db.reasons("WHERE twice") == []


def test_cached_plan_does_not_hide_a_hypothetical_index(beside):
    db = beside("hypopg")
    designer = db.connect()
    designer.repeat(BY_TWICE)
    assert db.reuses("WHERE twice") > 0
    designer.execute(HYPOTHETICAL_INDEX)
    assert uses_hypothetical_index(designer)


def test_plpgsql_check_checks_and_profiles(beside):
    db = beside("plpgsql_check")
    db.observer.execute("""
        CREATE FUNCTION twice_of(n int) RETURNS int LANGUAGE plpgsql STABLE AS $$
        BEGIN
            RETURN (SELECT twice FROM t WHERE id = n);
        END $$
    """)
    for _ in range(2):
        conn = db.connect({"plpgsql_check.profiler": "on"})
        assert [conn.value(f"SELECT twice_of({n})") for n in (1, 2, 3)] == [2, 4, 6]
    assert db.reuses("FROM t WHERE") > 0
    assert conn.value("SELECT max(exec_stmts) FROM plpgsql_profiler_function_tb('twice_of(int)')") == 6

    findings = "SELECT sqlstate FROM plpgsql_check_function_tb('twice_of(int)')"
    assert conn.column(findings) == []
    db.observer.execute("ALTER TABLE t DROP twice")
    assert conn.column(findings) == ["42703"]


def test_trigger_rule_beside_another_plpgsql_plugin(beside):
    """PL/pgSQL has room for one plugin, and plpgsql_check takes it."""
    db = beside("plpgsql_check")
    conn = db.connect()
    conn.execute("""
        CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM count(*) FROM changed JOIN t USING (id); RETURN NULL; END';
        CREATE TABLE u (id int);
        CREATE TRIGGER audit AFTER INSERT ON u REFERENCING NEW TABLE changed EXECUTE FUNCTION audit();
    """)
    for rows in (10, 100):
        conn.execute(f"INSERT INTO u SELECT generate_series(1, {rows})")
    assert db.reasons("FROM changed") == []
    conn.execute("INSERT INTO u SELECT generate_series(1, 101)")
    assert db.reasons("FROM changed") == ["Statistics changed"]
