#!/usr/bin/env bash
# Runs the README's main job and the quick tests on Linux aarch64, under qemu. That takes about 50
# minutes of processor time. Arguments go to pytest.
# Needs: gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
. "$(dirname "$0")/common.sh"

if [ ! -d root ]; then
    # apt gets a state of its own, so that this machine's packages stay as they are.
    mkdir -p apt/{lists,archives}/partial && touch apt/status
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o APT::Sandbox::User="$(id -un)" -o Dir::State="$work/apt" -o Dir::Cache="$work/apt"
        -o Dir::State::status="$work/apt/status")
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends \
        python3.11 libpython3.11-dev libstdc++6
    for package in apt/archives/*.deb; do dpkg -x "$package" root; done
fi
foreign_packages packages manylinux_2_28_aarch64 manylinux2014_aarch64

clone_last_commit
cross_install built \
    "aarch64-linux-gnu-gcc -I$work/root/usr/include/python3.11 -idirafter $work/root/usr/include" ""
# Bytecode is the same on every processor, and slow to make under qemu.
python3 -m compileall -qq root/usr/lib/python3.11 clone/tests || true

# Under this name Python starts its own child processes through qemu too.
cat >root/usr/bin/python <<END
#!/bin/sh
export PYTHONPATH="\${PYTHONPATH:+\$PYTHONPATH:}$work/built:$work/packages" OPENBLAS_NUM_THREADS=1
exec qemu-aarch64 -cpu cortex-a72 -L "$work/root" -0 "\$0" "$work/root/usr/bin/python3.11" "\$@"
END
chmod +x root/usr/bin/python
main_job "$work/root/usr/bin/python"
# qemu itself aborts when a forked child starts a thread.
quick_tests "$work/root/usr/bin/python" "${without_compiler[@]}" \
    --deselect tests/embedding/test_python.py::test_after_a_fork "$@"
