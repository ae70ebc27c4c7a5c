"""Doing what a warning says makes it go away."""

import re

import pytest
from queues import pollaczek_khinchine
from support import assert_covers

import extremal as ex
from extremal import laws, sim

POISSON = laws.exponential(1)


def advice(simulate, *queue, rng=0, **options):
    with pytest.warns(ex.AccuracyWarning) as caught:
        simulate(*queue, rng=rng, **options)
    return str(caught[0].message)


@pytest.mark.parametrize(
    ("service", "options"),
    [
        (laws.exponential(0.913), {"customers": 100}),
        (laws.exponential(2.77), {"customers": 100, "servers": 3}),
        (laws.exponential(1.8), {"customers": 50_000, "warmup": 0, "servers": 2}),
        (laws.exponential(0.5), {"customers": 110, "warmup": 0, "replications": 2000}),
        (laws.exponential(0.5), {"customers": 110, "replications": 20_000, "warmup": 5}),
    ],
)
def test_the_run_or_warm_up_that_it_names_is_enough(service, options):
    text = advice(sim.lindley, POISSON, service, **options)
    name, amount = re.search(r"need (\w+) >= ([^,]+)", text).groups()
    run = sim.lindley(POISSON, service, rng=0, **options | {name: float(amount)})
    assert_covers(run, ex.exact.solve(POISSON, service, servers=run.servers).mean, 0.2)


@pytest.mark.parametrize(
    ("service", "options"),
    [
        (laws.exponential(1e-3), {}),
        (laws.exponential(10), {"servers": 20}),
        (laws.exponential(0.5), {"quantiles": [0.999]}),
        (laws.exponential(0.5), {"quantiles": [0.9999], "replications": 2}),
    ],
)
def test_so_many_times_the_customers_is_enough(service, options):
    text = advice(sim.lindley, POISSON, service, customers=1000, **options)
    times = int(re.search(r"about ([\d,]+) times", text)[1].replace(",", ""))
    run = sim.lindley(POISSON, service, customers=1000 * times, rng=0, **options)
    assert_covers(run, ex.exact.solve(POISSON, service, servers=run.servers).mean, 0.3)


@pytest.mark.parametrize("service", [laws.exponential(0.99), laws.pareto(0.5, 2.2)], ids=repr)
def test_minh_sorli_is_named_only_where_it_serves(service):
    assert "use minh_sorli" in advice(sim.lindley, POISSON, service, customers=20_000)
    result = sim.minh_sorli(POISSON, service, customers=20_000, rng=0)
    assert_covers(result, pollaczek_khinchine(service), 0.01)
    assert "minh" not in advice(sim.lindley, POISSON, service, customers=20_000, quantiles=0.5)
    assert "minh" not in advice(sim.lindley, laws.pareto(1, 1.9), service, customers=100)


@pytest.mark.parametrize(
    "queue",
    [(laws.pareto(1, 2.2), laws.exponential(0.5)), (POISSON, laws.exponential(0.002))],
    ids=repr,
)
def test_lindley_is_named_where_it_serves(queue):
    # A tiny wait warns only if its estimate falls under 0, as it does for half of the seeds.
    assert "use lindley" in advice(sim.minh_sorli, *queue, customers=20_000, rng=4)
    assert_covers(sim.lindley(*queue, customers=20_000, rng=0), ex.exact.solve(*queue).mean, 0.1)


def test_more_busy_cycles():
    queue = POISSON, laws.exponential(0.9)
    assert "need more customers" in advice(sim.minh_sorli, *queue, customers=3)
    assert_covers(sim.minh_sorli(*queue, customers=300, rng=0), 8.1, 0.02)
    assert "need more cycles" in advice(sim.random_walk, 0.5, 1, 1, cycles=1)
    assert_covers(sim.random_walk(0.5, 1, 1, cycles=100, rng=0), ex.tight_upper(0.5, 1, 1), 0.05)


def test_only_lindley_suggests_servers():
    with pytest.raises(ValueError, match="set servers to 2 or more"):
        sim.lindley(POISSON, POISSON)
    assert_covers(sim.lindley(POISSON, POISSON, servers=2, customers=5000, rng=0), 1 / 3, 0.02)
    with pytest.raises(ValueError, match="unstable") as caught:
        sim.minh_sorli(POISSON, POISSON)
    assert "servers" not in str(caught.value)
