"""A plan that a released library forced is found by its hashes, so every later library has to compute the same."""

import hashlib
import struct

from harness.cluster import MAJOR_VERSION

# Made before the extension, so that the OIDs do not depend on its script. No view: minor releases of 15 differ in
# how they rewrite one.
SCHEMA = """
    CREATE DOMAIN quantity AS int CHECK (VALUE >= 0);
    CREATE TABLE items (id int PRIMARY KEY, name varchar(20), stock quantity);
    CREATE TABLE sales (item int REFERENCES items, day date, price numeric) PARTITION BY LIST (item);
    CREATE TABLE sales_1 PARTITION OF sales FOR VALUES IN (1);
    CREATE TABLE sales_2 PARTITION OF sales FOR VALUES IN (2);
    CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 2'
"""
STATEMENTS = [
    ("SELECT name, twice(stock), 'kept' FROM items WHERE id = 1", None),
    ("SELECT * FROM items WHERE id IN (1, 2) OR name LIKE 'a%' AND stock IS NULL ORDER BY 2 LIMIT 5 OFFSET 1", None),
    ("SELECT name::text FROM items JOIN sales ON item = id WHERE id::text <> '7' GROUP BY 1 HAVING sum(id) > 2", None),
    ("WITH w AS (SELECT * FROM sales WHERE item = 2) SELECT id FROM items WHERE EXISTS (TABLE w) UNION SELECT 3", None),
    ("SELECT rank() OVER (ORDER BY day), CASE WHEN price > 1 THEN 1 END FROM sales WHERE day > %s::date", ["2000-1-1"]),
    ("INSERT INTO items VALUES (1, 'a', 2) ON CONFLICT (id) DO UPDATE SET stock = 3 WHERE items.id > 0", None),
    ("UPDATE items SET stock = stock + 1 WHERE id = 2 RETURNING name", None),
    ("MERGE INTO items USING sales ON item = id AND price > 4 WHEN MATCHED AND stock > 5 THEN DELETE", None),
]

# Of stored_format 1. Never correct these: see "Changing a stored format" in docs/development.md.
RELEASED = {
    15: "04f66b4e f58ca678 0ab93cd5 c515610a 480a420a b8939da2 27ab9951 e1e6dbf6",
    16: "f196a6a7 48053201 b3512fd1 66c52254 775fa395 a357c18b 55aa2935 ee2de70f",
    17: "0922614f 878ea098 813977d6 72c995ba 75279cee 16ce29a2 c4dac97c 0421f1eb",
    18: "14c30564 5b9aeb3b 9feb14e3 af1240c9 7ac301a0 4eaf917a 564b5f66 817e2a42",
}


def digest(entry):
    """Of the hashes of the text, the Query and the variant, and of the dependencies with their stamps."""
    payload = entry[160:]
    offset, length = struct.unpack_from("II", payload, 4 * 8)
    dependencies = sorted(payload[at : at + 16] for at in range(offset, offset + length, 16))
    return hashlib.sha256(b"".join([entry[:16], entry[48:56], *dependencies])).hexdigest()[:8]


def test_forced_plans_have_the_released_keys_and_stamps(start_server):
    settings = {"optimize_for_adhoc": "off", "parameterization": "forced", "auto_update_statistics": "off"}
    db = start_server({f"plancache.{name}": value for name, value in settings.items()}, extension=False)
    db.observer.execute(SCHEMA)
    db.observer.execute("CREATE EXTENSION pg_plancache")
    conn = db.connect()

    digests = []
    for statement, values in STATEMENTS:
        conn.execute(statement, values)
        [plan] = db.plans(statement[:18])
        db.observer.execute("SELECT plancache.force_plan(%s)", [plan.plan_handle])
        stored = "SELECT entry FROM plancache.forced_entries WHERE plan_handle = %s"
        digests.append(digest(db.observer.value(stored, [plan.plan_handle])))
    assert digests == RELEASED[MAJOR_VERSION].split()
