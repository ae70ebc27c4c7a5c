#!/usr/bin/env bash
# Builds the sdist and the wheel, installs them as users do, and runs the quick tests on each
# Python in PYTHONS. By default those are the ones on PATH and pyenv's, from 3.12 up.
. "$(dirname "$0")/common.sh"

clone_last_commit
rm -rf dist wheelhouse bare from-git python-3.*
environment tools python3 build auditwheel patchelf twine
# With no flags, build makes the wheel from the sdist.
tools/bin/python -m build --outdir dist clone >build.log 2>&1 || { cat build.log && exit 1; }
PATH="$work/tools/bin:$PATH" auditwheel repair --wheel-dir wheelhouse dist/*.whl 2>repair.log
wheel=$(echo "$work"/wheelhouse/*.whl)
tools/bin/twine check --strict dist/*.tar.gz "$wheel"

python3 -m venv bare
PATH="$work/bare/bin" python -m pip install --quiet "$wheel"
main_job bare/bin/python
say "${wheel##*/} installs with no compiler on PATH"
environment from-git python3 "git+file://$work/clone"
main_job from-git/bin/python
say "an install from a git URL works"

for python in ${PYTHONS:-$(compgen -c python3. | grep -Ex 'python3\.[0-9]+') \
    "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python3}; do
    version=$("$python" -c 'import sys; assert sys.version_info >= (3, 12)
print("%d.%d" % sys.version_info[:2])' 2>/dev/null) || continue
    [ -d "python-$version" ] && continue
    environment "python-$version" "$python" "${wheel}[test]"
    say "Python $version"
    quick_tests "$work/python-$version/bin/python"
done
