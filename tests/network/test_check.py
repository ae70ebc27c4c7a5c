"""The check on the defaults. Any warning that a test does not expect is an error."""

from unittest.mock import Mock

import models
import numpy as np
import pytest
from scipy import sparse, stats

from extremal import AccuracyWarning, dispersion, exact, laws, network
from extremal.network._approximations import _marie
from extremal.network._check import _short_run
from extremal.network._check._surges import surge_wait

D, M = laws.deterministic, laws.exponential


def rework(rough):
    services = {"first": laws.erlang(2, 0.04), "rough": rough, "last": D(0.042)}
    routing = {"first": "rough", "rough": "last", "last": {"first": 15 / 16}}
    return network.Network(services, routing, {"first": laws.fit(1, 2)})


def spiky(rates, starting, ending, servers):
    source = dispersion.MMPP(rates, [[0, starting], [ending, 0]])
    return network.series(source, [M(1)], servers=[servers])


def errors(net, found, truth=None, **options):
    if truth is None:
        truth = network.simulate(net, replications=16, rng=1, **options).mean_wait
    return abs(found.mean_wait - truth) / (truth + np.array([s.mean for s in net.services]) / 10)


@pytest.fixture
def services_run(monkeypatch):
    """The services that each of the check's simulations has done."""
    counts, running_sums = [], _short_run.running_sums

    def counted(*arguments):
        counts.append(0)
        for sums in running_sums(*arguments):
            counts[-1] = sums.visits.sum()
            yield sums

    monkeypatch.setattr(_short_run, "running_sums", counted)
    return counts


@pytest.mark.parametrize("method", [None, "spectral"])
def test_it_names_the_poor_station_once_at_the_callers_line(method):
    net = rework(laws.fit(0.047, 8))
    message = "stations? 'first'.*: check it with network.simulate$"
    with pytest.warns(AccuracyWarning, match=message) as warned:
        found = network.solve(net, method)
    assert [one.filename for one in warned] == [__file__]
    assert warned[0].message._doubt.worded(for_command=True).endswith(": check it with --simulate")
    assert found.check[0] == "poor"
    assert errors(net, found, customers=20_000)[0] > 0.3


def test_a_scipy_law_is_checked_without_drawing_from_it(monkeypatch):
    poor = rework(stats.invgauss(8, scale=0.047 / 8))
    good = network.series(stats.invgauss(0.5, scale=2), [stats.invgauss(0.5)])
    monkeypatch.setattr(laws.SciPyLaw, "_sampler", Mock(side_effect=AssertionError))
    with pytest.warns(AccuracyWarning, match="'first'"):
        network.solve(poor)
    assert network.solve(good).check == ("passed",)


def test_a_closed_network():
    net = models.cycle([laws.fit(1, 30), D(0.9), D(0.8)], 10)
    with pytest.warns(AccuracyWarning, match="scaled-marie may be off .*'2'"):
        found = network.solve(net)
    assert errors(net, found)[2] > 0.3


def test_a_long_line():
    """No customer waits after the first of a row of like constant servers."""
    net = network.series(M(1), [D(0.8)] * 401)
    with pytest.warns(AccuracyWarning, match=r"qna may be off .* '1', .*: check"):
        found = network.solve(net)
    truth = np.append(1.6, np.zeros(400))
    named = np.array(found.check) == "poor"
    assert named.tolist() == (errors(net, found, truth) > 0.3).tolist()


@pytest.mark.slow
def test_a_large_closed_network():
    onward = sparse.eye(500, k=1) + sparse.eye(500, k=-499)
    net = network.Network([laws.fit(1, 30), D(0.9), D(0.8), D(0.7)] * 125, onward, population=1000)
    with pytest.warns(AccuracyWarning, match="scaled-mva may be off"):
        found = network.solve(net)
    # Every fourth station is alike, so together they give a precise truth.
    with pytest.warns(AccuracyWarning, match="too short"):
        run = network.simulate(net, customers=10_000, warmup=10_000, replications=2, rng=1)
    truth = np.tile(run.mean_wait.reshape(-1, 4).mean(axis=0), 125)
    assert errors(net, found, truth)[np.array(found.check) == "poor"].min() > 0.2


def test_the_warning_names_twenty_stations_and_the_result_all():
    net = network.Network([D(0.99)] * 23, np.zeros((23, 23)), dict.fromkeys(range(23), PAUSES))
    with pytest.warns(AccuracyWarning, match="' and 3 more: check"):
        assert network.solve(net).check == ("poor",) * 23


def test_good_answers_pass():
    rough = models.feedback(lambda mean: laws.erlang(4, mean), lambda mean: laws.fit(mean, 5))
    for net in (models.nine_stations(8), rough, models.cycle([laws.erlang(2, 1)] * 3, 6)):
        found = network.solve(net)
        assert set(found.check) - {"exact"} == {"passed"}
        assert errors(net, found, customers=40_000).max() < 0.3


def test_other_methods_are_not_checked(services_run):
    assert network.solve(rework(laws.fit(0.047, 8)), "qna").check == ("not checked",) * 3
    assert services_run == []


def test_a_slow_station_is_not_checked_but_its_neighbours_are():
    net = network.series(laws.erlang(2, 1), [laws.erlang(2, mean) for mean in (0.5, 0.9999, 0.4)])
    assert network.solve(net).check == ("passed", "not checked", "passed")


def test_a_run_that_is_too_short_still_shows_a_wait_to_be_too_low(monkeypatch):
    net = network.series(laws.erlang(2, 1), [laws.erlang(2, 0.9999)])
    monkeypatch.setattr(
        "extremal.network._solve.estimate", lambda *_: ((1.0, np.array([50.0])), [])
    )
    with pytest.warns(AccuracyWarning, match="station '0'"):
        network.solve(net)


def test_a_closed_network_that_keeps_its_start_is_not_checked():
    net = models.cycle([laws.erlang(2, 1)] * 3, 100_000)
    assert network.solve(net).check == ("not checked",) * 3


@pytest.mark.slow
def test_a_closed_network_that_is_still_spreading_out_raises_no_false_alarm():
    """So nearly exponential, the estimate is right. The customers all start at one station."""
    rng = np.random.default_rng(1)
    routing = rng.dirichlet(np.ones(400), 400) * (rng.random((400, 400)) < 0.005)
    routing += np.roll(np.eye(400), 1, 1) / 400
    routing /= routing.sum(axis=1, keepdims=True)
    visits = network.Network([M(1)] * 400, routing, population=1)._flows.rate
    services = [laws.gamma(mean, 1.02) for mean in rng.uniform(0.2, 1, 400) / visits]
    found = network.solve(network.Network(services, routing, population=1200))
    assert "not checked" in found.check
    assert "poor" not in found.check


def test_a_seldom_visited_station_may_hold_a_closed_networks_customers():
    routing = {0: {1: 1 - 1e-8, 2: 1e-8}, 1: 0, 2: 0}
    net = network.Network([D(1), M(0.5), M(0.99e8)], routing, population=20)
    assert network.solve(net).check == ("not checked",) * 3


def test_a_network_too_large_to_set_up_is_not_checked(services_run):
    found = network.solve(network.series(M(1), [D(0.8)] * 2001))
    assert (found.check, services_run) == (("exact", *["not checked"] * 2000), [])


def test_a_source_that_changes_state_very_often_keeps_to_the_budget(services_run):
    source = dispersion.MMPP([0.5, 1.5], [[0, 1e9], [1e9, 0]])
    found = network.solve(network.series(source, [laws.fit(0.5, 30), D(0.3)]))
    assert found.mean_wait[0] == pytest.approx(7.75)
    assert (found.check, services_run) == (("not checked",) * 2, [0])


# The true waits are from the matrix-geometric solution of MMPP/M/c.
SURGES = [(spiky([4, 40], 1e-4, 0.01, 20), 10.306), (spiky([0.2, 2], 1e-6, 1e-3, 1), 11.415)]
PAUSES = laws.discrete([1, 100], [0.99, 0.01])
# The true waits are from Lindley's recursion.
SHAPES = [
    (network.series(PAUSES, [D(0.99)]), 0.0),
    (network.series(PAUSES, [laws.erlang(20, 0.95)]), 0.315),
    (network.series(M(1), [D(27), D(0.85)], servers=[30, 1]), 1.353),
]


@pytest.mark.parametrize(("net", "truth"), SURGES + SHAPES)
def test_surges_pauses_and_many_constant_servers_are_named(net, truth):
    with pytest.warns(AccuracyWarning, match=repr(net.names[-1])):
        found = network.solve(net)
    assert errors(net, found, truth)[-1] > 0.3


@pytest.mark.parametrize(("net", "truth"), SURGES)
def test_the_wait_of_a_long_surge(net, truth):
    assert surge_wait(net._flows)[0] == pytest.approx(truth, rel=0.05)


def test_a_surge_that_the_run_never_meets_is_named():
    with pytest.warns(AccuracyWarning, match="station '0'"):
        network.solve(spiky([4, 40], 1e-7, 1e-3, 20))


def test_a_service_too_rare_for_the_run_leaves_what_follows_not_checked():
    stalls = laws.discrete([0.4, 1e5], [1 - 1e-9, 1e-9])
    net = network.series(laws.erlang(2, 1), [D(0.3), stalls, D(0.35)])
    assert network.solve(net).check == ("passed", "not checked", "not checked")


def test_rare_large_batches_into_many_servers():
    batches = laws.discrete([0, 1e4], [1 - 1e-4, 1e-4])
    with pytest.warns(AccuracyWarning, match="station '0'"):
        network.solve(network.series(batches, [M(300)], servers=[5000]))


def test_a_rare_state_that_leaves_servers_idle_is_silent():
    assert network.solve(spiky([4, 8], 1e-7, 1e-4, 40)).mean_wait[0] < 1e-6


def test_exact_networks_are_not_simulated(services_run):
    nets = (
        network.series(M(1), [M(90)] * 2, servers=[100, 100]),
        network.series(M(1), [M(0.5), laws.pareto(0.5, 2.5)]),
        network.series(PAUSES, [M(1)]),
        network.Network([M(0.5), D(9)], np.zeros((2, 2)), {0: M(1)}),
        models.closed(5),
    )
    assert {verdict for net in nets for verdict in network.solve(net).check} == {"exact"}
    assert services_run == []


@pytest.mark.parametrize(
    ("arrival", "services"),
    [(M(1), [M(0.9), D(0.5)]), (M(1), [M(0.1), D(0.9)]), (laws.erlang(4, 1), [M(0.8)])],
)
def test_exact_means_within_about_one_percent(arrival, services):
    found = network.solve(network.series(arrival, services))
    assert found.check[-1] == "exact"
    assert found.mean_wait[-1] == pytest.approx(exact.solve(arrival, services[-1]).mean_wait, 0.012)


def test_a_clear_case_ends_early_and_is_simulated_only_once(services_run):
    net = network.series(M(1), [laws.erlang(2, 0.5)] * 2, servers=[2, 1])
    assert network.solve(net).check == network.solve(net).check == ("passed", "passed")
    assert len(services_run) == 1
    assert 0 < services_run[0] < 2e5


def test_maries_method_returns_its_doubt_and_solve_warns_of_it(monkeypatch):
    monkeypatch.setattr(_marie, "_MOST_ROUNDS", 3)
    net = models.cycle([laws.erlang(2, 1)] * 3, 6)
    (doubt,) = _marie.marie(net._flows, net._flows.cs2).doubts
    assert (
        doubt.worded(for_command=True) == "Marie's method did not settle: check it with --simulate"
    )
    with pytest.warns(AccuracyWarning, match="not settle: check it with network.sim") as warned:
        network.solve(net)
    assert len(warned) == 1
