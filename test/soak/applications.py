"""What the soak's clients do, beside the round of harness.stress. Each request knows its right answers.

A request may be cancelled at any point, so none relies on what an earlier one left behind.
"""

import psycopg
from harness import stress

SCHEMA = f"""
{stress.SCHEMA}
CREATE VIEW doubled AS SELECT f.id, g.twice FROM facts AS f JOIN facts AS g ON g.id = f.id;

CREATE TABLE readings (day int, sensor int, value int, PRIMARY KEY (day, sensor)) PARTITION BY RANGE (day);
DO $$ BEGIN
    FOR p IN 0..15 LOOP
        EXECUTE format('CREATE TABLE readings_%s PARTITION OF readings FOR VALUES FROM (%s) TO (%s)',
                       p, 10 * p, 10 * p + 10);
    END LOOP;
END $$;
INSERT INTO readings SELECT d, s, d + s FROM generate_series(0, 159) d, generate_series(1, 10) s;

CREATE TABLE carts (id int PRIMARY KEY, total int NOT NULL);
CREATE TABLE lines (cart int REFERENCES carts ON DELETE CASCADE, amount int NOT NULL);
CREATE INDEX ON lines (cart);
CREATE FUNCTION add_lines() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    UPDATE carts SET total = total + (SELECT sum(amount) FROM added) WHERE id IN (SELECT cart FROM added);
    RETURN NULL;
END $$;
CREATE TRIGGER add_lines AFTER INSERT ON lines REFERENCING NEW TABLE AS added EXECUTE FUNCTION add_lines();

CREATE FUNCTION sum_of_twice(n int) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    total bigint := 0;
    fact record;
    one int;
BEGIN
    FOR fact IN SELECT id FROM facts WHERE id <= n LOOP
        BEGIN
            EXECUTE 'SELECT twice FROM doubled WHERE id = $1' INTO STRICT one USING fact.id;
            total := total + one;
            PERFORM 1 / (id % 4) FROM facts WHERE id = fact.id;
        EXCEPTION WHEN division_by_zero THEN
            total := total + 1;
        END;
    END LOOP;
    RETURN total;
END $$;

CREATE FUNCTION staged_sum(n int) RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN
    CREATE TEMP TABLE staged (id int, batch int) ON COMMIT DROP;
    INSERT INTO staged SELECT i, 1 FROM generate_series(1, n) i;
    RETURN (SELECT sum(twice) FROM staged JOIN facts USING (id) WHERE batch = 1);
END $$;

ANALYZE readings;
"""

PREPARED = {
    b"view": b"SELECT twice FROM doubled WHERE id = $1",
    b"skewed": b"SELECT count(*) FROM facts WHERE tenant = $1",
    b"pruned": b"SELECT sum(value) FROM readings WHERE day = $1",
}


def set_up(conn):
    conn.execute(stress.PREPARE_LOOKUP)
    conn.execute("CREATE TEMP TABLE scratch (id int, label text)")
    # The server allocates temp_buffers as they are first used, which would look like a leak.
    conn.execute("INSERT INTO scratch SELECT i, repeat('x', 1900) FROM generate_series(1, 500) i")
    for name, statement in PREPARED.items():
        checked(conn.pgconn.prepare(name, statement))


def checked(result):
    if result.status == psycopg.pq.ExecStatus.FATAL_ERROR:
        raise psycopg.errors.error_from_result(result)
    return result


def expect(conn, rows, query, params=None):
    found = conn.rows(query, params)
    assert found == rows, f"{query} with {params} gave {found}, not {rows}"


def pages(conn, rng):
    """As an ORM sends them: lists of any length, optional filters, pages and trace comments."""
    ids = sorted(rng.sample(range(1, 3001), rng.randint(1, 30)))
    trace = f"/* traceparent='{rng.getrandbits(64):x}' */"
    listed = ", ".join(map(str, ids))
    expect(conn, [(2 * n,) for n in ids], f"SELECT twice FROM facts WHERE id IN ({listed}) ORDER BY id {trace}")
    expect(conn, [(2 * sum(ids),)], "SELECT sum(twice) FROM doubled WHERE id = ANY (%s::int[])", [ids])
    tenant, limit, offset = rng.choice([None, 0]), rng.randint(1, 20), rng.randrange(50)
    first = offset + (1 if tenant is None else 1001)
    query = "SELECT id FROM facts WHERE %(t)s::int IS NULL OR tenant = %(t)s ORDER BY id LIMIT %(n)s OFFSET %(o)s"
    expect(conn, [(n,) for n in range(first, first + limit)], query, {"t": tenant, "n": limit, "o": offset})


def prepared(conn, rng):
    """Named statements of the protocol, as JDBC has them. They run often enough to get generic plans."""
    for _ in range(3):
        n, tenant, day = rng.randint(1, 3000), rng.randrange(20), rng.randrange(160)
        calls = [(b"view", n, 2 * n), (b"skewed", tenant, 10 if tenant else 2000), (b"pruned", day, 10 * day + 55)]
        for name, value, answer in calls:
            result = checked(conn.pgconn.exec_prepared(name, [b"%d" % value]))
            found = [int(result.get_value(row, 0)) for row in range(result.ntuples)]
            assert found == [answer], f"{PREPARED[name]} with {value} gave {found}, not {answer}"


def routines(conn, rng):
    """PL/pgSQL with caught errors, a trigger with a transition table, and a foreign key."""
    n, cart = rng.randint(1, 12), conn.info.backend_pid
    expect(conn, [(n * (n + 1) + n // 4,)], f"SELECT sum_of_twice({n})")
    conn.execute("BEGIN")
    conn.execute("INSERT INTO carts VALUES (%s, 0)", [cart])
    conn.execute(f"INSERT INTO lines SELECT {cart}, generate_series(1, {n})")
    expect(conn, [(n * (n + 1) // 2,)], f"DELETE FROM carts WHERE id = {cart} RETURNING total")
    expect(conn, [], f"SELECT amount FROM lines WHERE cart = {cart}")
    conn.execute(rng.choice(["COMMIT", "ROLLBACK"]))


def temporary_tables(conn, rng):
    """One that a routine creates for each call, and one that lasts as long as the connection."""
    n = rng.choice([1, 5, 50, rng.randint(500, 1500)])
    expect(conn, [(n * (n + 1),)], "SELECT staged_sum(%s::int)", [n])
    conn.execute("TRUNCATE scratch")
    conn.execute(f"INSERT INTO scratch SELECT i, 'row ' || i FROM generate_series(1, {n}) i")
    expect(conn, [(2 * n,)], f"SELECT twice FROM scratch JOIN facts USING (id) WHERE label = 'row {n}'")


def partitions(conn, rng):
    """Reads that are pruned to a few partitions, and rows that move between them."""
    low, days, sensor = rng.randrange(130), rng.randint(1, 30), rng.randint(1, 10)
    query = f"SELECT sum(value) FROM readings WHERE day >= {low} AND day < {low + days} AND sensor = {sensor}"
    expect(conn, [(sum(range(low, low + days)) + days * sensor,)], query)
    own = -conn.info.backend_pid
    conn.execute("BEGIN")
    conn.execute("INSERT INTO readings VALUES (%s, %s, 7)", [low, own])
    move = f"UPDATE readings SET day = day + {days} WHERE day = {low} AND sensor = {own} RETURNING day, value"
    expect(conn, [(low + days, 7)], move)
    conn.execute("ROLLBACK")


def cursors(conn, rng):
    """Two executions of one plan at once, of which one outlives its transaction and neither is read to the end."""
    starts = {"held": rng.randint(1, 2900), "plain": rng.randint(1, 2900)}
    conn.execute("CLOSE ALL")
    conn.execute("BEGIN")
    for name, n in starts.items():
        query = f"SELECT twice FROM facts WHERE id BETWEEN {n} AND {n + 50} ORDER BY id"
        conn.execute(f"DECLARE {name} SCROLL CURSOR {'WITH HOLD' if name == 'held' else ''} FOR {query}")
    for name, n in starts.items():
        expect(conn, [(2 * n,), (2 * n + 2,)], f"FETCH 2 FROM {name}")
    expect(conn, [(2 * starts["plain"],)], "FETCH PRIOR FROM plain")
    conn.execute("COMMIT")
    expect(conn, [(2 * starts["held"] + 4,)], "FETCH held")


REQUESTS = [pages, prepared, routines, temporary_tables, partitions, cursors]
