"""Every public function that takes arrays pairs them by label and respects masks, or refuses."""

import functools
import inspect
from typing import NamedTuple

import numpy as np
import pandas as pd
import public
import pytest

import extremal as ex

pytestmark = pytest.mark.filterwarnings("ignore::extremal.AccuracyWarning")

OBJECTS = public.objects()
# Three valid values for each argument that broadcasts, by its name.
VALUES = {
    "rho": [0.3, 0.6, 0.8],
    "ca2": [0.5, 1, 2],
    "cs2": [2, 0.25, 1],
    "arrival_rate": [1, 2, 3],
    "servers": [1, 2, 5],
    **dict.fromkeys(("target_wait", "target_response"), (300, 200, 100)),
    "mean_service": [1, 2, 0.5],
    "max_service": [10, 20, 30],
    "n": [1, 5, 100],
    "offered_load": [0.5, 1.5, 4],
    "patience": [3, 0.5, 1],
    "blocking": [0.01, 0.2, 0.05],
    **dict.fromkeys(("q", "quantile", "level"), (0.5, 0.9, 0.99)),
    **dict.fromkeys(
        ("x", "t", "wait", "within", "workload", "queue_length", "deviations"), (0.7, 2, 3.5)
    ),
}
GAPS, SERVICES = np.random.default_rng(0).exponential([[1], [0.5]], (2, 200))
TIMES = GAPS.cumsum()
QUEUE = ex.laws.exponential(1), ex.laws.exponential(0.8)
LINE = ex.network.series(QUEUE[0], QUEUE[1:])
OWNERS = {
    "dispersion.Index": lambda: ex.dispersion.idc(ex.laws.hyperexponential(1, 4)),
    "exact.Solution": lambda: ex.exact.solve(*QUEUE),
    "exact.Response": lambda: ex.exact.solve(*QUEUE).response,
    "idle.IdleTime": lambda: ex.idle.distribution(0.8, 4),
    "laws.Discrete": lambda: ex.laws.empirical(SERVICES),
    "laws.Law": lambda: ex.laws.gamma(1, 2),
}


class Sample(NamedTuple):
    """A call whose arrays are samples or lists, the other arguments, and its telling number."""

    arrays: dict
    others: dict
    read: object


QUICK = {"customers": 1000, "replications": 16, "rng": 0}
SAMPLES = {
    "bound_table": Sample({"rho": [0.3, 0.6]}, {"ca2": 1, "cs2": 1}, repr),
    "precise.bound_table": Sample({"rho": [0.25, 0.5]}, {"ca2": 1, "cs2": 1, "digits": 5}, repr),
    "dispersion.MMPP": Sample(
        {"rates": [1, 5]}, {"generator": [[0, 1], [2, 0]]}, lambda source: source.rate
    ),
    "dispersion.idc": Sample({"arrivals": TIMES}, {}, lambda index: index.limit),
    "dispersion.idi": Sample({"arrivals": TIMES, "services": SERVICES}, {}, lambda i: i.limit),
    "dispersion.idw": Sample({"arrivals": TIMES, "services": SERVICES}, {}, lambda i: i.limit),
    "laws.discrete": Sample({"values": [1, 2, 5], "probabilities": [0.5, 0.3, 0.2]}, {}, repr),
    "laws.empirical": Sample({"samples": SERVICES}, {}, lambda law: law.mean),
    "network.simulate": Sample({"quantiles": [0.5, 0.9]}, {"network": LINE, **QUICK}, repr),
    "sim.lindley": Sample(
        {"quantiles": [0.5, 0.9]}, {"arrival": QUEUE[0], "service": QUEUE[1], **QUICK}, repr
    ),
    "sim.waits": Sample({"interarrivals": GAPS[1:], "services": SERVICES}, {}, np.sum),
    "sizing.evaluate": Sample(
        {"counts": [10, 40, 20], "servers": [2, 5, 4], "mean_services": [1, 2, 3]},
        {"interval": 30, "service": QUEUE[0], "rng": 0},
        lambda plan: list(plan.mean_wait),
    ),
    "sizing.schedule": Sample(
        {"counts": [10, 40, 20], "mean_services": [1, 2, 3]},
        {"interval": 30, "service": QUEUE[0], "target_wait": 1, "quantile": 0.8, "rng": 0},
        lambda plan: list(plan.servers),
    ),
    "traces.analyze": Sample({"arrivals": TIMES, "service": SERVICES}, {}, lambda a: a.mean_wait),
    "traces.read": Sample(
        {"arrivals": TIMES, "service": SERVICES}, {}, lambda trace: trace.times @ trace.services
    ),
}


def array_arguments(function):
    if not callable(function) or hasattr(function, "__dataclass_fields__"):
        return []
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        return []
    # theta is three coefficients, and no array of cases.
    return [n for n, p in parameters.items() if "ArrayLike" in str(p.annotation) and n != "theta"]


# A new function with an array argument lands here, and fails until it is right or is in SAMPLES.
ELEMENTWISE = [
    name
    for path, value in OBJECTS.items()
    if array_arguments(value) and (name := path.removeprefix("extremal.")) not in SAMPLES
]


def call_of(name):
    """The function, and plain arrays for it."""
    function, owner = OBJECTS[f"extremal.{name}"], name.rpartition(".")[0]
    arrays = {key: np.array(VALUES[key], float) for key in array_arguments(function)}
    if "target_response" in arrays:
        # They exclude each other, and these two functions share the code that reads them.
        del arrays["target_wait" if name == "min_servers" else "target_response"]
    if owner in OWNERS:
        instance = OWNERS[owner]()
        return lambda **given: function(instance, *given.values()), arrays
    if name == "approx.robust_wait":
        function = functools.partial(function, method="bby")
    return function, arrays


def series(values, backward=False):
    labelled = pd.Series(values, [f"row {place:03}" for place in range(len(values))])
    return labelled[::-1] if backward else labelled


def hiding(values, hidden):
    masked = np.ma.masked_array(np.array(values, float), np.arange(len(values)) == 1)
    masked.data[1] = hidden
    return masked


def test_the_walk_finds_the_functions():
    assert {"max_load", "approx.robust_wait", "laws.Law.ppf", "tail_upper"} <= set(ELEMENTWISE)


@pytest.mark.slow
@pytest.mark.parametrize("name", ELEMENTWISE)
def test_pandas_arguments_pair_by_label(name):
    function, arrays = call_of(name)
    expected = dict(series(function(**arrays)))
    for turned in arrays:
        given = {key: series(values, key == turned) for key, values in arrays.items()}
        assert dict(function(**given)) == expected
        if len(arrays) > 1:
            for index in (["a", "b", "c"], ["row 000", "row 000", "row 001"]):
                with pytest.raises(ValueError, match="labels differ"):
                    function(**given | {turned: pd.Series(arrays[turned], index)})


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_xarray_arguments_pair_by_dimension(name):
    xr = pytest.importorskip("xarray")
    function, arrays = call_of(name)
    first, *others = arrays
    given = {key: xr.DataArray(arrays[key], dims="case") for key in others}
    found = function(**{first: xr.DataArray(arrays[first], dims="first")}, **given)
    if others:
        found = found.transpose("first", "case")
        arrays[first] = arrays[first][:, None]
        with pytest.raises(TypeError, match="mix xarray"):
            function(**{first: series(arrays[first][:, 0])}, **given)
    assert found.values.tolist() == function(**arrays).tolist()


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_a_masked_value_is_never_read(name):
    function, arrays = call_of(name)
    first, _, last = function(**arrays)
    for key, values in arrays.items():
        assert function(**arrays | {key: hiding(values, np.nan)}).tolist() == [first, None, last]
        with pytest.raises(ValueError, match="masked"):
            function(**arrays | {key: [hiding(values, values[1])] * 2})


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_pairs_by_label_or_is_refused(name):
    arrays, others, read = SAMPLES[name]
    function = functools.partial(OBJECTS[f"extremal.{name}"], **others)
    expected, (first, *rest) = read(function(**arrays)), arrays
    given = {key: series(values) for key, values in arrays.items()}
    assert read(function(**given)) == expected
    for key in rest:
        with pytest.raises(ValueError, match="labels"):
            function(**given | {key: pd.Series(arrays[key]).rename(str)})
        if len(arrays[key]) == len(arrays[first]):
            assert read(function(**given | {key: given[key][::-1]})) == expected


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_with_masked_values_is_refused(name):
    arrays, others, _ = SAMPLES[name]
    for key, values in arrays.items():
        with pytest.raises((ValueError, TypeError), match=r"masked|has no value"):
            OBJECTS[f"extremal.{name}"](**arrays | {key: hiding(values, values[1])}, **others)


def test_a_bare_array_cannot_follow_labels_in_two_orders():
    rho, ca2 = pd.Series({"web": 0.9, "db": 0.5}), pd.Series({"db": 1.0, "web": 1.0})
    with pytest.raises(ValueError, match="arrival_rate has no labels"):
        ex.daley_upper(rho, ca2, 1, arrival_rate=[1, 10])
    assert ex.daley_upper(rho, ca2[::-1], 1, arrival_rate=[1, 10])["db"] == 0.1


def test_the_levels_of_an_index_pair_by_name():
    table = pd.DataFrame({"a": [*"xxyy"], "b": [*"xyxy"], "p": [0.1, 0.6, 0.1, 0.2], "x": range(4)})
    p, x = table.set_index(["a", "b"]).p, table.set_index(["b", "a"]).x.sort_index()
    assert ex.daley_upper(p, x, 1)["x", "y"] == ex.daley_upper(0.6, 1, 1)
    assert ex.laws.discrete(x, p).mean == pytest.approx(1.4)


def test_xarray_coordinates_pair_by_label():
    xr = pytest.importorskip("xarray")
    rho = xr.DataArray([0.5, 0.75], {"site": ["a", "b"]})
    ca2 = xr.DataArray([4, 0], {"site": ["b", "a"]})
    assert ex.daley_upper(rho, ca2, 4).values.tolist() == [1, 12]
    with pytest.raises(ValueError, match="labels differ"):
        ex.daley_upper(rho, ca2.assign_coords(site=["b", "c"]), 4)
