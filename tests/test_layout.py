"""What one package takes from another. The order of the packages is in .importlinter."""

import ast
import importlib.util
import pkgutil
import re
from pathlib import Path

import extremal

ROOT = Path(extremal.__file__).parent
TOP_MODULES = {module.name for module in pkgutil.iter_modules(extremal.__path__)}


def imports():
    """(the importing package, the parts of the imported name after "extremal", the place)."""
    for path in ROOT.rglob("*.py"):
        folders = path.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                name = "." * node.level + (node.module or "")
                top, *parts = importlib.util.resolve_name(
                    name, ".".join(["extremal", *folders])
                ).split(".")
                for alias in node.names if top == "extremal" else ():
                    yield "".join(folders[:1]), [*parts, alias.name], f"{path}:{node.lineno}"


def test_no_package_takes_the_private_names_of_another():
    found = list(imports())
    assert len(found) > 100
    assert not [
        place
        for package, (owner, *inner), place in found
        if owner != package and any(name.startswith("_") for name in inner)
    ]


def test_only_one_module_warns_and_none_catches_a_doubt():
    """Doubts are values. The others silence SciPy and openpyxl, and print for the command."""
    users = {
        path.relative_to(ROOT).as_posix()
        for path in ROOT.rglob("*.py")
        if re.search(r"^ *(import|from) warnings", path.read_text("utf-8"), re.M)
    }
    assert users == {"_lib/doubts.py", "laws/_scipy.py", "_logs/_readers.py", "cli/__init__.py"}


def test_only_the_command_takes_names_from_the_top():
    assert not [
        place
        for package, (owner, *_), place in imports()
        if owner not in TOP_MODULES and package != "cli"
    ]
