import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import extremal as ex


def test_pandas_labels_are_kept_and_aligned():
    rho = pd.Series({"web": 0.5, "db": 0.75})
    waits = ex.daley_upper(rho, pd.Series({"db": 4, "web": 0}, dtype="Int64"), 4)
    assert waits.to_dict() == {"web": 1, "db": 12}
    frame = pd.DataFrame({"day": rho, "night": rho / 2})
    pd.testing.assert_frame_equal(ex.delta(frame), frame.map(ex.delta))
    with pytest.raises(ValueError, match="labels differ"):
        ex.daley_upper(rho, pd.Series({"web": 1, "cache": 1}), 4)
    with pytest.raises(ValueError, match=r"rho\[1\] is 1.5"):
        ex.tight_upper(rho * [1, 2], 4, 4)


def test_xarray_dimensions_broadcast_by_name():
    xr = pytest.importorskip("xarray")
    rho = xr.DataArray([0.5, 0.75], {"hour": [9, 12]})
    waits = ex.tight_upper(rho, xr.DataArray([0.5, 1, 4], {"site": list("abc")}), 4)
    assert waits.dims == ("hour", "site")
    assert waits.sel(hour=12, site="a") == ex.tight_upper(0.75, 0.5, 4)
    assert ex.delta(xr.Dataset({"rho": rho})).rho.sel(hour=9) == ex.delta(0.5)


def test_inside_scipy_optimize():
    root = optimize.brentq(lambda rho: ex.tight_upper(rho, 0.5, 4) - 5.25, 0, 0.99)
    assert root == pytest.approx(0.75, abs=1e-10)
    rho = np.linspace(0.1, 0.9, 9)
    fitted, _ = optimize.curve_fit(ex.daley_upper, rho, ex.daley_upper(rho, 2, 3), bounds=(0, 9))
    assert fitted == pytest.approx([2, 3], abs=1e-5)


def work(seed):
    rho = np.random.default_rng(seed).uniform(0, 0.99, 2000)
    queue = ex.laws.exponential(1), ex.laws.exponential(0.5)
    simulated = ex.sim.lindley(*queue, customers=1000, rng=seed, workers=2)
    return ex.tight_upper(rho, 2, 1).tolist(), simulated, ex.idle.dtmc(0.9, seed).mean_wait


def test_many_threads():
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(16))) == list(map(work, range(16)))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_fork():
    before = work(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(work, [1]).get(60) == before


def test_functions_pickle():
    assert pickle.loads(pickle.dumps(ex.tight_upper)) is ex.tight_upper
