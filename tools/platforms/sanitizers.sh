#!/usr/bin/env bash
# Runs the quick tests under AddressSanitizer and UndefinedBehaviorSanitizer. Arguments go to pytest.
. "$(dirname "$0")/common.sh"

clone_last_commit
flags="-fsanitize=address,undefined -fno-sanitize-recover=all -fno-wrapv -O1 -g"
rm -rf sanitized
CC=gcc CFLAGS=$flags LDFLAGS=$flags environment sanitized python3 "./clone[plot,data]" pytest \
    pytest-xdist hypothesis
nm -D sanitized/lib/*/site-packages/extremal/_sim.*.so >symbols
grep -q __asan_report symbols
grep -q __ubsan_handle symbols
# Python never frees some of its own memory, and Matplotlib throws C++ exceptions.
ASAN_OPTIONS=detect_leaks=0 \
    LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
    quick_tests "$work/sanitized/bin/python" "$@"
