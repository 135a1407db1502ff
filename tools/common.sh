# shellcheck shell=bash
# Sourced by the scripts in this directory.

set -euo pipefail

# shellcheck disable=SC2034 # for the scripts that source this file
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export PG_CONFIG=${PG_CONFIG:-pg_config}

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Sets $scratch to a new directory that the server's user can read. At exit, the script's own before_exit runs
# and the directory is removed.
make_scratch() {
    scratch=$(mktemp -d "${TMPDIR:-/tmp}/plancache-XXXXXX")
    trap 'before_exit || true; rm -rf "$scratch"' EXIT
    trap 'exit 129' HUP
    trap 'exit 130' INT
    trap 'exit 143' TERM
    chmod 755 "$scratch"
}

before_exit() { :; }

# Runs make with a job for each processor. It keeps the variables given to a make above us, but not its job slots.
parallel_make() {
    MAKEFLAGS=$(sed -E 's/--jobserver-[^ ]*//' <<<"${MAKEFLAGS:-}") make --no-print-directory -j"$(nproc)" "$@"
}

# The flags that the library is compiled with, one on each line.
compiler_flags() {
    grep '^-' "$top/tools/compiler-flags.txt"
}

# PostgreSQL refuses to run as root.
server_user() {
    if ((EUID != 0)); then
        id -un
    elif id postgres &>/dev/null; then
        echo postgres
    else
        echo nobody
    fi
}

give_to_server_user() {
    ((EUID != 0)) || chown -R "$(server_user)" "$@"
}

as_server_user() {
    if ((EUID == 0)); then
        setpriv --reuid="$(server_user)" --regid="$(id -g "$(server_user)")" --clear-groups "$@"
    else
        "$@"
    fi
}

# Stops the server in data directory $1, if one runs there.
stop_server() {
    [[ ! -e $1/postmaster.pid ]] || as_server_user "$("$PG_CONFIG" --bindir)/pg_ctl" -s -D "$1" -m immediate stop
}

# Keeps the caller's connection settings from leading a client to another server.
forget_connection_settings() {
    local name
    for name in "${!PG@}"; do
        [[ $name == PG_* ]] || unset "$name"
    done
}

# Copies the server to the same paths under directory $1, without any pg_plancache that is installed in it.
# PostgreSQL finds its files relative to its programs, so the copy uses its own.
copy_server() {
    local root=$1 option dir
    for option in --bindir --pkglibdir --sharedir; do
        dir=$("$PG_CONFIG" "$option")
        mkdir -p "$root$dir"
        tar -C "$dir" --exclude=./bitcode --exclude=./man --exclude='pg_plancache*' -cf - . |
            tar -C "$root$dir" --no-same-owner -xf -
    done
    chmod -R a+rX "$root"

    # Nothing is installed into these, so links will do.
    for option in --includedir --pkgincludedir --libdir; do
        dir=$("$PG_CONFIG" "$option")
        if [[ ! -e $root$dir ]]; then
            (umask 022 && mkdir -p "$root${dir%/*}")
            ln -s "$dir" "$root$dir"
        fi
    done

    dir=$root$("$PG_CONFIG" --bindir)
    [[ -x $dir/postgres ]] || die "$PG_CONFIG belongs to an installation without a server"
    [[ $("$dir/pg_config" --pkglibdir) == "$(realpath "$root")"/* ]] || die "this server cannot be relocated"
}

# Points PG_CONFIG and PATH at the copy under directory $1.
use_server_copy() {
    local bindir
    bindir=$1$("$PG_CONFIG" --bindir)
    export PG_CONFIG=$bindir/pg_config PATH=$bindir:$PATH
    # A PG_CONFIG on the command line of a make above us would override the environment in a make below.
    unset MAKEFLAGS MFLAGS MAKELEVEL
}
