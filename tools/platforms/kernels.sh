#!/usr/bin/env bash
# Checks the kernels' known answers under each compiler, C library and processor.
# Needs: clang musl-tools gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
. "$(dirname "$0")/common.sh"

for family in sim bounds; do
    for compiler in "gcc -DEXTREMAL_PORTABLE" musl-gcc clang gcc; do
        # shellcheck disable=SC2086
        known_answers $family native $compiler
        ./native >passed
        say "$family, $compiler: known answers on $(xargs <passed)"
    done
    [ "$(qemu-x86_64 -cpu Nehalem ./native)" = baseline ]
    say "$family, x86-64 without AVX: chose the baseline, known answers"

    for compiler in aarch64-linux-gnu-gcc "clang --target=aarch64-linux-gnu"; do
        # shellcheck disable=SC2086
        known_answers $family arm $compiler -static
        [ "$(qemu-aarch64 ./arm)" = baseline ]
        aarch64-linux-gnu-objdump --disassemble arm >arm.s
        grep -Eq 'fmul\s+v[0-9]+\.2d' arm.s
        say "$family, $compiler: known answers, with NEON"
    done
done
