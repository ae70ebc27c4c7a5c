import math

import numpy as np
import pytest
from scipy import stats
from support import assert_covers, close, reference

import extremal as ex
from extremal import laws, sim

POISSON = laws.exponential(1)
FAMILIES = {
    "M": laws.exponential,
    "D": laws.deterministic,
    "E2": lambda mean: laws.erlang(2, mean),
    "H2": lambda mean: laws.hyperexponential(mean, 4),
}


def erlang_c(servers, load):
    """P(W > 0) and E[W], for arrivals at rate 1 and services of mean `load`."""
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    chance = servers * blocked / (servers - load * (1 - blocked))
    return chance, chance * load / (servers - load)


@pytest.mark.parametrize("row", reference("many_servers")[1::9], ids=lambda r: "/".join(r.values()))
def test_reference_queues(row):
    servers = int(row["servers"])
    arrival = FAMILIES[row["arrival"]](1 / (servers * float(row["rho"])))
    service = FAMILIES[row["service"]](1)
    result = sim.lindley(arrival, service, servers=servers, customers=30_000, rng=0)
    assert_covers(result, float(row["mean_wait"]), 0.05)
    assert abs(result.prob_wait - float(row["prob_wait"])) < 2 * result.prob_wait_half_width < 0.02


@pytest.mark.parametrize(("servers", "load"), [(24, 21), (25, 22), (300, 280)])
def test_erlang_c_by_list_and_by_tournament(servers, load):
    chance, wait = erlang_c(servers, load)
    result = sim.lindley(
        POISSON, laws.exponential(load), servers=servers, customers=4e4, within=[wait], rng=1
    )
    assert_covers(result, wait, 0.06)
    share = result.within[wait]
    assert abs(share.mean - 1 + chance * math.exp(-chance)) < share.high - share.low < 0.02


@pytest.mark.parametrize("unit", [1, 1e-90, 1e90])
def test_the_controls_narrow_the_interval_in_any_unit(unit):
    # A plain average of these customers has a half-width of about 5%.
    queue = laws.exponential(unit), laws.exponential(7.2 * unit)
    result = sim.lindley(*queue, servers=8, customers=15_000, rng=2)
    assert_covers(result, erlang_c(8, 7.2)[1] * unit, 0.007)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:service times above")
@pytest.mark.parametrize("replications", [2, 16])
def test_coverage_with_few_replications(replications):
    options = {"servers": 3, "customers": 1500, "replications": replications, "confidence": 0.8}
    runs = [sim.lindley(POISSON, laws.exponential(2), rng=seed, **options) for seed in range(200)]
    assert 144 <= sum(run.low <= 8 / 9 <= run.high for run in runs) <= 178


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::extremal.AccuracyWarning")
def test_coverage_under_a_heavy_tail():
    """The controls explain the short gaps so well that, taken alone, they cover 85%."""
    arrival, service = laws.pareto(1, 2.5), laws.exponential(3.2)
    truth = ex.exact.solve(arrival, service, servers=4).mean
    options = {"servers": 4, "customers": 2500, "replications": 32}
    runs = [sim.lindley(arrival, service, rng=seed, **options) for seed in range(150)]
    assert sum(run.low <= truth <= run.high for run in runs) >= 136


@pytest.mark.parametrize("servers", [3, 30])
def test_constant_services_are_one_server_fed_by_every_cth_customer(servers):
    """Ties on the lattice must stay exact, in the chance of waiting too."""
    counts = np.arange(servers + 1)
    sums = laws.discrete(0.2 * counts, stats.binom.pmf(counts, servers, 0.5))
    service = laws.deterministic(0.1 * (servers - 1))
    truth = ex.exact.solve(sums, service)
    arrival = laws.discrete([0, 0.2], [0.5, 0.5])
    result = sim.lindley(arrival, service, servers=servers, replications=16, rng=3)
    assert_covers(result, truth.mean, 0.02)
    assert abs(result.prob_wait - truth.prob_wait) < 2 * result.prob_wait_half_width < 0.01


@pytest.mark.parametrize("servers", [1, 3, 30])
def test_atoms_that_cancel_off_a_lattice_are_no_wait(servers):
    def chance(odd):
        times = [0.1 * (servers + steps) for steps in (2, 0, -1)]
        service = laws.discrete([*times, odd], [0.1, 0.3, 0.6, 1e-12])
        options = {"servers": servers, "customers": 20_000, "replications": 16, "within": 0}
        result = sim.lindley(laws.deterministic(0.1), service, rng=4, **options)
        assert result.within[0].mean == close(1 - result.prob_wait, 1e-12)
        return result.prob_wait

    assert chance(odd=math.pi / 100) == pytest.approx(chance(odd=0.05), abs=0.01)


@pytest.mark.parametrize(
    ("arrival", "service", "servers"),
    [
        # Each server is a slow queue of its own, though together they would seem quick.
        (laws.deterministic(1), laws.uniform(99.9, 100.09), 100),
        # The servers take many mean service times to fill.
        (POISSON, laws.hyperexponential(170, 20), 200),
        # The queue is stable only by gaps too rare to be drawn.
        (laws.pareto(1, 1.05), laws.exponential(0.5), 1),
        (stats.fisk(1.05, scale=0.05), laws.exponential(1.6), 2),
    ],
    ids=["in turn", "filling", "long gaps", "long gaps from SciPy"],
)
def test_a_start_that_is_not_forgotten_warns(arrival, service, servers):
    with pytest.warns(ex.AccuracyWarning, match="the run is too short") as caught:
        sim.lindley(arrival, service, servers=servers, customers=20_000, replications=2, warmup=0)
    assert "minh_sorli" not in str(caught[0].message)


def test_nearly_constant_laws_against_a_long_replay():
    gaps, service = np.ones(1_999_999), laws.uniform(19.8, 20.16)
    waits = sim.waits(gaps, service.sample(2_000_000, rng=0), servers=20)
    result = sim.lindley(laws.deterministic(1), service, servers=20, replications=16, rng=5)
    assert result.mean == close(waits.mean(), 0.03)


@pytest.mark.parametrize(
    ("service", "servers", "message"),
    [
        (laws.discrete([1.5, 1e7], [1 - 1e-13, 1e-13]), 2, "too rare"),
        (laws.discrete([1.995, 1e5], [1 - 2e-8, 2e-8]), 3, "too rare"),
        (laws.exponential(10), 20, "a few bursts"),
        (laws.exponential(1), 20, "chance of waiting is under about"),
    ],
)
def test_doubtful_runs_warn(service, servers, message):
    with pytest.warns(ex.AccuracyWarning, match=message):
        sim.lindley(POISSON, service, servers=servers, customers=5000, rng=6)


def test_a_rare_long_service_is_harmless_with_a_server_to_spare():
    result = sim.lindley(POISSON, laws.extremal_service(0.9, 4, 1e6), servers=2, rng=7)
    assert_covers(result, ex.exact.solve(POISSON, laws.deterministic(0.9), servers=2).mean, 0.005)


@pytest.mark.parametrize("service", [0, 2.5, 3 - 1e-9])
def test_a_queue_that_never_waits(service):
    queue = laws.deterministic(1), laws.deterministic(service)
    result = sim.lindley(*queue, servers=3, quantiles=0.9, within=0, customers=1000, rtol=1e-9)
    assert (result.mean, result.half_width, result.prob_wait) == (0, 0, 0)
    assert result.quantiles == {0.9: sim.Interval(mean=0, low=0, high=0)}
    assert result.within == {0: sim.Interval(mean=1, low=1, high=1)}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"servers": 0}, ValueError, "servers is 0"),
        ({"servers": 2.5}, ValueError, "servers is 2.5"),
        ({"servers": True}, TypeError, "servers is True"),
        ({"servers": 10**6}, ValueError, "from 1 to 100,000"),
        ({"servers": 2}, ValueError, "set servers to 3 or more"),
        ({"servers": 10**5, "replications": 101}, ValueError, "need at most 100$"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        sim.lindley(POISSON, laws.exponential(2), **options)
