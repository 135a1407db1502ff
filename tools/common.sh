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
    trap 'before_exit || true; remove_scratch' EXIT
    trap 'exit 129' HUP
    trap 'exit 130' INT
    trap 'exit 143' TERM
    chmod 755 "$scratch"
}

before_exit() { :; }

# With the links that replace_prefix has made.
remove_scratch() {
    find /tmp/ -maxdepth 1 -ignore_readdir_race -type l -lname "$scratch/*" -delete || true
    rm -rf "$scratch"
}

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
    uses_own_files "$root" || replace_prefix "$root"
    uses_own_files "$root" || die "this server cannot be relocated"
}

# Whether the copy under directory $1 looks there for libraries and extensions.
uses_own_files() {
    local option
    for option in --pkglibdir --sharedir; do
        [[ $(realpath "$("$1$("$PG_CONFIG" --bindir)/pg_config" "$option")") == "$(realpath "$1")"/* ]] || return
    done
}

# A server into which its installer has written the prefix, as conda does, keeps to that prefix wherever it is. So the
# programs of the copy under directory $1 get another one of the same length: a link in /tmp that leads to the copy.
replace_prefix() {
    local root=$1 bindir prefix name link pattern
    bindir=$("$PG_CONFIG" --bindir)
    prefix=${bindir%/*}
    name=$(printf %s "$prefix" | LC_ALL=C tr -c X X | cut -c 6-)
    ((${#name} >= 3)) || return 0
    link=$(mktemp -u "/tmp/$name")
    ln -sT "$root$prefix" "$link"
    pattern=$(printf %s "$prefix" | sed 's/[][\.*^$|]/\\&/g')
    LC_ALL=C find "$root$bindir" -type f -exec sed -i "s|$pattern/|$link/|g" {} +
}

# Points PG_CONFIG and PATH at the copy under directory $1.
use_server_copy() {
    local bindir
    bindir=$1$("$PG_CONFIG" --bindir)
    export PG_CONFIG=$bindir/pg_config PATH=$bindir:$PATH
    # A PG_CONFIG on the command line of a make above us would override the environment in a make below.
    unset MAKEFLAGS MFLAGS MAKELEVEL
}
