"""Customers who leave: the exact solver's time against LINE, and the simulator against Ciw."""

import math
import statistics
from collections.abc import Iterator
from functools import partial

import ciw
import harness
import numpy as np
from line_solver.api.qsys import qsys_mmck
from line_solver.api.qsys.abandonment import qsys_erlanga

from extremal import exact, laws, sim

SERVICE = laws.exponential(1)
CIW_RUNS, CIW_CUSTOMERS, CIW_WARMUP = 16, 12_000, 2000


def solved(load: float, servers: int, **losses: object) -> tuple[float, float]:
    found = exact.solve(laws.exponential(1 / load), SERVICE, servers=servers, **losses)
    return found.mean_wait, found.prob_abandon + found.prob_blocked


def against_line() -> Iterator[list[str]]:
    """The mean wait of those served, and the share lost."""
    for load, servers, patience, room in (
        (18, 20, 0.625, None),
        (102, 100, 1, None),
        (9950, 10_000, 1, None),
        (22, 20, 1, 5),
        (102, 100, 1, 50),
        (3.6, 3, None, 7),
        (95, 100, None, 20),
    ):
        law = patience and laws.exponential(patience)
        ours = partial(solved, load, servers, patience=law, room=room)
        if patience:
            theirs = partial(qsys_erlanga, load, 1, 1 / patience, servers, room or math.inf)
        else:
            theirs = partial(qsys_mmck, load, 1, servers, servers + room)
        np.testing.assert_allclose(ours()[0], theirs()["meanWaitServed" if law else "Wq"], 1e-8)
        name = f"{servers:,} servers" + ", exponential patience" * bool(law)
        name += f", a room of {room}" * bool(room)
        yield harness.race(name, *harness.best_times(ours, theirs, rounds=15, calls=3))


def other_laws() -> Iterator[list[str]]:
    samples = laws.empirical(np.random.default_rng(0).exponential(size=1000))
    for servers in (8, 10**6):
        for patience in (laws.deterministic(1), laws.lognormal(1, 2), samples):
            job = partial(solved, 1.01 * servers, servers, patience=patience)
            yield [f"{servers:,} servers, {patience}", harness.duration(*harness.best_times(job))]


def by_ciw(seed: int, gap: object, service: object, servers: int, **losses: object) -> list[float]:
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[gap],
        service_distributions=[service],
        number_of_servers=[servers],
        reneging_time_distributions=[losses["patience"]],
        queue_capacities=[losses["room"]],
    )
    run = ciw.Simulation(network)
    run.simulate_until_max_customers(CIW_CUSTOMERS + 2 * CIW_WARMUP, method="Arrive")
    records = sorted(run.get_all_records(), key=lambda record: record.id_number)
    kept = [each for each in records if CIW_WARMUP < each.id_number <= CIW_WARMUP + CIW_CUSTOMERS]
    kinds = [record.record_type for record in kept]
    waits = [record.waiting_time for record in kept if record.record_type == "service"]
    return [statistics.mean(waits), *(kinds.count(k) / len(kept) for k in ("renege", "rejection"))]


def against_ciw() -> Iterator[list[str]]:
    """Each cell has our figure, Ciw's, and how many of their standard errors they are apart."""
    dists, spread = ciw.dists, math.log(3)
    lognormal = laws.lognormal(5, 2), dists.Lognormal(math.log(5) - spread / 2, math.sqrt(spread))
    bursts, even = (laws.gamma(1, 2), dists.Gamma(0.5, 2)), (laws.erlang(3, 1), dists.Erlang(3, 3))
    constant = laws.deterministic(30), dists.Deterministic(30)
    uniform = laws.uniform(1, 9), dists.Uniform(1, 9)
    for gap, service, servers, patience, room in (
        (bursts, lognormal, 5, uniform, 6),
        (even, lognormal, 3, (4, dists.Deterministic(4)), None),
        (bursts, uniform, 4, (None, None), 0),
        (bursts, constant, 32, lognormal, 4),
    ):
        ours = sim.lindley(
            gap[0], service[0], servers=servers, patience=patience[0], room=room, rng=0
        )
        losses = {"patience": patience[1], "room": math.inf if room is None else room}
        runs = np.array([by_ciw(s, gap[1], service[1], servers, **losses) for s in range(CIW_RUNS)])
        errors = runs.std(axis=0, ddof=1) / math.sqrt(CIW_RUNS)
        figures = ours.mean_wait, ours.prob_abandon, ours.prob_blocked
        yield [
            f"{gap[0]}, {service[0]}, {servers} servers, patience {patience[0]}, room {room}",
            *(
                f"{mine:.4g}, {theirs:.4g}, {abs(mine - theirs) / (error or 1):.1f}"
                for mine, theirs, error in zip(figures, runs.mean(axis=0), errors, strict=True)
            ),
        ]


if __name__ == "__main__":
    harness.show(harness.RACE_HEADINGS, against_line())
    harness.show(("Load 1.01", "Time"), other_laws())
    harness.show(("Queue", "Mean wait", "Give up", "Turned away"), against_ciw())
