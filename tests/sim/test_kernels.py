import os
import subprocess
import sys

import numpy as np
import pytest
from queues import every_family
from support import close

from extremal import _sim, laws, sim
from extremal.laws import _streams
from extremal.laws._streams import LANES, Sampler
from extremal.sim._groups import Census, CycleGroup, LineGroup, PoolGroup


@pytest.fixture(params=["baseline", "avx2", "avx512"], autouse=True)
def instruction_set(request):
    if request.param not in _sim.instruction_sets():
        pytest.skip(f"this processor lacks {request.param}")
    before = sim.instruction_set()
    _sim.use_instruction_set(request.param)
    yield request.param
    _sim.use_instruction_set(before)


def numpy_uniforms(streams, count):
    """What each lane should draw, from NumPy's own SFC64."""
    columns = []
    for state in streams.T:
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": state.copy()}}
        columns.append(((generator.random_raw(count) >> np.uint64(12)) + 0.5) * 2.0**-52)
    return np.column_stack(columns)


def draw(sampler, rows, uniforms):
    (streams,) = _streams.spawn(5, LANES)
    expected, out = numpy_uniforms(streams, uniforms), np.empty((rows, LANES))
    _sim.sample(sampler, streams, out)
    return out, expected


def test_the_generator_is_sfc64():
    out, expected = draw(Sampler("uniform", (0, 1)), 1001, 1001)
    assert np.array_equal(out, expected)


def test_elementary_functions_against_numpy():
    out, u = draw(Sampler("erlang", (3, 1)), 64, 64)
    assert out == close(-3 * np.log(u), 1e-13)
    out, u = draw(Sampler("lognormal", (1, 2)), 64, 128)
    normal = np.sqrt(-2 * np.log(u[::2])) * np.sin(np.pi * (u[1::2] - 0.5))
    assert out == close(np.exp(1 + 2 * normal), 1e-12)


@pytest.mark.parametrize("law", [*every_family(0.9), laws.weibull(0.9, 0.7)], ids=repr)
def test_every_instruction_set_gives_the_same_bits(law):
    def results():
        line = LineGroup([laws.exponential(1), law, law], _streams.spawn(0, LANES)[0], 333)
        cycles = CycleGroup([laws.extremal_arrival(2), law], _streams.spawn(0, LANES)[0])
        cycles.fill(record := np.empty((77, LANES)))
        line.asked = 1000
        return law.sample(9999, rng=0), line.advance().advance().stations, cycles.sums, record

    ours = results()
    _sim.use_instruction_set("baseline")
    for one, other in zip(ours, results(), strict=True):
        assert np.array_equal(one, other)


@pytest.mark.parametrize("servers", [2, 7, 50])
def test_several_servers_give_the_same_bits(servers):
    def results():
        queue = laws.Queue(laws.gamma(1, 2), laws.lognormal(0.9 * servers, 2), servers)
        census = Census(limits=np.array([0.5, 3]), floor=2.0**-20)
        group = PoolGroup(queue, _streams.spawn(0, LANES)[0], 333, census)
        group.asked = 1000
        group = group.advance().advance()
        return group.pool, group.free_at, group.over, group.counts

    ours = results()
    _sim.use_instruction_set("baseline")
    for one, other in zip(ours, results(), strict=True):
        assert np.array_equal(one, other)


@pytest.mark.parametrize("servers", [2, 3, 24, 25, 200])
def test_servers_and_census_against_the_replay(servers):
    rng, rows = np.random.default_rng(0), 1500
    gaps, services = rng.integers(0, [[[5]], [[4 * servers]]], (2, rows, LANES)).astype(float)
    pool, free_at = np.zeros((8, LANES)), _sim.free_servers(servers)
    counts, over = np.zeros((sim.BINS, LANES), np.uint64), np.zeros((1, LANES))
    (streams,) = _streams.spawn(0, LANES)
    for part in slice(0, 777), slice(777, rows):
        given = [Sampler("given", data=times[part]) for times in (gaps, services)]
        census = counts, 2.0, over, np.array([3.0])
        _sim.run_servers(given, streams, pool, free_at, servers, len(gaps[part]), census)
    for lane in range(LANES):
        waits = sim.waits(gaps[:-1, lane], services[:, lane], servers=servers)
        expected = np.zeros(sim.BINS, np.uint64)
        sim.count_times(waits, 2.0, expected)
        assert np.array_equal(counts[:, lane], expected)
        assert [*pool[1:3, lane], over[0, lane]] == [waits.sum(), sum(waits > 0), sum(waits > 3)]


def test_recursions_against_plain_python():
    gaps, first, second = np.random.default_rng(0).integers(
        0, [[[9]], [[7]], [[8]]], (3, 300, LANES)
    )
    given = [Sampler("given", data=times.astype(float)) for times in (gaps, first, second)]
    (streams,) = _streams.spawn(0, LANES)
    stations, cycles = np.zeros((2, 3, LANES)), np.zeros((5, LANES))
    cycles[4] = np.arange(LANES) * 20
    _sim.run_line(given, streams, stations, 300)
    _sim.run_cycles(given[:2], streams, cycles, 300, None)
    for lane in range(LANES):
        times = np.cumsum(gaps[:, lane])
        for station, services in zip(stations, (first[:, lane], second[:, lane]), strict=True):
            free, waits = 0, []
            for time, service in zip(times, services, strict=True):
                waits.append(max(free - time, 0))
                free = time + waits[-1] + service
            assert station[1:, lane].tolist() == [sum(waits), np.count_nonzero(waits)]
            times = times + waits + services
        wait, idle = 0, []
        for step in first[:, lane] - gaps[:, lane]:
            idle += [-wait - step] if wait + step <= 0 else []
            wait = max(wait + step, 0)
        idle = np.array(idle[: 20 * lane])
        assert cycles[1:4, lane].tolist() == [idle.sum(), (idle**2).sum(), len(idle)]


@pytest.mark.slow
def test_the_environment_chooses(instruction_set):
    def child(name):
        code = "from extremal import sim; print(sim.instruction_set())"
        environment = os.environ | {"EXTREMAL_SIMD": name}
        return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)

    assert child(instruction_set).stdout.decode().strip() == instruction_set
    assert b"EXTREMAL_SIMD is 'mmx'" in child("mmx").stderr
