import exact
import mpmath as mp
import numpy as np
import pytest
from helpers import close, reference, schemes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import pcstats as pc


def test_reference():
    for row in reference("overlap").itertuples():
        close(pc.overlap(row.removals.replace(" ", ","), row.r, row.s), row.value, 1e-9)


@settings(max_examples=15)
@given(schemes(2, 5), st.integers(0, 2), st.data())
def test_is_the_area_under_the_smaller_density(removals, missed, data):
    r, s = (data.draw(st.integers(1, len(removals))) for _ in range(2))
    t = np.linspace(0, 1, 400_001)  # the survival of one unit
    densities = [
        sum(float(a) * g * t ** (g - 1) for a, g in exact.alternating(removals, k, missed))
        for k in (r, s)
    ]
    area = integrate.trapezoid(np.minimum(*densities), t)
    close(pc.overlap(pc.Scheme(removals, missed=missed), r, s), area, 0, 1e-8)


@pytest.mark.parametrize(("m", "removed"), [(2, 0), (6, 3), (400, 1), (5, 10**8)])
def test_the_first_and_last_of_equal_removals(m, removed):
    value = pc.overlap([removed] * m, 1, m)
    close(value, 0.5 ** (m - 1), 1e-9)
    assert pc.effective_size(value) == m


def test_windshields():
    value = pc.density_overlap(*(stats.weibull_min(4.6, scale=s) for s in (1.7947, 2.975)))
    close(value, 0.298773, 0, 5e-7)
    assert pc.effective_size(value) == 3


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (stats.norm(), stats.norm(), 1),
        (stats.norm(), stats.Normal(mu=40), 2 * stats.norm.sf(20)),
        (
            stats.norm(),
            stats.norm(0, 2),
            1 - 2 * float(mp.ncdf(x := mp.sqrt(8 * mp.log(2) / 3)) - mp.ncdf(x / 2)),
        ),
        (stats.uniform(), stats.uniform(0.75, 2), 0.125),
        (stats.uniform(), stats.uniform(5), 0),
        (stats.expon(), stats.expon(scale=0.5), 0.75),
    ],
)
def test_density_overlap(a, b, expected):
    close([pc.density_overlap(a, b), pc.density_overlap(b, a)], expected, 1e-11)


@pytest.mark.parametrize("value", [0, 1.2, np.nan])
def test_bad_overlap(value):
    with pytest.raises(ValueError, match="overlap must be"):
        pc.effective_size(value)
