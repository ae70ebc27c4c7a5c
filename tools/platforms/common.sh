# What the scripts in this folder share. Each runs on x86-64 Debian 12, with Python 3.11.
# They work in a folder that is then deleted. Set WORK to name one that stays, with its downloads.
# shellcheck shell=bash
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
repository=$(cd "$here/../.." && pwd)
if [ -n "${WORK:-}" ]; then
    mkdir -p "$WORK" && work=$(cd "$WORK" && pwd)
else
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
fi
cd "$work"

say() { printf '== %s\n' "$*"; }

clone_last_commit() {
    rm -rf clone
    git clone --quiet "$repository" clone
    say "commit $(git -C clone rev-parse --short HEAD)"
}

# environment NAME PYTHON REQUIREMENT...
environment() {
    "$2" -m venv "$1"
    "$1/bin/python" -m pip install --quiet --upgrade "pip>=25.1"
    "$1/bin/python" -m pip install --quiet "${@:3}"
}

# known_answers FAMILY OUTPUT COMPILER... builds a check that needs no Python.
known_answers() {
    local kernels=$repository/src/extremal/_kernels as_in_setup
    read -ra as_in_setup < <(sed -n 's/^GCC_FLAGS = //p' "$repository/setup.py" | tr -d '[]",')
    "${@:3}" -std=c11 "${as_in_setup[@]}" -Wall -Wextra -Wshadow -Wvla -Werror -I "$kernels" \
        "${DISPATCH:-$kernels/simd/dispatch.c}" "$kernels/$1"/*.c "$repository/tools/known_$1.c" \
        -lm -o "$2"
}

# cross_install FOLDER COMPILER LINK_FLAGS builds the clone as setup.py says, with warnings on.
cross_install() {
    rm -rf clone/build "$1"
    CC=$2 LDSHARED="$2 -shared $3" CFLAGS="-Wall -Werror -DNDEBUG" \
        python3 -m pip install --quiet --no-deps --target "$1" ./clone
}

# foreign_packages FOLDER PLATFORM... installs what the library and its tests need.
foreign_packages() {
    [ -d "$1" ] && return
    local needs platforms=("${@:2}")
    mapfile -t needs < <(python3 "$here/test_needs.py")
    # pip reads the conditions on requirements for this machine, so Windows's own are named.
    python3 -m pip install --quiet --no-warn-conflicts --only-binary=:all: --target "$1" \
        "${platforms[@]/#/--platform=}" "${needs[@]}" colorama
}

# main_job PYTHON runs the README's first command. Under Wine, Python needs pipes to write to.
main_job() {
    local job
    read -ra job < <(sed -n 's|.*&& .venv/bin/extremal ||p' clone/README.md)
    "$1" -m extremal "${job[@]}" </dev/null 2>&1 | tee answer
    grep -q 1545 answer
}

# Leaves out the tests that compile C for the Python that runs them.
# shellcheck disable=SC2034
without_compiler=(--ignore tests/embedding/test_compiled.py -k "not built_against_its_headers")

# quick_tests PYTHON ARGUMENT...
quick_tests() { (cd clone && "$1" -m pytest --quiet -n auto -m "not slow" "${@:2}" </dev/null 2>&1 | cat); }

# windows_headers FOLDER
windows_headers() {
    rm -rf "$1"
    cp -r "$(python3 -c 'import sysconfig; print(sysconfig.get_path("include"))')" "$1"
    cp "$here/windows/pyconfig.h" "$1"
}
