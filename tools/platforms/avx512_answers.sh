#!/usr/bin/env bash
# Checks the known answers of the AVX-512 kernels, emulated by SIMDe. Needs: libsimde-dev
. "$(dirname "$0")/common.sh"

for family in sim bounds; do
    DISPATCH=$here/simde/dispatch.c known_answers $family check gcc -Wno-psabi -I "$here/simde"
    ./check >passed
    grep -qx avx512 passed
    say "$family: known answers on $(xargs <passed)"
done
