import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import models
import numpy as np
import pytest
from scipy import stats
from support import assert_interruptible, close, nine_station_column, reference

import extremal as ex
from extremal import _sim, laws, network


def assert_within(found, half_width, truth, precision):
    assert np.all(abs(found - truth) <= 2 * half_width)
    assert np.all(half_width <= precision * np.asarray(truth))


@pytest.mark.slow
@pytest.mark.parametrize("ca2", [0, 8])
def test_nine_stations(ca2):
    run = network.simulate(models.nine_stations(ca2), customers=1e6, rng=1)
    half_width = np.hypot(run.half_width, nine_station_column(ca2, "half_width"))
    assert_within(run.mean_wait, half_width, nine_station_column(ca2, "simulated"), 0.02)


@pytest.mark.parametrize(
    "row", reference("closed_cycle"), ids=lambda row: row["published_simulation"]
)
def test_palmers_cycle(row):
    run = network.simulate(models.palmer_cycle(row), replications=8, rng=1)
    # The published values have no intervals.
    assert run.throughput == close(float(row["published_simulation"]), 0.006)


@pytest.mark.parametrize("law", [laws.exponential, lambda mean: stats.expon(scale=mean)])
def test_a_jackson_network(law):
    run = network.simulate(models.feedback(law, law), replications=24, rng=1)
    exact = network.solve(models.feedback(), "jackson")
    assert_within(run.mean_wait, run.half_width, models.JACKSON_WAITS, 0.03)
    for name in ("load", "throughput", "mean_queue_length", "total_time"):
        assert_within(
            getattr(run, name), getattr(run, f"{name}_half_width"), getattr(exact, name), 0.03
        )


@pytest.mark.parametrize("population", [1, 6])
def test_a_closed_network(population):
    run = network.simulate(models.closed(population), replications=16, rng=1)
    throughput, waits = models.product_form(population)
    assert_within(run.mean_wait, run.half_width, waits, 0.01)
    assert_within(run.throughput, run.throughput_half_width, throughput, 0.01)
    assert_within(run.total_time, run.total_time_half_width, population / throughput[0], 0.01)


@pytest.mark.slow
def test_the_event_loop_against_exact_queues():
    pairs = [
        (laws.deterministic(1), laws.lognormal(0.7, 1)),
        (laws.extremal_arrival(1), laws.deterministic(0.5)),
        (laws.gamma(2, 2), laws.uniform(0, 2)),
    ]
    arrivals, services = zip(*pairs, strict=True)
    net = network.Network(services, {}, dict(enumerate(arrivals)))
    run = network.simulate(net, customers=3e5, rng=1)
    truth = [ex.exact.solve(*pair, rtol=1e-5).mean for pair in pairs]
    assert_within(run.mean_wait, run.half_width, truth, 0.01)


def test_a_line_out_of_order_is_the_same_line():
    services, arrival = (
        [laws.fit(0.5, 3), laws.erlang(2, 0.7), laws.exponential(0.6)],
        laws.fit(1, 2),
    )
    line = network.simulate(network.series(arrival, services), rng=1)
    shuffled = [services[2], services[0], services[1]]
    run = network.simulate(network.Network(shuffled, {1: 2, 2: 0}, {1: arrival}), rng=1)
    assert run.mean_wait[[1, 2, 0]].tolist() == line.mean_wait.tolist()
    assert line.throughput == close(1, 1e-14)
    assert line.total_time == close(line.mean_wait.sum() + 1.8, 1e-13)


def test_clockwork_is_exact_and_quiet():
    services = [laws.deterministic(0.1), laws.deterministic(0.2)]
    run = network.simulate(
        network.Network(services, {0: 1, 1: 0}, population=5), replications=2, rtol=0.01
    )
    assert run.mean_wait == pytest.approx([0, 0.7], abs=1e-4)
    run = network.simulate(network.series(laws.deterministic(0.3), services), rtol=0.01)
    assert run.mean_wait == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.slow
def test_intervals_cover_at_their_level():
    net, options = models.feedback(), {"customers": 8000, "replications": 12, "confidence": 0.8}
    runs = [network.simulate(net, **options, rng=seed) for seed in range(150)]
    covered = [abs(run.mean_wait - models.JACKSON_WAITS) <= run.half_width for run in runs]
    assert np.mean(covered) == pytest.approx(0.8, abs=0.07)


@pytest.mark.slow
def test_workers_do_not_change_the_result_and_rtol_is_met():
    options = {"customers": 5000, "replications": 5, "rtol": 0.03, "rng": 3}
    alone = network.simulate(models.feedback(), **options)
    assert alone.customers > 5000
    assert np.all(alone.half_width <= 0.03 * alone.mean_wait)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for workers in (3, pool):
            shared = network.simulate(models.feedback(), **options, workers=workers)
            assert shared.mean_wait.tolist() == alone.mean_wait.tolist()


def test_doubtful_runs_warn():
    with pytest.warns(ex.AccuracyWarning, match="too short"):
        network.simulate(models.feedback(), customers=100, rng=1)
    services, source = (
        {"a": laws.exponential(0.5), "rare": laws.exponential(1)},
        {"a": laws.exponential(1)},
    )
    with pytest.warns(ex.AccuracyWarning, match="waited at station 'rare'"):
        network.simulate(
            network.Network(services, {"a": {"rare": 1e-5}}, source), replications=4, rng=1
        )
    with pytest.warns(ex.AccuracyWarning, match="at station '0', service times above"):
        network.simulate(network.series(source["a"], [laws.pareto(0.3, 2.05)]), rng=1)


@pytest.mark.slow
def test_slow_corners_lengthen_the_run_or_warn():
    side = network.Network(
        map(laws.exponential, [0.5, 9000]), {0: {1: 9e-5}}, {0: laws.exponential(1)}
    )
    with pytest.warns(ex.AccuracyWarning, match="too short"):
        network.simulate(side, customers=1e6, warmup=0, replications=8, rng=1)
    routing = {0: {1: 0.999, 2: 0.001}, 1: 0, 2: {3: 0.999, 0: 0.001}, 3: 2}
    halves = network.Network([laws.exponential(1)] * 4, routing, population=10)
    run = network.simulate(halves, replications=64, rng=1)
    assert run.warmup > 10_000
    assert_within(run.mean_wait, run.half_width, network.solve(halves).mean_wait, 0.05)


def test_ctrl_c():
    assert_interruptible(lambda: network.simulate(models.feedback(), customers=1e10))


@pytest.mark.parametrize("servers", [[2, 1, 3, 5], [40, 1, 30, 2], [200, 1, 150, 1]])
def test_several_servers_in_a_jackson_network(servers):
    means = np.array(servers) * np.where(np.array(servers) > 100, 0.4, 0.7) / models.RATES
    sources = {0: laws.exponential(1), 2: laws.exponential(4)}
    net = network.Network(map(laws.exponential, means), models.FEEDBACK, sources, servers=servers)
    run = network.simulate(net, replications=16, rng=1)
    waits = [
        0 if count > 100 else models.erlang_wait(rate, mean, count)
        for rate, mean, count in zip(models.RATES, means, servers, strict=True)
    ]
    assert np.all(abs(run.mean_wait - waits) <= 2 * run.half_width)
    assert np.all(run.half_width <= 0.03 * (means + waits))
    assert_within(run.load, run.load_half_width, models.RATES * means / servers, 0.01)
    total = models.RATES @ (means + waits) / models.OUTSIDE.sum()
    assert_within(run.total_time, run.total_time_half_width, total, 0.01)


def test_machines_and_their_repairers():
    net = models.cycle([laws.lognormal(10, 2), laws.exponential(2)], 12, servers=[10**6, 2])
    run = network.simulate(net, replications=16, rng=1)
    # The law of the time between failures does not matter.
    broken = np.arange(13)
    chances = np.cumprod([1, *((12 - k) / 10 / (min(k + 1, 2) / 2) for k in broken[:-1])])
    chances /= chances.sum()
    rate = chances @ np.minimum(broken, 2) / 2
    assert_within(run.throughput, run.throughput_half_width, rate, 0.01)
    waits = [0, chances @ np.maximum(broken - 2, 0) / rate]
    assert_within(run.mean_wait, run.half_width, waits, 0.02)


def test_a_station_that_is_seldom_full_gets_a_wide_interval_and_no_warning():
    net = network.series(laws.exponential(1), map(laws.exponential, [10, 0.5]), servers=[26, 1])
    truth = models.erlang_wait(1, 10, 26)
    for seed in range(10):
        run = network.simulate(net, customers=1e4, replications=16, rtol=0.05, rng=seed)
        assert run.low[0] <= truth <= run.high[0] < 0.01


def test_a_heavy_tail_at_several_servers_warns():
    net = network.series(laws.exponential(1), [laws.pareto(1.5, 2.1)], servers=[2])
    with pytest.warns(ex.AccuracyWarning, match="service times above"):
        network.simulate(net, replications=16, rng=1)


def test_an_mmpp_against_its_markov_chain():
    rates, generator = np.array([0.0, 1, 3]), np.array([[-1, 1, 0], [1, -3, 2], [4, 0, -4]]) / 10
    up, down, same = np.eye(250, k=1), np.eye(250, k=-1), np.eye(250)
    moves = np.kron(up, np.diag(rates)) + np.kron(down, 2 * np.eye(3)) + np.kron(same, generator)
    moves -= np.diag(moves.sum(axis=1))
    moves[:, 0] = 1
    chances = np.linalg.solve(moves.T, np.eye(750)[0]).reshape(250, 3)
    rate = chances.sum(axis=0) @ rates
    wait = chances.sum(axis=1) @ np.maximum(np.arange(250) - 1, 0) / rate
    net = network.series(ex.dispersion.MMPP(rates, generator), [laws.exponential(0.5)])
    run = network.simulate(net, replications=16, quantiles=0.5, rng=1)
    assert_within(run.mean_wait, run.half_width, wait, 0.03)
    assert_within(run.throughput, run.throughput_half_width, rate, 0.01)
    # One who finds n there stays for n + 1 services.
    found = chances @ rates / rate
    ends = run.quantiles[0.5].low, run.quantiles[0.5].high
    low, high = (found @ stats.gamma.cdf(end, np.arange(250) + 1, scale=0.5) for end in ends)
    assert abs((low + high) / 2 - 0.5) < high - low < 0.02


def test_instruction_sets_do_not_change_the_result():
    net, found = models.feedback(lambda mean: laws.gamma(mean, 0.7)), []
    chosen = _sim.instruction_set()
    try:
        for name in _sim.instruction_sets():
            _sim.use_instruction_set(name)
            found.append(
                network.simulate(net, customers=2e4, replications=8, quantiles=0.5, rng=1).to_dict()
            )
    finally:
        _sim.use_instruction_set(chosen)
    assert all(result == found[0] for result in found)


def test_work_past_the_limits_is_refused():
    wide = network.series(laws.exponential(1), [laws.exponential(1)] * 3, servers=[10**6] * 3)
    with pytest.raises(ValueError, match=r"replications is 64: .* at most 33;"):
        network.simulate(wide)
    flicker = ex.dispersion.MMPP([1, 2], [[0, 1e9], [1e9, 0]])
    with pytest.raises(ValueError, match=r"at most 1e\+14"):
        network.simulate(network.series(flicker, [laws.exponential(0.1)]), customers=1e6)
