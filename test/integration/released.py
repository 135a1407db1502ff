"""Builds release 1.0 from the repository's history, and runs a server with it."""

import os
import shutil
import subprocess
import tempfile
import zlib
from pathlib import Path

import pytest
from harness.cluster import BINDIR, MAJOR_VERSION, Cluster, pg_config

COMMIT = "76568fdc10ca937255c1b1d6d1d3af69b60e62e4"
SERVER_VERSIONS = range(15, 19)
TOP = Path(__file__).resolve().parents[2]


def build_release():
    """A directory with the release's library, control file and script, kept under build/. Skips if there is none."""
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
            flags.write("-O0\n-g0\n")
        variables = ["BUILD_DIR=objects", "LTO=0", "WERROR=0", f"CXX={os.environ.get('CXX', 'c++')}"]
        subprocess.run(["make", "-sC", source, f"-j{os.cpu_count()}", *variables], check=True)
        for file in ("objects/pg_plancache.so", "pg_plancache.control"):
            shutil.copy(source / file, source / "extension")
        if not files.exists():  # Another run may have been quicker.
            (source / "extension").rename(files)
    return files


class ReleasedCluster(Cluster):
    """Runs in an installation of its own with the given release, so the one that other tests use is only read."""

    def __init__(self, files, settings, *, copy_of):
        self.files = files
        super().__init__(settings, copy_of=copy_of)

    def relocated(self, path):
        return Path(f"{self.dir}/installation{path}")

    def run(self, program, *arguments, **options):
        # pg_ctl starts the server beside it, which finds its libraries and scripts relative to itself.
        return super().run(self.relocated(program) if program == BINDIR / "pg_ctl" else program, *arguments, **options)

    def _create(self, copy_of, standby_of):
        copy_server = 'source "$0" && copy_server "$1"'
        subprocess.run(["bash", "-c", copy_server, TOP / "tools" / "common.sh", self.relocated("")], check=True)
        libraries, scripts = pg_config("--pkglibdir"), f"{pg_config('--sharedir')}/extension"
        for file in self.files.iterdir():
            target = self.relocated(libraries if file.suffix == ".so" else scripts) / file.name
            shutil.copyfile(file, target)
            target.chmod(0o644)
        super()._create(copy_of, standby_of)
