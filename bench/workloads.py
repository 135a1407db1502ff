"""What bench/compare measures, and the ratio that each workload must reach."""

from dataclasses import replace
from pathlib import Path

from harness.cluster import Settings
from measure import NEVER_SLOWER, Side, Workload, against_stock, pgbench

SCRIPTS = Path(__file__).resolve().parent / "scripts"


def script(name: str, target: float = NEVER_SLOWER, options: str = "") -> Workload:
    return against_stock(pgbench("-f", SCRIPTS / f"{name}.sql", *options.split()), target)


def flood() -> Workload:
    """Statements that never repeat, in a small cache that is already full."""
    workload = script("unique")
    full = replace(
        workload.subject, settings={"plancache.max_memory": "8MB"}, setup="CALL shop.distinct_statements(30000, 2)"
    )
    return replace(workload, subject=full)


def without_copies(workload: Workload) -> Workload:
    """Each hit loads its plan from shared memory."""
    return replace(workload, subject=replace(workload.subject, settings={"plancache.local_memory": 0}))


def warmed(workload: Workload, settings: Settings | None = None) -> Workload:
    """For so many statements that a usual round is too short to store them, or for a backend to meet their tables."""
    subject = replace(workload.subject, settings=settings or {}, setup="SELECT plancache.free_proc_cache()", warm_up=20)
    return replace(workload, subject=subject, length=3)


def entries(few: int, many: int) -> Workload:
    """A hit among many entries against a hit among few."""

    def among(count: int) -> Side:
        setup = f"""
            SELECT plancache.free_proc_cache();
            SET plancache.optimize_for_adhoc = off;
            CALL shop.distinct_statements({count}, 1);
            DO $$ BEGIN
                ASSERT (SELECT value >= {count} FROM plancache.counters WHERE name = 'entries'), 'too few entries';
            END $$;
        """
        return Side(pgbench("-f", SCRIPTS / "point.sql"), settings={"plancache.max_memory": "1GB"}, setup=setup)

    return Workload(among(few), among(many), NEVER_SLOWER)


def scaling(name: str, few: int, many: int) -> Workload:
    """Rows a second in a large load against a small one: 1 if time is linear in the rows, few / many if quadratic."""

    def load(rows: int) -> Side:
        return Side(pgbench("-f", SCRIPTS / f"{name}.sql", "-D", f"rows={rows}"), units=rows)

    return Workload(load(few), load(many), 0.5)


GROUPS: dict[str, dict[str, Workload]] = {
    "speedup": {
        "point": script("point", 1.25),
        "point-extended": script("point", 1.25, "-M extended"),
        "join4": script("join4", 2.7),
        "join4-no-copy": without_copies(script("join4", 2.0)),
        "join9": script("join9", 11.0),
        "join9-extended": script("join9", 4.4, "-M extended"),
        "join17": script("join17", 11.0),
        "write": script("write", 1.15),
        "partitions": script("partitions", 1.2),
        "skew": script("skew", 1.8),
        "skew-prepared": script("skew", 1.8, "-M prepared"),
        "traced": script("traced", 1.25),
        "many-statements": warmed(script("many-statements", 1.3, "-D statements=6000")),
        "tenants": warmed(script("tenants", 1.3)),
        "growth": script("growth", 25.0),
        "temp": script("temp", 60.0),
    },
    # PostgreSQL already has a plan, or no plan lasts long enough to pay.
    "overhead": {
        "point-prepared": script("point", 0.96, "-M prepared"),
        "join4-prepared": script("join4", 0.96, "-M prepared"),
        "join9-prepared": script("join9", 0.96, "-M prepared"),
        "write-prepared": script("write", options="-M prepared"),
        "point-connect": script("point", options="-C"),
        "join9-connect": script("join9", 0.96, "-C"),
        "plpgsql-statements": script("plpgsql-statements"),
        "plpgsql-expressions": script("plpgsql-expressions"),
        "copy": script("copy"),
        "unique": script("unique"),
        "twice": script("twice"),
        "flood": flood(),
        # About 900 of its plans fit.
        "overfull": warmed(script("many-statements", options="-D statements=9000"), {"plancache.max_memory": "16MB"}),
        "hot-table": script("hot-table"),
        "temp-refill": script("temp-refill"),
        "temp-tiny": script("temp-tiny"),
    },
    # Written to make a reused plan lose. Each script says how.
    "adversarial": {
        "skew-gradual": script("skew-gradual"),
        "skew-rare": script("skew-rare"),
        "skew-joined": script("skew-joined"),
        "skew-array": script("skew-array"),
        "range-width": script("range-width"),
        "range-width-extended": script("range-width", options="-M extended"),
        "partition-range": script("partition-range"),
        "partial-index": script("partial-index"),
        "expression-index": script("expression-index"),
        "pattern": script("pattern"),
        "optional-filter": script("optional-filter"),
        "optional-filter-extended": script("optional-filter", options="-M extended"),
        "tenant-setting": script("tenant-setting"),
        "tenant-policy": script("tenant-policy", options="-U clerk"),
        "in-list": script("in-list"),
        "correlated": script("correlated"),
        "recent": script("recent"),
        "limit": script("limit"),
        "typed-insert": script("typed-insert"),
    },
    # The extension against itself.
    "scaling": {
        "entries": entries(100, 100_000),
        "foreign-key-load": scaling("foreign-key-load", 10_000, 100_000),
        "statement-trigger": scaling("statement-trigger", 10_000, 100_000),
    },
}
