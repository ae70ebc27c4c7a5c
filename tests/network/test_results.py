import json

import models
import pytest
from matplotlib.figure import Figure

import extremal as ex
from extremal import network


@pytest.fixture(scope="module")
def run():
    return network.simulate(models.closed(6), quantiles=0.9, customers=1e4, replications=16, rng=1)


def test_a_dict_holds_every_attribute(run):
    for result in (run, network.solve(models.closed(6))):
        content = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert content == result.to_dict()
        assert content.keys() >= vars(result).keys()
        assert content["mean_wait"] == result.mean_wait.tolist()


def test_the_ends_of_the_intervals(run):
    assert run.high - run.low == pytest.approx(2 * run.half_width)
    assert (run.high + run.low) / 2 == pytest.approx(run.mean_wait)
    assert run.to_pandas()["high"].tolist() == run.to_dict()["high"] == run.high.tolist()
    for text in (repr(run), run._repr_html_()):
        assert f"90% within {run.quantiles[0.9].mean:.5g} (" in text


def test_plots(run):
    solution = network.solve(models.closed(6), "mva")
    (points,) = solution.plot(Figure().add_subplot()).lines
    assert points.get_ydata().tolist() == solution.mean_wait.tolist()
    bars = run.plot(Figure().add_subplot()).collections[-1].get_segments()
    assert [bar[1, 1] for bar in bars] == run.high.tolist()
    with pytest.raises(ValueError, match="different stations"):
        ex.plot.network_waits([run, network.solve(models.nine_stations(1))])
    with pytest.raises(TypeError, match="need results"):
        ex.plot.network_waits([])


def test_a_solution_shows_its_check_and_a_simulation_has_none(run):
    solution = network.solve(models.closed(6), "rq-fpm")
    assert solution.to_pandas()["check"].tolist() == solution.to_dict()["check"]
    assert repr(solution).count("not checked") == solution._repr_html_().count("not checked") == 4
    assert "check" not in repr(run)
    assert "check" not in run.to_pandas()
