"""The regression kernel's value and derivatives against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from helpers import close
from scipy import stats

from pcstats._kernels import laws
from pcstats._kernels.regression import Likelihood

LAWS = {
    lambda: laws.Burr(2.5): (
        lambda z: 2.5 * mp.exp(z) / (1 + mp.exp(z)) ** 3.5,
        lambda z: (1 + mp.exp(z)) ** -2.5,
    ),
    laws.Extreme: (lambda z: mp.exp(z - mp.exp(z)), lambda z: mp.exp(-mp.exp(z))),
    laws.Normal: (mp.npdf, lambda z: mp.ncdf(-z)),
    laws.Logistic: (lambda z: mp.exp(z) / (1 + mp.exp(z)) ** 2, lambda z: 1 / (1 + mp.exp(z))),
}


@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law()).__name__)
@pytest.mark.parametrize("y", [-12.0, -2.0, 0.1, 1.5, 5.0])
@pytest.mark.parametrize("width", [1e-9, 0.03, 0.5, 9.0, np.inf])
def test_value_gradient_and_curvature(law, y, width):
    pdf, sf = LAWS[law]

    def expected(a, theta):
        z = a + theta * y
        before = 1 if width == np.inf else sf(z - theta * width)
        return 2 * mp.log(theta * pdf(z)) + 3 * mp.log(sf(z)) + 4 * mp.log(before - sf(z))

    column, one = np.array([[1.0], [y]]), np.ones(1)
    likelihood = Likelihood(law(), column, 2 * one, 3 * one, column, width * one, 4 * one, 2, 4)
    p, gradient, curvature = np.array([0.2, 0.9]), np.empty(2), np.empty((2, 2))
    value = likelihood.evaluate(p, gradient, curvature)
    with mp.workdps(80):
        d = {
            (i, j): float(mp.diff(expected, p.tolist(), (i, j)))
            for i in range(3)
            for j in range(3 - i)
        }
    close(value, d[0, 0], 1e-12)
    close(gradient, [d[1, 0], d[0, 1]], 1e-10)
    close(-curvature, [[d[2, 0], d[1, 1]], [d[1, 1], d[0, 2]]], 1e-8, 1e-12)


@pytest.mark.parametrize(
    ("law", "dist"), [(laws.Normal(), stats.norm), (laws.Logistic(), stats.logistic)]
)
def test_hazards_and_their_inverse(law, dist):
    z = np.r_[np.linspace(-37, 40, 20_001), np.geomspace(40, 1e150, 2000)]
    hazards = z.copy()
    law.to_hazards(hazards)
    close(hazards, -dist.logsf(z), 5e-13)
    hazards = np.r_[-dist.logsf(z), 0, np.inf, np.nan]
    law.from_hazards(hazards)
    close(hazards, np.r_[z, -np.inf, np.inf, np.nan], 2e-15, 2e-15)
