#!/usr/bin/env bash
# Proves, on one x86-64 Debian machine, all that docs/platforms.md says was run.
#
#     tools/portability.sh [kernels|workflows|wheel|pythons|oldest|sanitizers ...]
#
# It checks the last commit, and needs these Debian packages:
#     clang musl-tools mingw-w64 gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
# PYTHONS lists the interpreters to test. By default: those on PATH and pyenv's, from 3.11 up.
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet "$repository" "$work/clone"
cd "$work"

say() { printf '== %s\n' "$*"; }

# environment NAME PYTHON REQUIREMENT...
environment() {
    "$2" -m venv "$1"
    "$1/bin/python" -m pip install --quiet "${@:3}"
}

need_tools() {
    [ -d tools ] || environment tools python3 build auditwheel patchelf twine cibuildwheel \
        check-jsonschema zizmor
}

need_wheel() {
    [ -d wheelhouse ] && return
    need_tools
    # With no flags, build makes the wheel from the sdist.
    tools/bin/python -m build --outdir dist clone >build.log 2>&1 || { cat build.log && exit 1; }
    PATH="$work/tools/bin:$PATH" auditwheel repair --wheel-dir wheelhouse dist/*.whl 2>repair.log
    wheel=$(echo "$work"/wheelhouse/*.whl)
}

run_tests() { (cd clone && "$work/$1/bin/python" -m pytest --quiet -n auto "${@:2}" | tail -n 25); }

# known_answers FAMILY PROGRAM
known_answers() {
    local folder=clone/src/extremal/_kernels compiler
    local flags=(-std=c11 -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra
        -Wshadow -Werror -I "$folder" "$folder"/{simd,"$1"}/*.c "clone/tools/$2" -lm)
    for compiler in gcc clang musl-gcc "gcc -DEXTREMAL_PORTABLE"; do
        $compiler "${flags[@]}" -o native
        ./native >passed
        say "$1, $compiler: known answers on $(xargs <passed)"
    done
    x86_64-w64-mingw32-gcc "${flags[@]}" -o windows.exe
    say "$1, mingw-w64: compiled"

    gcc "${flags[@]}" -o native
    [ "$(qemu-x86_64 -cpu Nehalem ./native)" = baseline ]
    say "$1, x86-64 without AVX: chose the baseline, known answers"

    for compiler in aarch64-linux-gnu-gcc "clang --target=aarch64-linux-gnu"; do
        $compiler -static "${flags[@]}" -o arm
        [ "$(qemu-aarch64 ./arm)" = baseline ]
        aarch64-linux-gnu-objdump --disassemble arm >arm.s
        grep -Eq 'fmul\s+v[0-9]+\.2d' arm.s
        say "$1, $compiler: known answers, with NEON"
    done
}

kernels() {
    known_answers sim known_answers.c
    known_answers bounds known_bounds.c
}

workflows() {
    need_tools
    tools/bin/check-jsonschema --builtin-schema vendor.github-workflows clone/.github/workflows/*.yml
    tools/bin/zizmor --offline --quiet --min-severity medium clone/.github/workflows
    local target
    for target in linux:x86_64,aarch64 macos:x86_64,arm64 windows:AMD64,ARM64; do
        tools/bin/cibuildwheel --print-build-identifiers --platform "${target%:*}" \
            --archs "${target#*:}" clone | xargs
    done
}

wheel() {
    need_wheel
    tools/bin/twine check --strict dist/*.tar.gz "$wheel"
    python3 -m venv bare
    PATH="$work/bare/bin" python -m pip install --quiet "$wheel"
    PATH="$work/bare/bin" extremal table --ca2 4 --cs2 4 | grep 394.533
    say "${wheel##*/} works with no compiler on PATH"
    environment from-git python3 "git+file://$work/clone"
    from-git/bin/extremal table --ca2 4 --cs2 4 | grep 394.533
    say "an install from a git URL works"
}

pythons() {
    need_wheel
    local python version
    for python in ${PYTHONS:-$(compgen -c python3. | grep -Ex 'python3\.[0-9]+') \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python3}; do
        version=$("$python" -c 'import sys; assert sys.version_info >= (3, 11)
print("%d.%d" % sys.version_info[:2])' 2>/dev/null) || continue
        [ -d "python-$version" ] && continue
        environment "python-$version" "$python" "${wheel}[test]"
        say "Python $version"
        run_tests "python-$version"
    done
}

oldest() {
    need_wheel
    local pins
    mapfile -t pins < <(python3 clone/tools/oldest_pins.py)
    environment oldest python3 "$wheel" "${pins[@]}" pytest pytest-xdist hypothesis Cython setuptools
    say "${pins[*]}"
    # Old libraries use what their own new dependencies deprecate.
    run_tests oldest -W ignore::DeprecationWarning
}

sanitizers() {
    local flags="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-wrapv -O1 -g"
    git clone --quiet clone sanitized-source
    environment sanitized python3 pytest pytest-xdist hypothesis
    CC=gcc CFLAGS=$flags LDFLAGS=$flags sanitized/bin/pip install --quiet "./sanitized-source[plot,data]"
    nm -D sanitized/lib/*/site-packages/extremal/_sim.*.so >symbols
    grep -q __asan_report symbols && grep -q __ubsan_handle symbols
    say "AddressSanitizer and UndefinedBehaviorSanitizer"
    # Python never frees some of its own memory, and Matplotlib throws C++ exceptions.
    ASAN_OPTIONS=detect_leaks=0 \
        LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
        run_tests sanitized
}

[ $# -gt 0 ] || set -- kernels workflows wheel pythons oldest sanitizers
for stage; do
    case $stage in
    kernels | workflows | wheel | pythons | oldest | sanitizers) "$stage" ;;
    *) echo "unknown stage: $stage" >&2 && exit 2 ;;
    esac
done
say "all passed"
