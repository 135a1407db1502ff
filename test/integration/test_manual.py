"""The manual against the product: the reference is complete and exact, the examples run, and the links lead somewhere.

A page's `sql` blocks are one psql session. A `text` block directly after one is what that block prints.
"""

import re
from pathlib import Path

import pytest
from harness.cluster import BINDIR

TOP = Path(__file__).resolve().parents[2]
PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
REFERENCE = (TOP / "docs/reference.md").read_text()
REASONS = TOP / "src/store/reasons.cpp"

EXAMPLE = re.compile(r"^```sql\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)
END_OF_EXAMPLE = "-- end of example --"


def page_name(page):
    return page.name


def code_in(text):
    return re.findall(r"`([^`]+)`", text)


def table_rows(text, heading):
    """The cells of each row, in all tables whose first column has this heading."""
    tables = re.findall(rf"^\| {heading} \|.*\n\|[-|]+\n((?:\|.*\n)+)", text, re.M)
    return [[cell.strip() for cell in line.strip("|").split("|")] for table in tables for line in table.splitlines()]


def switch_texts(enum):
    """What reasons.cpp calls each member of the enum."""
    return dict(re.findall(rf'case {enum}::(\w+):\s+return "([^"]+)";', REASONS.read_text()))


def test_views_and_columns(db):
    sections = re.findall(r"^### `(\w+)`\n(.*?)(?=^#)", REFERENCE, re.M | re.S)
    documented = [
        (view, column)
        for view, section in sections
        for columns, _ in table_rows(section, "Column")
        for column in code_in(columns)
    ]
    actual = db.observer.rows("""
        SELECT relname, attname
        FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
        WHERE relnamespace = 'plancache'::regnamespace AND relkind IN ('v', 'r')
          AND obj_description(c.oid, 'pg_class') NOT LIKE 'Storage behind%'
    """)
    assert sorted(documented) == sorted(actual)


def test_functions(db):
    documented = [
        (signature.strip("`"), result.strip("`"), who != "granted")
        for signature, result, who, _ in table_rows(REFERENCE, "Function")
    ]
    actual = db.observer.rows(r"""
        SELECT format('%s(%s)', proname, regexp_replace(pg_get_function_arguments(oid), '::\w+|"', '', 'g')),
               pg_get_function_result(oid), has_function_privilege('public', oid, 'EXECUTE')
        FROM pg_proc
        WHERE pronamespace = 'plancache'::regnamespace AND obj_description(oid, 'pg_proc') NOT LIKE 'Internal%'
    """)
    assert sorted(documented) == sorted(actual)


def test_settings(start_server):
    conn = start_server({"shared_buffers": "128MB"}).connect()
    actual = conn.records("""
        SELECT name, current_setting(name) AS value, context, enumvals FROM pg_settings WHERE name LIKE 'plancache.%'
    """)
    documented = {name.strip("`"): rest for name, *rest in table_rows(REFERENCE, "Setting")}
    assert sorted(documented) == sorted(setting.name for setting in actual)
    for setting in actual:
        default, context, meaning = documented[setting.name]
        assert (default.strip("`"), context) == (setting.value, setting.context), setting.name
        assert set(setting.enumvals or []) <= set(code_in(meaning)), setting.name


def test_counters(db):
    documented = [name.strip("`") for name, _ in table_rows(REFERENCE, "Counter")]
    assert documented == db.observer.column("SELECT name FROM plancache.counters")


def test_hints_are_accepted(conn):
    warnings = []
    conn.add_notice_handler(lambda notice: warnings.append(notice.message_primary))
    hints = [hint.strip("`").replace("MAXDOP n", "MAXDOP 2") for hint, _ in table_rows(REFERENCE, "Hint")]
    for hint in hints:
        conn.execute(f"SELECT /* OPTION ({hint}) */ FROM pg_class WHERE relpages = 1 AND relnatts = 2")
    assert hints and not warnings


def test_recompilation_reasons():
    codes = dict(re.findall(r"(\w+) = (\d+),", REASONS.with_suffix(".h").read_text()))
    documented = {code: name.strip("`") for code, name, _ in table_rows(REFERENCE, "Code")}
    assert documented == {codes[member]: name for member, name in switch_texts("Reason").items()}


def test_refusals():
    sources = "".join(path.read_text() for path in TOP.glob("src/*/*.cpp") if path != REASONS)
    given = set(re.findall(r"Refusal::(\w+)", sources))
    documented = [text.strip("`") for text, _ in table_rows(REFERENCE, "Refusal")]
    assert sorted(documented) == sorted(text for member, text in switch_texts("Refusal").items() if member in given)


def test_make_targets():
    tasks = re.search(r"^TASKS = (.*?[^\\])$", (TOP / "tools/tasks.mk").read_text(), re.M | re.S)[1]
    rows = table_rows((TOP / "docs/development.md").read_text(), "Target")
    assert sorted(name for row in rows for name in code_in(row[0])) == sorted(re.findall(r"[\w-]+", tasks))


def run_examples(cluster, examples):
    """What each example prints, without trailing white space."""
    script = "".join(f"{example}\\echo '{END_OF_EXAMPLE}'\n" for example in examples)
    printed = cluster.run(BINDIR / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off", stdin=script).stdout
    return [re.sub(r" +$", "", part, flags=re.M).strip("\n") for part in printed.split(END_OF_EXAMPLE)[:-1]]


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=page_name)
def test_examples(start_server, page):
    examples, outputs = zip(*EXAMPLE.findall(page.read_text()), strict=True)
    db = start_server(extension="CREATE EXTENSION" not in examples[0])
    for example, shown, printed in zip(examples, outputs, run_examples(db.cluster, examples), strict=True):
        if shown:
            assert printed == shown.rstrip("\n"), example
        else:
            assert "WARNING" not in printed, example


def prose_of(page):
    return re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.M | re.S)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_and_paths(page):
    prose = prose_of(page)
    broken = [path for path in code_in(prose) if re.match(r"(src|test|tools)/\S+$", path) and not (TOP / path).exists()]
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert not broken


def test_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
