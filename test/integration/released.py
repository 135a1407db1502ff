"""Builds release 1.0 from the repository's history, and runs a server with it."""

import os
import shutil
import subprocess
import tempfile
import zlib
from contextlib import contextmanager
from pathlib import Path

import pytest
from harness.cluster import MAJOR_VERSION, PRELOAD, pg_config

COMMIT = "76568fdc10ca937255c1b1d6d1d3af69b60e62e4"
LIBRARY, SCRIPT = "pg_plancache.so", "pg_plancache--1.0.sql"
SERVER_VERSIONS = range(15, 19)
TOP = Path(__file__).resolve().parents[2]


def build_release():
    """A directory with the release's library and script, kept under build/. Skips if there is none."""
    if MAJOR_VERSION not in SERVER_VERSIONS:
        pytest.skip(f"release 1.0 does not support PostgreSQL {MAJOR_VERSION}")
    # The server's paths are no part of the name, since each run of the tests has another copy of the server.
    server = zlib.crc32((pg_config("--version") + pg_config("--configure")).encode())
    files = TOP / "build" / f"release-{COMMIT[:7]}-pg{MAJOR_VERSION}-{server}"
    if files.exists():
        return files

    git = ["git", "-C", TOP]
    if not shutil.which("git") or subprocess.run([*git, "cat-file", "-e", COMMIT], capture_output=True).returncode:
        pytest.skip(f"release 1.0 is built from commit {COMMIT[:7]}, which takes git and a clone with full history")
    files.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=files.parent) as scratch:
        source = Path(scratch)
        subprocess.run(["tar", "-xC", source], input=subprocess.check_output([*git, "archive", COMMIT]), check=True)
        with (source / "tools" / "compiler-flags.txt").open("a") as flags:
            flags.write("-O0\n")
        # The server's own flags may optimize, or be those of a compiler that is not here.
        cppflags = [flag for flag in pg_config("--cppflags").split() if not flag.startswith(("-O", "-D_FORTIFY"))]
        cppflags += ["-idirafter", str(TOP / "src" / "pg" / "fallback")]
        compiler = [f"CXX={os.environ.get('CXX', 'c++')}", "CXXFLAGS=-fPIC", f"CPPFLAGS={' '.join(cppflags)}"]
        variables = ["BUILD_DIR=objects", "LTO=0", "WERROR=0", *compiler]
        subprocess.run(["make", "-sC", source, f"-j{os.cpu_count()}", *variables], check=True)
        shutil.copy(source / "objects" / LIBRARY, source / "extension")
        if not files.exists():  # Another run may have been quicker.
            (source / "extension").rename(files)
    return files


@contextmanager
def running_release(cluster, files):
    """Restarts a cluster that preloads nothing with the released library and its extension, and leaves it stopped.

    Other tests share the installation, so the library goes into the cluster's directory, and dynamic_library_path
    leads there. That does not apply to the "$libdir/" in the extension's functions, which they lose for the time.
    """
    # So CREATE EXTENSION makes what it made in the release.
    assert (Path(pg_config("--sharedir")) / "extension" / SCRIPT).read_text() == (files / SCRIPT).read_text()
    shutil.copyfile(files / LIBRARY, cluster.dir / LIBRARY)
    (cluster.dir / LIBRARY).chmod(0o644)
    cluster.psql("""
        CREATE EXTENSION pg_plancache VERSION '1.0';
        UPDATE pg_proc SET probin = 'pg_plancache' WHERE probin = '$libdir/pg_plancache'
    """)
    cluster.settings |= PRELOAD | {"dynamic_library_path": f"{cluster.dir}:$libdir"}
    cluster.restart()
    yield
    cluster.psql("UPDATE pg_proc SET probin = '$libdir/pg_plancache' WHERE probin = 'pg_plancache'")
    cluster.stop()
