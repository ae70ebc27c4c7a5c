"""The tight bound's bits do not depend on how it is called, or where."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest
from hard_inputs import families

import extremal as ex
from extremal import _core
from extremal.bounds import _broadcast


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request):
    _core.use_instruction_set(request.param)
    yield
    _core.use_instruction_set(os.environ.get("EXTREMAL_SIMD") or _core.instruction_sets()[-1])


@pytest.mark.usefixtures("instruction_set")
def test_every_instruction_set_and_platform_gives_these_bits():
    # Made by multiplication alone, so that the inputs are the same everywhere too.
    slack, ca2 = np.cumprod(np.full(130, 0.76)), 2e9 * np.cumprod(np.full(24, 0.061))
    waits = ex.tight_upper(1 - slack[:, None], ca2, 0)
    assert hashlib.sha256(waits.astype("<f8").tobytes()).hexdigest()[:16] == "5182d813cdfca5b6"


def test_an_unknown_instruction_set_is_refused():
    command = [sys.executable, "-c", "import extremal"]
    child = subprocess.run(command, env=os.environ | {"EXTREMAL_SIMD": "mmx"}, capture_output=True)
    assert b"EXTREMAL_SIMD is 'mmx'" in child.stderr


def test_workers_change_nothing():
    rho, ca2 = families(20_000)["ordinary"]
    assert np.array_equal(ex.tight_upper(rho, ca2, 1, workers=3), ex.tight_upper(rho, ca2, 1))
    assert ex.tight_upper(0.9, 2, 1, workers=2) == ex.tight_upper(0.9, 2, 1)


@pytest.mark.parametrize("workers", [0, -1, 1.5, 10**6, True, None])
def test_bad_workers(workers):
    with pytest.raises((ValueError, TypeError), match="workers is"):
        ex.tight_upper(0.9, 2, 1, workers=workers)


@pytest.mark.parametrize(
    "spread",
    [lambda *axes: axes, np.broadcast_arrays, lambda *axes: np.array(np.broadcast_arrays(*axes))],
)
def test_a_grid_takes_one_integral_for_each_rho_and_ca2(spread, monkeypatch):
    sizes, original = [], _broadcast._at_constant_service

    def counted(*arguments):
        waits = original(*arguments)
        sizes.append(waits.size)
        return waits

    monkeypatch.setattr(_broadcast, "_at_constant_service", counted)
    cs2, rho, ca2 = np.ix_([0, 1, 2.5, 4], [0.3, 0.3, 0.9], [0.5, 7])
    waits = ex.tight_upper(*spread(rho, ca2, cs2), arrival_rate=3)
    assert sizes == [6]
    one_by_one = np.vectorize(lambda *queue: ex.tight_upper(*queue, arrival_rate=3))
    assert np.array_equal(waits, one_by_one(rho, ca2, cs2))


def test_unaligned_input():
    packed = np.zeros(3, dtype=[("flag", "u1"), ("rho", "f8")])
    packed["rho"] = loads = [0.2, 0.5, 0.9]
    assert np.array_equal(ex.tight_upper(packed["rho"], 4, [[4]])[0], ex.tight_upper(loads, 4, 4))
