"""The table samplers: their areas against SciPy's laws, and then their draws."""

import math

import numpy as np
import pytest
from scipy import stats
from support import close

from extremal import _sim, laws
from extremal.laws import LANES, Sampler, spawn
from extremal.sim import tabulated

STRIPS = 1024
LAWS = [
    *((Sampler("gamma", (3.0, a)), stats.gamma(a, scale=3)) for a in (0.08, 0.5, 1.001, 2.5, 9000)),
    *(
        (Sampler("lognormal", (-1.0, s)), stats.lognorm(s, scale=1 / math.e))
        for s in (1e-3, 1.0, 4.5)
    ),
    *(
        (Sampler("weibull", (2.0, 1 / k)), stats.weibull_min(k, scale=2))
        for k in (0.15, 0.7, 2, 50)
    ),
]
every_law = pytest.mark.parametrize(
    ("sampler", "law"), LAWS, ids=[f"{s.kind} {s.parameters[1]:.3g}" for s, _ in LAWS]
)


def draws(sampler, rows):
    out = np.empty((rows, LANES))
    _sim.sample(sampler, spawn(0, LANES)[0], out)
    return out


def parts(table):
    """Views of the strips, the boxes and the alias table."""
    count = table.parameters[1]
    _, strips, boxes, aliases = np.split(table.data[0], np.cumsum([5, 2 * STRIPS, 4 * count]))
    return strips.reshape(-1, 2), boxes.reshape(-1, 4), aliases.reshape(-1, 3)


def alias_chances(rows):
    values, where = np.unique(rows[:, 1:], return_inverse=True)
    kept = np.minimum(rows[:, 0], 1)
    return values, np.bincount(where.ravel(), np.c_[kept, 1 - kept].ravel()) / len(rows)


@pytest.mark.slow
@every_law
def test_strips_lie_under_the_density_and_boxes_cover_the_rest(sampler, law):
    table = tabulated(sampler)
    scale, (strips, boxes, aliases) = table.parameters[0], parts(table)
    left, width, bottom, height = boxes.T
    density = scale * law.pdf(scale * (left[:, None] + width[:, None] * np.linspace(0, 1, 9)))
    assert (bottom <= density.min(axis=1) * (1 + 1e-9)).all()
    assert (density.max(axis=1) <= (bottom + height) * (1 + 1e-9)).all()
    order = np.argsort(left)
    assert left[order][1:] == close((left + width)[order][:-1], 1e-15)
    assert law.cdf(scale * left.min()) + law.sf(scale * (left + width).max()) < 1e-18
    over_strip, strips = bottom > 0, strips[strips[:, 1] > 0]
    assert (bottom * width)[over_strip] == close(1 / STRIPS, 1e-15)
    assert strips.sum(axis=1) == close(scale * left[over_strip], 1e-14)
    assert strips[:, 1] == close(scale * width[over_strip], 1e-15)
    assert alias_chances(aliases)[1] == close(width * height / (width @ height), 1e-9)


@every_law
def test_the_draws_have_the_law(sampler, law):
    values = draws(tabulated(sampler), 30_000)
    tail = np.geomspace(2e-5, 0.01, 12)
    chances = np.r_[0, tail, np.linspace(0.011, 0.989, 3000), 1 - tail[::-1], 1]
    counts = np.diff(np.searchsorted(np.sort(values, axis=None), law.ppf(chances)))
    assert stats.chisquare(counts, values.size * np.diff(chances)).pvalue > 1e-4
    short = values < law.median()
    for one, other in (short[1:], short[:-1]), (short[:, 1:], short[:, :-1]):
        assert abs((one == other).mean() - 0.5) < 2 / math.sqrt(one.size)


@every_law
def test_the_slivers_and_tails_have_their_law(sampler, law):
    """With the strips emptied, every draw comes from the 1% that they leave."""
    table = tabulated(sampler)
    table = table._replace(data=table.data.copy())
    scale, (strips, boxes, _) = table.parameters[0], parts(table)
    strips[:] = -1, 0
    left, width, bottom, _ = boxes[np.argsort(boxes[:, 0])].T
    edges = np.r_[np.c_[left, left + width / 2].ravel(), np.inf]
    mass = np.diff(law.cdf(scale * edges)) - np.repeat(bottom * width / 2, 2)
    values = np.sort(draws(table, 10_000), axis=None)
    counts, expected = (
        np.diff(np.searchsorted(values, scale * edges)),
        values.size * mass / mass.sum(),
    )
    rare = expected < 5
    pooled = [np.r_[x[~rare], x[rare].sum()] for x in (counts, expected)]
    assert stats.chisquare(*pooled).pvalue > 1e-4


@pytest.mark.parametrize("going_on", [1e-7, 0.5, 0.8, 0.98])
def test_cells_are_geometric(going_on):
    table = tabulated(Sampler("geometric", (3.0, 1 / math.log(going_on))))
    full, law = table.parameters[0], stats.geom(1 - going_on)
    values, chances = alias_chances(table.data[0, _sim.cells() :].reshape(-1, 3))
    in_cells = (table.data[0, :full, None] == values).sum(axis=0)
    chances = (in_cells + (_sim.cells() - full) * chances) / _sim.cells()
    assert chances == close(law.pmf(values / 3), 1e-8)
    assert law.sf(values.max() / 3) < 1e-19
    counts = draws(table, 30_001).ravel() / 3
    last = max(int(law.isf(2e-5)), 2)
    seen = np.bincount(np.minimum(counts, last).astype(int), minlength=last + 1)[1:]
    expected = np.r_[law.pmf(np.arange(1, last)), law.sf(last - 1)]
    assert stats.chisquare(seen, counts.size * expected).pvalue > 1e-4


@pytest.mark.parametrize(
    "law",
    [laws.gamma(1, 100), laws.gamma(1, 1e-6), laws.lognormal(1, 1e-12), laws.weibull(1, 1e5)],
    ids=repr,
)
def test_laws_past_the_tables_reach_keep_their_formulas(law):
    sampler = law._sampler(None, 0)
    assert tabulated(sampler) is sampler
    assert draws(sampler, 10_000).mean() == close(1, math.sqrt(law.scv) / 100)


def test_a_shift_is_added_to_any_sampler():
    for sampler in (Sampler("exponential", (2.0,)), LAWS[1][0]):
        shifted = tabulated(sampler._replace(shift=5.0))
        assert np.array_equal(draws(shifted, 99), draws(tabulated(sampler), 99) + 5)
