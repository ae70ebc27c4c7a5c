"""Programs and files made for a release keep working. Never edit a release's folder."""

import importlib
import json
import runpy
import shutil
from pathlib import Path

import pytest
from building import build, printed
from releases import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def frozen(part):
    return [
        pytest.param(release, key, content, id=f"{release.name} {key}")
        for release in RELEASES
        for key, content in json.loads((release / "surface.json").read_text("utf-8"))[part].items()
    ]


def breaks(old, new):
    """The parameters through which a call that suited `old` would fail, or mean something else."""
    if old is None:
        return []
    if new is None:
        return ["all"]
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    broken = []
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        moved = kind in POSITIONAL and new_place != place
        if moved or new_kind not in (kind, POSITIONAL[1]) or default not in (None, new_default):
            broken.append(name)
    return broken + [n for n, (_, kind, default) in now.items() if not (default or "VAR" in kind)]


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: 0, []),
        (lambda b, a=1, *, c=2: 0, ["a", "b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, b=1, *, c=3: 0, ["c"]),
        (lambda a, b=1, *, d: 0, ["c", "d"]),
    ],
)
def test_what_counts_as_a_break(new, broken):
    old = surface.describe(lambda a, b=1, *, c=2: 0)
    assert breaks(old["parameters"], surface.describe(new)["parameters"]) == broken


@pytest.mark.parametrize(("release", "path", "names"), frozen("python"))
def test_names_and_signatures(release, path, names):
    module = importlib.import_module(path)
    for name, old in names.items():
        new = surface.describe(getattr(module, name))
        assert new.get("value") == old.get("value"), name
        assert not breaks(old.get("parameters"), new.get("parameters")), name
        for member, parameters in old.get("members", {}).items():
            assert not breaks(parameters, new["members"][member]), f"{name}.{member}"


@pytest.mark.parametrize(("release", "command", "flags"), frozen("flags"))
def test_flags(release, command, flags):
    assert set(flags) <= set(surface.flags(command))


@pytest.mark.parametrize(("release", "line", "shape"), frozen("outputs"))
def test_json_keys_and_csv_columns(release, line, shape, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release / "examples", tmp_path / "examples"))
    if "requests.csv" in line:
        runpy.run_path("make_log.py", run_name="__main__")
    found = surface.output_shape(line)
    if "--format csv" in line:
        assert found == shape
    else:
        # A null may have become a value.
        assert set(shape) <= {*found, *(path.partition(":")[0] for path in found)}


@pytest.mark.parametrize(("release", "name", "content"), frozen("models"))
def test_model_files(release, name, content):
    assert surface.model(release / "examples" / name) == content


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_extensions_built_against_its_headers(release, tmp_path):
    pytest.importorskip("Cython")
    pytest.importorskip("setuptools")
    folder = shutil.copytree(release / "examples" / "embedding", tmp_path / "embedding")
    shutil.copy(Path(__file__).with_name("every_field.c"), folder)
    headers = str(release / "headers")
    build(
        folder,
        "-c",
        "from setuptools import Extension, setup; from Cython.Build import cythonize;"
        f"c = Extension('every_field', ['every_field.c'], include_dirs=[{headers!r}]);"
        f"cython = cythonize('from_cython.pyx', include_path=[{headers!r}], language_level=3);"
        "setup(name='old', py_modules=[], ext_modules=[c, *cython])",
        *("build_ext", "--inplace"),
    )
    code = (
        "import every_field, from_cython, extremal as ex;"
        "names = 'tight_upper new_upper daley_upper kingman_upper tight_lower heavy_traffic';"
        "bounds = [getattr(ex, name)(0.9, 2, 3) for name in names.split()];"
        "print(every_field.call(0.9, 2, 3) == (*bounds, ex.delta(0.9), 2.0),"
        "round(from_cython.highest_load(5.25, 0.5, 4), 9))"
    )
    assert printed(folder, code) == "True 0.75"
