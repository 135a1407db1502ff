"""A cluster whose processes run under Valgrind, which reports to the server's log.

The server has to be built with USE_VALGRIND, which the library inherits. Otherwise Valgrind does not see inside memory
contexts, and reports what other processes have written to shared memory as undefined.
"""

import shlex
import subprocess

from harness.cluster import BINDIR, Cluster

HARMLESS = [
    # The server itself writes out and checksums the padding of its structures.
    *(f"Memcheck:Param\n{call}\nobj:*" for call in ("write(buf)", "pwrite64(buf)", "socketcall.sendto(msg)")),
    *(f"Memcheck:{kind}\n...\nfun:pg_comp_crc32c*" for kind in ("Value8", "Cond")),
    # Valgrind does not see another process overwrite such padding in the queue of invalidations.
    *(f"Memcheck:{kind}\n...\nfun:smgr*\n...\nfun:ReceiveSharedInvalidMessages" for kind in ("Value8", "Cond")),
    # Valgrind takes a fortified memmove() for memcpy(), because the C library has one function for both.
    "Memcheck:Overlap\nfun:__memcpy_chk",
]


class ValgrindCluster(Cluster):
    def run(self, *command: object, **options) -> subprocess.CompletedProcess[str]:
        if command[0] == BINDIR / "pg_ctl" and command[-1] == "start":
            command = (*command, "--timeout=300", "-p", self.wrapper())
        return super().run(*command, **options)

    def wrapper(self) -> str:
        """Writes a program that pg_ctl starts in place of the server, and returns its path."""
        suppressions, program = self.dir / "valgrind.supp", self.dir / "postgres-under-valgrind"
        suppressions.write_text("".join(f"{{\nharmless\n{entry}\n}}\n" for entry in HARMLESS))
        valgrind = [
            *("valgrind", "--quiet", "--leak-check=no", "--num-callers=18", f"--suppressions={suppressions}"),
            *("--error-markers=VALGRIND-BEGIN,VALGRIND-END", str(BINDIR / "postgres")),
        ]
        program.write_text(f'#!/bin/sh\nexec {shlex.join(valgrind)} "$@"\n')
        program.chmod(0o755)
        suppressions.chmod(0o644)
        return str(program)
