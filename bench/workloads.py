"""What bench/compare measures, and the ratio that each workload must reach."""

from dataclasses import replace
from pathlib import Path

from harness.cluster import Settings
from measure import NEVER_SLOWER, Side, Workload, against_stock, pgbench

SCRIPTS = Path(__file__).resolve().parent / "scripts"

# For a workload on which stock's plan takes quadratic time and ours linear. How far above this it is depends on the
# machine, but a ratio below it means that the better plan was not found.
BETTER_PLAN = 5.0


def script(name: str, target: float = NEVER_SLOWER, options: str = "") -> Workload:
    """A peer runs the scripts that send parameters, which is where a cache can work without parameterizing."""
    workload = against_stock(pgbench("-f", SCRIPTS / f"{name}.sql", *options.split()), target)
    return replace(workload, has_peer="-M" in options.split())


def bounded(name: str, options: str = "") -> Workload:
    """For a script of one SELECT that gains only by skipping the planner, and does the same work for any value."""
    return replace(script(name, options=options), has_bound=True)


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


def switched(setting: str, workload: Workload) -> Workload:
    """With a setting of the extension on, against off."""
    return replace(workload, baseline=replace(workload.subject, settings={setting: "off"}), has_peer=False)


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
        "point": bounded("point"),
        "point-extended": bounded("point", "-M extended"),
        "join4": replace(bounded("join4"), has_peer=True),  # shows what the peer does with literals
        "join9": bounded("join9"),
        "join9-extended": bounded("join9", "-M extended"),
        "join17": bounded("join17"),
        "traced": bounded("traced"),
        # One saved plan is no bound for these. It would spare them the loading or the look-up that they are about,
        # or always meet the same partition or tenant.
        "join4-no-copy": without_copies(script("join4")),
        "write": script("write"),
        "partitions": script("partitions"),
        "skew": script("skew"),
        "skew-prepared": script("skew", options="-M prepared"),
        "many-statements": warmed(script("many-statements", options="-D statements=6000")),
        "tenants": warmed(script("tenants")),
        "growth": script("growth", BETTER_PLAN),
        "temp": script("temp", BETTER_PLAN),
    },
    # PostgreSQL already has a plan, so any gain is in running it.
    "prepared": {
        "point-prepared": script("point", 1.02, "-M prepared"),
        "join4-prepared": script("join4", 1.12, "-M prepared"),
        "join9-prepared": script("join9", 1.15, "-M prepared"),
        "write-prepared": script("write", options="-M prepared"),
    },
    # There is little planning to save, or no plan lasts long enough to pay.
    "overhead": {
        "point-connect": script("point", options="-C"),
        "join9-connect": script("join9", options="-C"),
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
    "features": {
        "join4-contexts": switched("plancache.execution_contexts", script("join4", 1.10)),
        "join9-contexts": switched("plancache.execution_contexts", script("join9", 1.10)),
        "point-recording": switched("plancache.query_store", script("point", 0.98)),
        "point-prepared-recording": switched("plancache.query_store", script("point", 0.98, "-M prepared")),
    },
    "scaling": {
        "entries": entries(100, 100_000),
        "foreign-key-load": scaling("foreign-key-load", 10_000, 100_000),
        "statement-trigger": scaling("statement-trigger", 10_000, 100_000),
    },
}
