import math
import pickle
import re
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from support import assert_interruptible

from extremal import _special, special

VALID = {
    "servers": 5,
    "offered_load": 3,
    "within": 0.2,
    "patience": 2,
    "blocking": 0.1,
    "level": 0.8,
}
every_function = pytest.mark.parametrize("name", special.__all__)


def call_of(name):
    return getattr(special, name), {key: VALID[key] for key in special.DOMAINS[name]}


def test_it_loads_only_numpy():
    code = "import sys, extremal; extremal.special.erlang_a([9], 8, 1); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"scipy", "mpmath", "pandas"}


@every_function
def test_scalars_and_arrays_agree(name):
    function, arguments = call_of(name)
    kind, expected = int if name.startswith("servers") else float, function(**arguments)
    for convert in (float, np.float64, np.array, Decimal):
        found = function(*map(convert, arguments.values()))
        assert (type(found), found) == (kind, expected)
    first, *others = arguments.values()
    table = function(np.full((2, 1), first, np.int8), *([value] * 3 for value in others))
    assert table.dtype == (np.int64 if kind is int else np.float64)
    assert table.tolist() == [[expected] * 3] * 2
    assert function([], *others).shape == (0,)
    assert function(pd.Series([first]), *others).dtype == table.dtype
    assert function(np.ma.masked, *others) is np.ma.masked
    assert pickle.loads(pickle.dumps(function)) is function


@every_function
def test_the_kernel_gives_nan_just_where_python_refuses(name):
    function, arguments = call_of(name)
    for key, domain in special.DOMAINS[name].items():
        ends = [float(domain.low), float(domain.high)]
        for value in [math.nan, *ends, *np.nextafter(ends, [-math.inf, math.inf]).tolist()]:
            given = arguments | {key: value}
            found = _special.evaluate(_special.Formula[name.upper()], *given.values())
            assert math.isnan(found) != domain.contains(value)
            if math.isnan(found):
                with pytest.raises(ValueError, match=re.escape(f"{key} is {value}: need")):
                    function(**given)


@pytest.mark.parametrize(
    ("servers", "error", "message"),
    [
        ([[1, 2], [-3, 4]], ValueError, r"servers\[1, 0\] is -3.0: need 0 <= servers <= 1e15"),
        ([1, 2, 3], ValueError, r"servers \(3,\), offered_load \(2,\)"),
        ("3", TypeError, "servers is '3': need a real number"),
        (True, TypeError, "servers is True"),
    ],
)
def test_bad_arguments(servers, error, message):
    with pytest.raises(error, match=message):
        special.erlang_b(servers, [1, 2])


def test_an_int_too_large_for_a_float():
    with pytest.raises(ValueError, match="offered_load is too large"):
        special.erlang_b(1, 10**400)


@every_function
def test_out(name):
    function, arguments = call_of(name)
    _, *others = arguments.values()
    values = np.arange(1.0, 7.0)
    expected = function(values, *others)
    strided = np.empty(12, expected.dtype)[::-2]
    for out in np.empty(6), np.empty((2, 6), expected.dtype), strided:
        assert function(values, *others, out=out) is out
        assert (out == expected).all()
    single = np.empty(())
    assert function(1, *others, out=single) is single
    assert single == expected[0]
    function(values[::-1], *others, out=values)
    assert (values == expected[::-1]).all()


def test_out_with_labels_and_masks():
    out, expected = np.zeros(2), special.erlang_b([1, 2], 1).tolist()
    found = special.erlang_b(pd.Series({"a": 1, "b": 2}), 1, out=out)
    assert [found["a"], found["b"]] == out.tolist() == expected
    hiding, masked = np.ma.masked_array([1, -1], [False, True]), np.ma.zeros(2)
    assert special.erlang_b(hiding, 1, out=masked) is masked
    assert masked.tolist() == [0.5, None]
    assert special.erlang_b([1, 2], 1, out=masked).tolist() == expected
    with pytest.raises(TypeError, match="out has no mask"):
        special.erlang_b(hiding, 1, out=out)


@pytest.mark.parametrize(
    ("out", "error", "message"),
    [
        ([0, 0], TypeError, r"out is \[0, 0\]: need a NumPy array of float64"),
        (np.zeros(2, np.float32), TypeError, "out holds float32"),
        (np.zeros(2, np.int64), TypeError, "out holds int64"),
        (np.zeros(1), ValueError, r"out has shape \(1,\): need the arguments' shape, \(2,\)"),
        (np.zeros(()), ValueError, "out has shape"),
        (np.broadcast_to(0.0, 2), ValueError, "read-only"),
    ],
)
def test_a_bad_out(out, error, message):
    with pytest.raises(error, match=message):
        special.erlang_c([1, 2], 0.5, out=out)


def test_a_refused_call_leaves_out_alone():
    out = np.zeros(2)
    with pytest.raises(ValueError, match=r"servers\[1\]"):
        special.erlang_b([1, -1], 1, out=out)
    assert not out.any()


def test_ctrl_c_stops_a_long_call():
    loads, levels = np.full((6000, 1), 1e9), np.full(6000, 0.8)
    assert_interruptible(lambda: special.servers_for_service_level(loads, 0.1, levels, 1))
