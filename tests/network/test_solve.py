import models
import mpmath
import numpy as np
import pytest
from scipy import sparse
from support import close, nine_station_column, reference

from extremal import dispersion, laws, network
from extremal.network._approximations._rqna import weight

EXACT_FOR_JACKSON = ("jackson", "qna", "asymptotic", "rqna", "spectral")


@pytest.mark.parametrize("ca2", [0, 8])
@pytest.mark.parametrize(
    ("method", "column"),
    [("qna", "qna"), ("asymptotic", "asymptotic"), ("bby", "eq_3_21"), ("rqna", "line_rqna")],
)
def test_nine_stations(ca2, method, column):
    found = network.solve(models.nine_stations(ca2), method).mean_wait
    # LINE's column has three digits.
    tolerance = {"rel": 1.2e-3} if method == "rqna" else {"abs": 5.1e-5}
    assert found == pytest.approx(nine_station_column(ca2, column), **tolerance)


@pytest.mark.parametrize(("ca2", "most"), [(0, 0.033), (8, 0.049)])
def test_the_default_on_nine_stations(ca2, most):
    found = network.solve(models.nine_stations(ca2))
    assert found.method == "spectral"
    assert np.mean(abs(found.mean_wait / nine_station_column(ca2, "simulated") - 1)) < most


@pytest.mark.parametrize("method", ["rq-fpm", "rq-fpm-iterated"])
def test_palmers_cycle(method):
    for row in reference("closed_cycle"):
        found = network.solve(models.palmer_cycle(row), method)
        assert found.throughput == pytest.approx(float(row[method.replace("-", "_")]), abs=5.1e-5)
        assert sum(found.load + found.mean_queue_length) == close(int(row["population"]), 1e-12)


@pytest.mark.parametrize("method", EXACT_FOR_JACKSON)
def test_jackson_networks_are_exact(method):
    found = network.solve(models.feedback(), method)
    assert found.mean_wait == close(models.JACKSON_WAITS, 1e-11)
    assert found.throughput == close(models.RATES, 1e-13)
    assert found.load == close(models.RATES * models.MEANS, 1e-13)
    assert found.mean_queue_length == close(models.RATES * models.JACKSON_WAITS, 1e-11)
    assert found.total_time == close(
        models.RATES @ (models.JACKSON_WAITS + models.MEANS) / 1.25, 1e-11
    )


@pytest.mark.parametrize("method", EXACT_FOR_JACKSON[1:])
@pytest.mark.parametrize("again", [0, 0.6])
def test_mg1_with_instant_feedback_against_takacs(method, again):
    service = laws.gamma(0.8 * (1 - again), 5)
    net = network.Network([service], [[again]], {0: laws.exponential(1)})
    whole = again + (1 - again) * 5
    wait = (1 - again) * 0.8**2 * (1 + whole) / (2 * 0.2)
    assert network.solve(net, method).mean_wait == close([wait], 1e-11)


def test_splits_and_merges_by_hand():
    services = [laws.deterministic(0.5), laws.exponential(0.8)]
    sources = {0: laws.fit(1, 3), 1: laws.fit(2, 0.5)}
    net = network.Network(services, [[0, 0.5], [0, 0]], sources)
    merged = (0.5 * 0.75 * 3 + 0.5 + 0.5) / 2
    expected = {
        "qna": 3.2 * (2 + (merged - 1) / (1 + 4 * 0.04)) / 2,
        "asymptotic": 3.2 * (1 + (2 + 0.5) / 2) / 2,
        "bby": 2 * ((1.5 + 0.5) ** 0.5 + 0.8) ** 2 / 0.8,
        "palmer": ((0.5 * 0.75 * 3 + 0.5) ** 0.5 + 0.8) ** 2 / 0.8,
    }
    for method, wait in expected.items():
        assert network.solve(net, method).mean_wait[1] == close(wait, 1e-13)


@pytest.mark.parametrize("method", ["rqna", "spectral"])
def test_a_lone_bottleneck_sees_the_source_through_flows_that_meet_again(method):
    routing = {0: {1: 0.3, 2: 0.7}, 1: 3, 2: 3}
    services = [laws.fit(mean, 2) for mean in (0.5, 0.9, 0.6, 0.99999)]
    found = network.solve(network.Network(services, routing, {0: laws.fit(1, 6)}), method)
    assert found.mean_wait[3] == close((6 + 2) / 2e-5, 1e-3)


def test_the_default_has_half_the_error_of_any_other_method_on_a_rough_network():
    net = models.feedback(lambda mean: laws.erlang(4, mean), lambda mean: laws.fit(mean, 5))
    truth = network.simulate(net, replications=16, rng=1).mean_wait
    default, *others = (
        np.mean(abs(network.solve(net, method).mean_wait / truth - 1))
        for method in network.methods(net)
    )
    assert default < min(others) / 2


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_units_do_not_matter(scale):
    def waits(unit):
        net = models.feedback(lambda m: laws.fit(m * unit, 3), lambda m: laws.fit(m * unit, 0.5))
        return [network.solve(net, method).mean_wait / unit for method in network.methods(net)]

    assert np.array(waits(scale)) == close(np.array(waits(1)), 1e-6)


def test_the_departure_weight_against_mpmath():
    for t in np.geomspace(1e-14, 1e6, 81):
        with mpmath.workdps(60):
            x = mpmath.mpf(t)
            root = mpmath.sqrt(x)
            c = 2 * (1 - 2 * x - x * x) * mpmath.ncdf(-root) + 2 * root * mpmath.npdf(root) * (
                1 + x
            )
            assert weight(np.array([t]))[0] == pytest.approx(
                float(1 - (1 - c) / (2 * x)), abs=1e-12
            )


@pytest.mark.parametrize("population", [1, 2, 9])
def test_mva_against_the_product_form(population):
    found, (throughput, waits) = (
        network.solve(models.closed(population), "mva"),
        models.product_form(population),
    )
    assert found.throughput == close(throughput, 1e-12)
    assert found.mean_wait == close(waits, 1e-12)
    assert found.total_time == close(population / throughput[0], 1e-12)


@pytest.mark.parametrize("method", ["rq-fpm", "rq-fpm-iterated"])
@pytest.mark.parametrize(("population", "throughput", "wait"), [(1, 1 / 3, 0), (5, 0.5, 7)])
def test_a_closed_clockwork(method, population, throughput, wait):
    services = [laws.deterministic(1), laws.deterministic(2)]
    found = network.solve(network.Network(services, {0: 1, 1: 0}, population=population), method)
    assert found.throughput == close(throughput, 1e-12)
    assert found.mean_wait == pytest.approx([0, wait], abs=1e-11)


@pytest.mark.parametrize("links", ["chain", "mesh"])
def test_large_networks_against_a_dense_solve(links):
    size, rng = 1000, np.random.default_rng(1)
    routing = sparse.eye(size, k=1) * (0.999 if links == "chain" else 0.3)
    if links == "mesh":
        routing += sparse.coo_array((np.full(size, 0.6), (np.arange(size), rng.permutation(size))))
    sources = {station: laws.exponential(1) for station in range(0, size, 100)}
    found = network.solve(network.Network([laws.exponential(0.05)] * size, routing, sources))
    rates = np.linalg.solve(np.eye(size) - routing.toarray().T, np.arange(size) % 100 == 0)
    assert found.method == "qna"
    assert found.mean_wait == close(rates * 0.05**2 / (1 - rates * 0.05), 1e-11)


def test_a_method_that_does_not_fit_names_those_that_do():
    with pytest.raises(
        ValueError, match="qna is for open networks: need one of scaled-marie, scaled-mva, mva, rq-"
    ):
        network.solve(models.closed(3), "qna")
    with pytest.raises(ValueError, match="mva is for closed networks: need one of spectral, "):
        network.solve(models.feedback(), "mva")
    with pytest.raises(ValueError, match="did you mean rqna"):
        network.solve(models.feedback(), "rqnaa")
    long = network.series(laws.exponential(1), [laws.exponential(0.5)] * 500)
    with pytest.raises(ValueError, match="at most 150 stations: need one of qna, asymptotic"):
        network.solve(long, "rqna")


@pytest.mark.parametrize("method", ["spectral", "qna", "jackson"])
def test_jackson_networks_with_several_servers_are_exact(method):
    servers = np.array([3, 1, 20, 2])
    means = models.MEANS * servers
    sources = {0: laws.exponential(1), 2: laws.exponential(4)}
    net = network.Network(map(laws.exponential, means), models.FEEDBACK, sources, servers=servers)
    found = network.solve(net, method)
    waits = np.array(list(map(models.erlang_wait, models.RATES, means, servers.tolist())))
    assert found.mean_wait == close(waits, 1e-11)
    assert found.load == close(models.RATES * models.MEANS, 1e-13)
    assert found.total_time == close(models.RATES @ (waits + means) / 1.25, 1e-11)


def test_qna_with_several_servers_by_hand():
    services = [laws.deterministic(3.2), laws.exponential(0.5)]
    found = network.solve(network.series(laws.fit(1, 3), services, servers=[4, 1]), "qna")
    leaving = 1 + (1 - 0.64) * (3 - 1) + 0.64 * (0 - 1) / 2
    assert found.mean_wait == close([1.5 * models.erlang_wait(1, 3.2, 4), (leaving + 1) / 4], 1e-13)


def test_several_servers_and_modulated_sources_are_refused_by_name():
    service, source = laws.exponential(0.5), dispersion.MMPP([0.5, 1.5], [[0, 1], [1, 0]])
    desks = network.series(laws.exponential(1), {"desk": service}, servers=[3])
    for method in ("rqna", "asymptotic", "palmer", "bby"):
        with pytest.raises(ValueError, match=r"'desk' has 3: need one of spectral, qna, jackson$"):
            network.solve(desks, method)
    for method in ("rq-fpm", "rq-fpm-iterated"):
        with pytest.raises(ValueError, match="takes one server at a station"):
            network.solve(models.cycle([service] * 2, 5, servers=[1, 2]), method)
    for method in ("qna", "jackson", "asymptotic", "palmer", "bby"):
        with pytest.raises(ValueError, match=r"no MMPP source.*: need one of spectral, rqna$"):
            network.solve(network.series(source, [service]), method)
    long = network.series(source, [service] * 401)
    assert network.methods(long) == []
    with pytest.raises(ValueError, match=r"at most 400 stations: need network.simulate"):
        network.solve(long)


def test_names_take_dashes_or_underscores():
    assert network.solve(models.closed(3), "rq_fpm_iterated").method == "rq-fpm-iterated"
    assert network.solve(models.closed(3), "scaled_marie").method == "scaled-marie"


def test_results_print_and_convert():
    net = network.series(
        laws.exponential(1), {"007": laws.exponential(0.5), "<b>": laws.exponential(0.2)}
    )
    found = network.solve(net, "jackson")
    assert repr(found).splitlines()[3].split() == [
        "007",
        "0.5",
        "1",
        "0.5",
        "0.5",
        "not",
        "checked",
    ]
    assert "&lt;b&gt;" in found._repr_html_()
    assert found.to_pandas().loc["007", "mean_wait"] == 0.5
