"""The defaults' warning."""

import warnings
from unittest.mock import Mock

import models
import numpy as np
import pytest
from scipy import sparse, stats

from extremal import AccuracyWarning, dispersion, laws, network
from extremal.network._check import _poor_stations
from extremal.network._check._exact_stations import unseen
from extremal.network._check._surges import surge_wait


def rework(rough):
    services = {"first": laws.erlang(2, 0.04), "rough": rough, "last": laws.deterministic(0.042)}
    routing = {"first": "rough", "rough": "last", "last": {"first": 15 / 16}}
    return network.Network(services, routing, {"first": laws.fit(1, 2)})


def errors(net, found, **options):
    truth = network.simulate(net, replications=16, rng=1, **options).mean_wait
    return abs(found.mean_wait - truth) / (truth + [law.mean / 10 for law in net.services])


@pytest.mark.parametrize("method", [None, "spectral"])
def test_it_names_the_poor_station_and_the_callers_line(method):
    net = rework(laws.fit(0.047, 8))
    with pytest.warns(AccuracyWarning, match="stations? 'first'.*: check it with network.sim") as w:
        found = network.solve(net, method)
    assert w[0].filename == __file__
    assert errors(net, found, customers=20_000)[0] > 0.3


def test_the_clues_alone_warn_where_nothing_is_simulated():
    with pytest.warns(AccuracyWarning, match="'first'"):
        network.solve(rework(stats.invgauss(8, scale=0.047 / 8)))


def test_a_closed_network():
    net = models.cycle([laws.fit(1, 30), laws.deterministic(0.9), laws.deterministic(0.8)], 10)
    with pytest.warns(AccuracyWarning, match="scaled-marie may be off .*'2'"):
        found = network.solve(net)
    assert errors(net, found)[2] > 0.3


def test_the_fallback_for_a_large_open_network():
    """No customer waits after the first of a row of like constant servers."""
    net = network.series(laws.exponential(1), [laws.deterministic(0.8)] * 401)
    with pytest.warns(AccuracyWarning, match=r"qna may be off .* and \d+ more: check"):
        assert network.solve(net).mean_wait[1] > 0.1


def test_the_fallback_for_a_large_closed_network():
    onward = sparse.eye(500, k=1) + sparse.eye(500, k=-499)
    net = network.Network([laws.fit(1, 30)] * 500, onward, population=1000)
    with pytest.warns(AccuracyWarning, match="scaled-mva may be off"):
        network.solve(net)


@pytest.mark.filterwarnings("error")
def test_good_answers_and_other_methods_are_silent():
    rough = models.feedback(lambda mean: laws.erlang(4, mean), lambda mean: laws.fit(mean, 5))
    for net in (models.feedback(), models.closed(5), models.nine_stations(8), rough):
        assert np.all(network.solve(net).mean_wait > 0)
    assert network.solve(rework(laws.fit(0.047, 8)), "qna").method == "qna"


def test_a_source_that_changes_state_very_often_is_not_simulated(monkeypatch):
    monkeypatch.setattr("extremal.network._check._poor_stations.simulate", pytest.fail)
    source = dispersion.MMPP([0.5, 1.5], [[0, 1e9], [1e9, 0]])
    net = network.series(source, [laws.fit(0.5, 30), laws.deterministic(0.3)])
    with pytest.warns(AccuracyWarning, match="station '1'"):
        assert network.solve(net).mean_wait[0] == pytest.approx(7.75)


def spiky(rates, starting, ending, servers):
    source = dispersion.MMPP(rates, [[0, starting], [ending, 0]])
    return network.series(source, [laws.exponential(1)], servers=[servers])


# The true waits are from the matrix-geometric solution of MMPP/M/c.
SURGES = [(spiky([4, 40], 1e-4, 0.01, 20), 10.306), (spiky([0.2, 2], 1e-6, 1e-3, 1), 11.415)]
PAUSES = laws.discrete([1, 100], [0.99, 0.01])
# The true waits are from Lindley's recursion.
SHAPES = [
    (network.series(PAUSES, [laws.deterministic(0.99)]), 0.0),
    (network.series(PAUSES, [laws.erlang(20, 0.95)]), 0.315),
    (
        network.series(
            laws.exponential(1), [laws.deterministic(27), laws.deterministic(0.85)], servers=[30, 1]
        ),
        1.353,
    ),
]


@pytest.mark.parametrize("checked", [True, False])
@pytest.mark.parametrize(("net", "truth"), SURGES + SHAPES)
def test_a_wait_unlike_the_fitted_ones_is_right_or_named(net, truth, checked, monkeypatch):
    if not checked:
        monkeypatch.setattr(_poor_stations, "_check", lambda *_: None)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wait = network.solve(net).mean_wait[-1]
    named = any(repr(net.names[-1]) in str(one.message) for one in caught)
    assert named or abs(wait - truth) < 0.3 * (truth + net.services[-1].mean / 10)


@pytest.mark.parametrize(("net", "truth"), SURGES)
def test_the_wait_of_a_long_surge(net, truth):
    assert surge_wait(net._flows)[0] == pytest.approx(truth, rel=0.05)


def test_a_run_that_never_meets_a_rare_state_does_not_clear_the_station():
    net = spiky([4, 4000], 1e-8, 10, 20)
    assert unseen(net._flows, duration=1e6).all()
    assert not unseen(spiky([4, 40], 0.1, 10, 20)._flows, duration=1e6).any()
    with pytest.warns(AccuracyWarning, match="station '0'"):
        network.solve(spiky([4, 40], 1e-7, 1e-3, 20))


def test_rare_large_batches_into_many_servers():
    batches = laws.discrete([0, 1e4], [1 - 1e-4, 1e-4])
    with pytest.warns(AccuracyWarning, match="station '0'"):
        network.solve(network.series(batches, [laws.exponential(300)], servers=[5000]))


@pytest.mark.filterwarnings("error")
def test_a_rare_state_that_leaves_servers_idle_is_silent():
    assert network.solve(spiky([4, 8], 1e-7, 1e-4, 40)).mean_wait[0] < 1e-6


@pytest.mark.filterwarnings("error")
def test_exact_networks_are_neither_simulated_nor_doubted(monkeypatch):
    monkeypatch.setattr(_poor_stations, "simulate", pytest.fail)
    poisson = laws.exponential(1)
    network.solve(network.series(poisson, [laws.exponential(90)] * 2, servers=[100, 100]))
    network.solve(network.series(poisson, [laws.exponential(0.5), laws.pareto(0.5, 2.5)]))
    network.solve(network.series(PAUSES, [poisson]))
    network.solve(models.closed(5))


def test_a_network_is_simulated_only_once(monkeypatch):
    net = network.series(laws.exponential(1), [laws.erlang(2, 0.5)] * 2)
    runs = Mock(wraps=network.simulate)
    monkeypatch.setattr(_poor_stations, "simulate", runs)
    network.solve(net)
    network.solve(net)
    assert runs.call_count == 1
