import numpy as np
import pytest
from matplotlib import pyplot

import extremal as ex


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_bounds_can_be_told_apart():
    table = ex.bound_table(4, 4, [0.9, 0, 0.5])
    ax = table.plot()
    curves = {line.get_label().partition(" (")[0]: line.get_xydata() for line in ax.lines}
    assert curves["Daley upper"][1] == pytest.approx([0.5, 100 * (4 / 3.4701321 - 1)])
    ax.figure.canvas.draw()
    pixels = sorted(ax.transData.transform(curve[1])[1] for curve in curves.values())
    assert len(pixels) == 6
    assert np.diff(pixels).min() > 5


def test_idle_time_shows_each_probability():
    (stems,) = ex.idle.distribution(0.75, 0.5).plot().collections
    tops = np.array([segment[1] for segment in stems.get_segments()])
    assert tops == pytest.approx(np.array([[0, 1 / 3], [0.75, 2 / 3]]))
