#!/usr/bin/env bash
# Compiles and links every extension, with warnings as errors, for the platforms that cannot run
# here: macOS on both processors, and Windows ARM64. The compiler is Zig's clang.
. "$(dirname "$0")/common.sh"

environment zig python3 ziglang
clone_last_commit
windows_headers include
# Zig has each platform's C library, but no Python: its names are left for the loader on macOS,
# and on Windows imported from a list of this Python's own.
python3 -c 'import test.test_stable_abi_ctypes as abi
print("LIBRARY python3.dll", "EXPORTS", *abi.SYMBOL_NAMES, sep="\n")' >python3.def
zig/bin/python -m ziglang dlltool -m arm64 -d python3.def -l python3.lib

link() {
    cross_install built "$work/zig/bin/python -m ziglang cc -target $1 $2" "$3"
    say "$1: $(cd built/extremal && echo *.so | sed 's/.abi3.so//g')"
    file --brief built/extremal/*.so | cut -d, -f1 | sort -u
}
link aarch64-macos "" "-undefined dynamic_lookup"
link x86_64-macos "" "-undefined dynamic_lookup"
link aarch64-windows-gnu "-I$work/include" "$work/python3.lib"
