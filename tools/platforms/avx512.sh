#!/usr/bin/env bash
# Runs the kernels' tests with AVX-512 emulated by SIMDe. That checks the logic of eight lanes,
# and not the machine code. Needs: libsimde-dev
. "$(dirname "$0")/common.sh"

"$here/avx512_answers.sh"
clone_last_commit
cp "$here/simde/dispatch.c" clone/src/extremal/_kernels/simd
rm -rf emulated
CFLAGS="-Wno-psabi -I$here/simde" environment emulated python3 "./clone[plot,data]" pytest \
    pytest-xdist hypothesis
emulated/bin/python -c 'import extremal; assert extremal.sim.instruction_set() == "avx512"'
cd clone
mapfile -t tests < <(grep -rl --include='test_*.py' instruction_set tests)
../emulated/bin/python -m pytest --quiet -n auto "${tests[@]}" "$@"
