"""report() in a browser: what it shows, that a statement's text stays text, and that it loads nothing."""

import html
import json
import re
import shutil
import subprocess

import pytest
from harness.cluster import BINDIR
from history_support import STORY, STORY_CHANGE, STORY_TABLE, plans

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

# Chromium's sandbox does not start for root or in a container. No name resolves, so nothing leaves the machine.
OPTIONS = [
    "--headless",
    "--dump-dom",
    "--no-sandbox",
    "--allow-file-access-from-files",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]

# The page's policy allows no script, so another page reads it from a frame.
INSPECTOR = """<!DOCTYPE html><meta charset=utf-8><body><output></output>
<iframe src=report.html width=1000 height=800 onload="
    const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    const texts = selector => all(selector).map(element => element.textContent);
    const within = (inner, outer) => inner.left >= outer.left - 1 && inner.right <= outer.right + 1
                                  && inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;
    document.querySelector('output').textContent = JSON.stringify({
        text: page.body.innerText,
        elements: all('*').map(element => element.localName),
        attributes: all('*').flatMap(element => element.getAttributeNames()),
        style: texts('style').join(),
        loaded: this.contentWindow.performance.getEntriesByType('resource').map(entry => entry.name),
        dead_links: all('a').map(link => link.getAttribute('href')).filter(to => !page.getElementById(to.slice(1))),
        queries: texts('pre.query'),
        plans: texts('details pre'),
        tags: texts('.tag'),
        bars: all('svg .run').map(bar => [bar.getAttribute('stroke'), bar.getBoundingClientRect().top]),
        cut_off: all('svg > *').filter(
            part => !within(part.getBoundingClientRect(), part.parentNode.getBoundingClientRect())).length,
        is_too_wide: page.documentElement.scrollWidth > 1000,
    })"></iframe>
"""
OWN_ELEMENTS = """html head meta title style body main h1 h2 h3 p dl div dt dd section span a pre code
    table tbody tr th td svg path text details summary"""
OWN_ATTRIBUTES = """lang charset http-equiv content name class id href style open
    viewBox role aria-label d x y text-anchor stroke"""


@pytest.fixture
def show(tmp_path):
    """show(db) writes the report as the manual says to, and returns what Chromium makes of it."""

    def run(db, encoding="UTF8"):
        page = db.cluster.dir / "report.html"
        target = f"{db.conninfo} client_encoding={encoding}"
        db.cluster.run(BINDIR / "psql", "-XAt", "-o", page, "-c", "SELECT plancache.report()", target)
        shutil.move(page, tmp_path / page.name)
        (tmp_path / "inspector.html").write_text(INSPECTOR)
        command = [CHROMIUM, *OPTIONS, f"--user-data-dir={tmp_path}/profile", tmp_path / "inspector.html"]
        dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
        seen = json.loads(html.unescape(re.search("<output>(.*)</output>", dom, re.S)[1]))

        assert set(seen["elements"]) <= set(OWN_ELEMENTS.split())
        assert set(seen["attributes"]) <= set(OWN_ATTRIBUTES.split())
        assert not re.search(r"url\(|@import", seen["style"])
        assert (seen["loaded"], seen["dead_links"], seen["cut_off"], seen["is_too_wide"]) == ([], [], 0, False)
        return seen

    return run


def test_empty_store(db, show):
    assert "has no statement" in show(db)["text"]


def test_regression_and_failed_forcing(db, conn, show):
    db.observer.execute(STORY_TABLE)
    conn.repeat(STORY, times=50)
    db.observer.execute(STORY_CHANGE)
    conn.repeat(STORY, times=10)
    old, new = plans(db, "FROM r")
    script = f"SELECT plancache.query_store_force_plan({old.plan_id});"
    seen = show(db)
    assert (seen["tags"], seen["plans"]) == (["Active", "regressed"], [old.text, new.text])
    assert script in seen["text"]
    (old_colour, old_top), *_, (new_colour, new_top) = seen["bars"]
    assert old_colour != new_colour and new_top < old_top

    db.observer.execute(f"{script} DROP INDEX r_k")
    conn.execute(STORY)
    assert f"Plan {old.plan_id} does not apply, because an index" in show(db)["text"]


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_text_stays_text(db, conn, show, encoding):
    table = '"</pre><img src=x.png onerror=alert(1)> &amp; é"'
    statement = f'SELECT id AS "\'><script>document.write(1)</script><!-- %s %n", id AS "{"w" * 60}" FROM {table}'
    db.observer.execute(f"CREATE TABLE {table} (id int)")
    conn.repeat(statement, times=5)
    seen = show(db, encoding)
    assert seen["queries"] == [statement]
    assert table in seen["plans"][0]
