import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest
from scipy import stats
from support import assert_covers, assert_interruptible, close

import extremal as ex
from extremal import laws, sim

MM1 = laws.exponential(1), laws.exponential(0.5)
JOBS = [
    partial(sim.lindley, laws.gamma(1, 2), laws.empirical([0.1, 0.3, 1]), customers=600_000),
    partial(sim.lindley, stats.expon(), MM1[1], customers=20_000),
    partial(
        sim.lindley, MM1[0], laws.weibull(27, 0.8), servers=30, quantiles=0.9, customers=20_000
    ),
    partial(sim.lindley, *MM1, servers=2, within=1, customers=2000, rtol=0.01),
    partial(sim.minh_sorli, *MM1, customers=1000, rtol=0.005),
    partial(sim.random_walk, 0.9, 4, 4, cycles=1000),
]


def results(workers):
    return [job(replications=35, rng=7, workers=workers) for job in JOBS]


@pytest.fixture(scope="module")
def serial():
    return results(1)


@pytest.mark.slow
def test_threads_and_processes_give_the_same_bits(serial):
    assert results(3) == serial == pickle.loads(pickle.dumps(serial))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert results(pool) == serial


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_a_dask_cluster_gives_the_same_bits(serial):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert results(client.get_executor()) == serial
        with pytest.raises(TypeError, match="get_executor"):
            sim.lindley(*MM1, workers=client)


def test_seeds_differ():
    assert sim.lindley(*MM1, rng=0).mean != sim.lindley(*MM1, rng=1).mean


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulate", "truth"),
    [
        (partial(sim.lindley, *MM1, customers=1000), 0.5),
        (partial(sim.minh_sorli, *MM1, customers=1000), 0.5),
        (partial(sim.random_walk, 0.5, 4, 0, cycles=50), 2.470132100352824),
    ],
)
def test_rtol_and_coverage(simulate, truth):
    assert_covers(simulate(rtol=1e-3, rng=8), truth, 1e-3)
    runs = [simulate(confidence=0.8, replications=32, rng=seed) for seed in range(200)]
    covered = sum(run.low <= truth <= run.high for run in runs)
    assert 140 <= covered <= 180


def test_an_rtol_out_of_reach_warns_at_once():
    with pytest.warns(ex.AccuracyWarning, match="over the limit of 1e\\+11"):
        assert_covers(sim.lindley(*MM1, rtol=1e-9, rng=0), 0.5, 0.01)


def test_the_interval_is_students():
    narrow, wide = (sim.lindley(*MM1, replications=3, confidence=c, rng=0) for c in (0.8, 0.99))
    assert wide.half_width / narrow.half_width == close(9.924843 / 1.885618, 1e-6)


def test_progress_and_printing(capsys):
    result = sim.lindley(*MM1, progress=True, rng=0)
    assert "100%" in capsys.readouterr().err
    assert "95% interval" in repr(result)
    assert "P(wait &gt; 0)" in result._repr_html_()


def test_memory_does_not_grow_with_customers():
    tracemalloc.start()
    sim.lindley(*MM1, customers=5_000_000, replications=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c(workers):
    assert_interruptible(lambda: sim.lindley(*MM1, customers=1e11, workers=workers))
    queue = MM1[0], laws.exponential(90)
    assert_interruptible(lambda: sim.lindley(*queue, servers=100, customers=1e11, workers=workers))
    assert_interruptible(lambda: sim.random_walk(0.9, 1, 1, cycles=1e10, workers=workers))


@pytest.mark.parametrize("simulate", [sim.lindley, sim.minh_sorli])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"service": laws.exponential(1)}, ValueError, "rho is 1: the queue is unstable"),
        ({"service": stats.norm(0.5, 0.1)}, ValueError, "negative values"),
        ({"service": laws.pareto(0.5, 2)}, ValueError, "variance is infinite"),
        ({"service": stats.lomax(1.5, scale=0.1)}, ValueError, "variance is infinite"),
        ({"service": stats.gamma}, TypeError, "parameters"),
        ({"service": stats.gamma(-1)}, ValueError, "valid parameters"),
        ({"service": 0.5}, TypeError, "need a law"),
        ({"arrival": laws.deterministic(0)}, ValueError, "mean of arrival is 0"),
        ({"replications": 0}, ValueError, "replications is 0"),
        ({"customers": 0}, ValueError, "customers is 0"),
        ({"customers": 1e14}, ValueError, "at most 1e\\+14"),
        ({"rtol": 0}, ValueError, "rtol is 0"),
        ({"confidence": 95}, ValueError, "confidence is 95"),
        ({"workers": 0}, ValueError, "workers is 0"),
        ({"rng": "seed"}, TypeError, "rng is 'seed'"),
    ],
)
def test_bad_input(simulate, change, error, message):
    with pytest.raises(error, match=message):
        simulate(**{"arrival": MM1[0], "service": MM1[1]} | change)
