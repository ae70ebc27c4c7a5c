"""Every public name has a whole numpydoc docstring, written out in the source."""

import ast
import dataclasses
import inspect
import textwrap

import public
import pytest

docscrape = pytest.importorskip("numpydoc.docscrape")
validate = pytest.importorskip("numpydoc.validate")

OBJECTS = public.objects()
# The summary starts on the quotes' line, and "See Also" and a longer description are optional.
OPTIONAL = {"GL01", "GL02", "ES01", "SA01"}


def is_result(value):
    """Users read these and never make one, so they list attributes and not parameters."""
    return inspect.isclass(value) and dataclasses.is_dataclass(value)


@pytest.mark.slow
@pytest.mark.parametrize("path", OBJECTS)
def test_numpydoc_accepts_it(path):
    value = OBJECTS[path]
    allowed = OPTIONAL | ({"PR01"} if is_result(value) else set())
    if not callable(value):
        # A property is described in a line, as an attribute is.
        allowed |= {"EX01", "RT01", "PR01"}
    errors = validate.validate(path)["errors"]
    assert not [f"{code}: {text}" for code, text in errors if code not in allowed]


@pytest.mark.parametrize("path", [path for path, value in OBJECTS.items() if is_result(value)])
def test_a_result_lists_its_attributes(path):
    listed = docscrape.NumpyDocString(inspect.getdoc(OBJECTS[path]))["Attributes"]
    names = {name for entry in listed if entry.desc for name in entry.name.split(", ")}
    assert {f.name for f in dataclasses.fields(OBJECTS[path]) if f.name[0] != "_"} <= names


@pytest.mark.parametrize("path", [path for path, value in OBJECTS.items() if callable(value)])
def test_it_is_literal_and_says_what_it_raises(path):
    value = inspect.unwrap(OBJECTS[path])
    if inspect.isbuiltin(value):
        return
    if inspect.isfunction(value):
        written = ast.get_docstring(ast.parse(textwrap.dedent(inspect.getsource(value))).body[0])
        assert written.split() == OBJECTS[path].__doc__.split()
    if not is_result(value) and not path.endswith("Warning"):
        takes_arguments = set(inspect.signature(value).parameters) - {"self"}
        assert not takes_arguments or docscrape.NumpyDocString(inspect.getdoc(value))["Raises"]
