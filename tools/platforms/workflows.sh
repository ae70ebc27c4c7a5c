#!/usr/bin/env bash
# Checks what can be checked of the hosted workflows without running them.
. "$(dirname "$0")/common.sh"

clone_last_commit
environment tools python3 cibuildwheel check-jsonschema zizmor
tools/bin/check-jsonschema --builtin-schema vendor.github-workflows clone/.github/workflows/*.yml
tools/bin/zizmor --offline --quiet --min-severity medium clone/.github/workflows
for target in linux:x86_64,aarch64 macos:x86_64,arm64 windows:AMD64,ARM64; do
    tools/bin/cibuildwheel --print-build-identifiers --platform "${target%:*}" \
        --archs "${target#*:}" clone | xargs
done
