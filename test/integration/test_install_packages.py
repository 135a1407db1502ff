"""tools/install-packages upgrades no installed server unasked. Every program that could change the system is a mock."""

import os
import pty
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "tools/install-packages"
SERVER_PIN = "Package: postgresql-15\nPin: version 15.18-1\n"
HEADERS_PIN = "Package: postgresql-*-15 libpq5 libpq-dev\nPin: version 15.18-1\n"

# Server 15.18 is installed without its headers. ARCHIVE says what apt can do about that.
MOCKS = {
    "pg_config": "echo /usr/lib/postgresql/15/bin",
    "sudo": 'exec "$@"',
    "install": "cat >/dev/null",
    "rm": ":",
    "dpkg-query": """
        case ${!#} in
        'postgresql-*') printf 'installed postgresql-15 15.18-1\\nnot-installed postgresql-14 \\n' ;;
        postgresql-server-dev-15) exit 1 ;;
        *) echo installed ;;
        esac
    """,
    "apt-get": """
        pins=
        for argument; do [[ $argument != Dir::Etc::Preferences=* ]] || pins=$(<"${argument#*=}"); done
        case $* in
        *--simulate*)
            [[ $ARCHIVE == broken ]] && exit 100
            [[ $ARCHIVE == only_newer && $pins == *libpq-dev* ]] && exit 100
            [[ $ARCHIVE == needs_upgrade && -n $pins ]] && exit 100
            [[ $pins == *postgresql-15* ]] || echo 'Inst postgresql-15 [15.18-1] (15.20-1 Debian:12 [amd64])'
            echo 'Inst postgresql-server-dev-15 (15.20-1 Debian:12 [amd64])' ;;
        *install*) echo "$pins" >"$TMPDIR/installed" ;;
        esac
    """,
}


@pytest.fixture
def install(tmp_path):
    """Returns the exit status, the messages, and the pins under which packages were installed, if they were."""
    for name, body in MOCKS.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
        (tmp_path / name).chmod(0o755)

    def run(archive, answer=None):
        env = {"PATH": f"{tmp_path}:{os.defpath}", "TMPDIR": str(tmp_path), "ARCHIVE": archive}
        keyboard, terminal = pty.openpty()
        os.write(keyboard, f"{answer}\n".encode())
        stdin = terminal if answer else subprocess.DEVNULL
        done = subprocess.run([SCRIPT, "build"], env=env, stdin=stdin, capture_output=True, text=True, check=False)
        os.close(keyboard)
        os.close(terminal)
        installed = tmp_path / "installed"
        return done.returncode, done.stderr, installed.read_text() if installed.exists() else None

    return run


def test_headers_of_the_installed_version_are_preferred(install):
    status, _, pins = install("has_both")
    assert status == 0
    assert SERVER_PIN in pins
    assert HEADERS_PIN in pins


def test_later_headers_leave_the_server_as_it_is(install):
    status, _, pins = install("only_newer")
    assert status == 0
    assert SERVER_PIN in pins
    assert HEADERS_PIN not in pins


@pytest.mark.parametrize("answer", [None, "n", "y"])
def test_an_upgrade_needs_consent(install, answer):
    status, messages, pins = install("needs_upgrade", answer)
    assert "would upgrade the PostgreSQL server" in messages
    assert (status == 0) == (pins is not None) == (answer == "y")


def test_another_failure_is_not_called_an_upgrade(install):
    status, messages, pins = install("broken")
    assert (status, pins) == (1, None)
    assert "apt cannot install these packages" in messages
