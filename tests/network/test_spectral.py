"""The default for open networks."""

import models
import numpy as np
import pytest
from scipy import linalg, optimize, stats
from support import close

from extremal import dispersion, laws, network
from extremal.network._approximations import estimate
from extremal.network._approximations._spectra import excess

D = laws.deterministic


def waits(net):
    return estimate("spectral", net._flows).value[1]


def error(net, truth):
    means = np.array([law.mean for law in net.services])
    return abs(waits(net) - truth) / (truth + means / 10)


@pytest.mark.parametrize(
    ("count", "source", "service", "simulated"),
    [(20, laws.uniform(18, 22), 0.8, 0.89), (50, laws.erlang(4, 50), 0.7, 0.69)],
)
def test_many_merged_smooth_sources(count, source, service, simulated):
    net = models.merged([source] * count, D(service))
    assert error(net, simulated)[-1] < 0.08


@pytest.mark.parametrize("scv", [0, 8])
def test_merged_sources_tend_to_poisson(scv):
    misses = [
        abs(waits(models.merged([laws.fit(count, scv)] * count, D(0.5)))[-1] / 0.25 - 1)
        for count in (1, 8, 64)
    ]
    assert misses[0] > misses[1] > 3 * misses[2]
    assert misses[2] < 0.1


def test_flows_that_part_do_not_rejoin_in_step():
    routing = {0: {1: 0.5, 2: 0.5}, 1: 3, 2: 3}
    net = network.Network([D(0.5), D(1.6), D(1.6), D(0.9)], routing, {0: D(1)})
    assert network.solve(net).mean_wait[3] == close(0.425, 0.08)


def test_constant_servers_in_a_row_wait_as_at_the_slowest():
    times = np.array([0.7, 0.3, 0.6, 0.72, 0.72, 0.9, 0.1])
    slowest = np.maximum.accumulate(times)
    truth = np.diff(slowest**2 / (2 * (1 - slowest)), prepend=0)
    found = waits(network.series(laws.exponential(1), map(D, times)))
    assert found == pytest.approx(truth, abs=1e-12)


@pytest.mark.parametrize("servers", [1, 3])
def test_a_faster_constant_server_has_no_wait_even_if_some_leave(servers):
    services = [D(0.9 * servers), D(0.8 * servers)]
    net = network.Network(services, {0: {1: 0.6}}, {0: laws.fit(1, 8)}, servers=[servers] * 2)
    assert waits(net)[1] < 1e-12


@pytest.mark.parametrize("load", [0.1, 0.6, 0.97])
@pytest.mark.parametrize("scv", [0, 0.3, 5, 30])
def test_one_exponential_server_against_its_root(load, scv):
    def transform(s):
        return (1 + scv * s) ** (-1 / scv) if scv else np.exp(-s)

    chance = optimize.brentq(lambda x: transform((1 - x) / load) - x, 0, 1 - 1e-6)
    net = network.series(laws.gamma(1, scv), [laws.exponential(load)])
    assert error(net, load * chance / (1 - chance)) < 0.005


@pytest.mark.parametrize("law", [laws.lognormal(0.7, 6), stats.halfnorm(scale=0.9), D(0.99)])
def test_poisson_arrivals_at_one_server_are_exact(law):
    net = network.series(laws.exponential(1), [law])
    (service,) = net.services
    assert waits(net) == close([service.moment(2) / (2 * (1 - service.mean))], 1e-9)


@pytest.mark.parametrize("scv", [0.01, 0.5, 12])
def test_the_spectrum_of_a_gamma_stream(scv):
    s = np.geomspace(1e-3, 1e3, 25) * np.exp(1j)
    truth = 2 / np.expm1(np.log1p(2 * scv * s) / scv) - 1 / s
    assert excess(laws.gamma(2, scv), s) == pytest.approx(truth, rel=5e-3, abs=2e-3)
    assert excess(laws.gamma(2, scv), np.zeros(1)) == close([scv - 1], 1e-12)


def modulated_wait(source, mean):
    """MMPP/M/1, by the matrix-geometric method."""
    up, down = np.diag(source.rates), np.eye(len(source.rates)) / mean
    level, ratio = source.generator - up - down, 0 * up
    for _ in range(5000):
        ratio = -up @ linalg.inv(level + ratio @ down)
    length = source.shares @ ratio @ linalg.inv(np.eye(len(up)) - ratio) @ np.ones(len(up))
    return length / source.rate - mean


@pytest.mark.slow
@pytest.mark.parametrize(("method", "tolerance"), [("spectral", 0.15), ("rqna", 0.3)])
@pytest.mark.parametrize(("quiet", "load"), [(0, 0.5), (0.4, 0.8), (0.4, 0.95)])
def test_a_modulated_source(method, tolerance, quiet, load):
    source = dispersion.MMPP([quiet, 2 - quiet], [[0, 0.05], [0.05, 0]])
    found = network.solve(network.series(source, [laws.exponential(load)]), method)
    assert found.mean_wait == close([modulated_wait(source, load)], tolerance)


def test_several_servers_against_simulation():
    services = [laws.lognormal(1.1, 3), D(4), laws.erlang(2, 0.5), laws.fit(7, 4)]
    net = network.Network(
        services, models.FEEDBACK, {0: laws.fit(1, 4), 2: D(4)}, servers=[3, 6, 1, 12]
    )
    truth = network.simulate(net, customers=10**5, replications=16, rng=1).mean_wait
    assert error(net, truth).max() < 0.15


@pytest.mark.parametrize("seed", range(12))
def test_extreme_networks_give_finite_waits(seed):
    rng = np.random.default_rng(seed)
    routing = rng.dirichlet(np.full(5, 0.3), 4)[:, :4] * 0.9 + np.eye(4, k=1) * 0.09
    rates = np.linalg.inv(np.eye(4) - routing)[0]
    servers, scvs = rng.choice([1, 1, 2, 10**6], 4), rng.choice([0, 1e-9, 1, 1e6], 5)
    means = rng.choice([1e-30, 1e-3, 0.5, 1 - 1e-9], 4) * servers / rates
    services = list(map(laws.fit, means, scvs))
    found = waits(network.Network(services, routing, {0: laws.fit(1, scvs[4])}, servers=servers))
    assert np.all(np.isfinite(found) & (found >= 0))
