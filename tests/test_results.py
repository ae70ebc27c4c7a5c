"""The results are alike."""

import dataclasses
import json
import pickle

import public
import pytest

import extremal as ex

QUEUE = ex.laws.exponential(1), ex.laws.exponential(0.5)
LINE = ex.network.series(QUEUE[0], QUEUE[1:])
LOG = {
    "arrivals": QUEUE[0].sample(20_000, rng=1).cumsum(),
    "service": QUEUE[1].sample(20_000, rng=2),
}
# Each is about a queue whose mean wait is 0.5.
WITH_A_WAIT = {
    "exact": lambda: ex.exact.solve(*QUEUE),
    "lindley": lambda: ex.sim.lindley(*QUEUE, rng=0, quantiles=[0.9]),
    "minh_sorli": lambda: ex.sim.minh_sorli(*QUEUE, rng=0),
    "idle": lambda: ex.idle.distribution(0.5, 0, 2),
    "worst_case": lambda: ex.worst_case(0.5, 0, 2),
    "functional_rq": lambda: ex.approx.functional_rq(1, 1, 0.5, 1),
    "sizing": lambda: ex.sizing.servers(*QUEUE, target_wait=1),
    "network": lambda: ex.network.solve(LINE),
    "network simulation": lambda: ex.network.simulate(LINE, rng=0),
    "analysis": lambda: ex.traces.analyze(**LOG),
}


@pytest.mark.parametrize("name", WITH_A_WAIT)
def test_mean_wait_is_the_wait_in_python_and_in_json(name):
    result = WITH_A_WAIT[name]()
    content = result.to_dict()
    assert json.loads(json.dumps(content, allow_nan=False)) == content
    assert content["mean_wait"] == pytest.approx(result.mean_wait, rel=0)
    assert result.mean_wait == pytest.approx(0.5, rel=0.1)
    assert content["mean_response"] == pytest.approx(result.mean_response, rel=0)
    assert result.mean_response - result.mean_wait == pytest.approx(0.5, rel=0.02)
    assert pickle.loads(pickle.dumps(result)).to_dict() == content


def test_every_result_has_to_dict():
    kinds = [value for value in public.objects().values() if dataclasses.is_dataclass(value)]
    results = [kind for kind in kinds if not issubclass(kind, ex.laws.Law)]
    assert len(results) > 12
    assert not [kind for kind in results if not hasattr(kind, "to_dict")]
