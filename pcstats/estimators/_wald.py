"""Wald bounds in the standard frame (see _location_scale_fit.py)."""

import math

import numpy as np
from scipy.special import ndtri

from pcstats._typing import Floats
from pcstats.families._standard import StandardLaw


def critical(tail: float, sign: int) -> float:
    """The signed normal deviate of a bound."""
    return -sign * float(ndtri(tail))


class WaldBounds:
    def __init__(self, covariance: Floats, law: StandardLaw, sigma: float) -> None:
        self.covariance, self.law, self.sigma = covariance, law, sigma

    def error(self, b: Floats, last: float) -> float:
        """The standard error of delta . b + theta * last."""
        gradient = np.append(b, last)
        size = float(np.abs(gradient).max())
        gradient /= size
        return size * math.sqrt(gradient @ self.covariance @ gradient)

    def theta(self, tail: float, sign: int) -> float:
        return math.exp(min(critical(tail, sign) * math.sqrt(self.covariance[-1, -1]), 709))

    def quantile(self, b: Floats, u: float, tail: float, sign: int) -> float:
        return u + critical(tail, sign) * self.error(b, u)

    def residual(self, b: Floats, r: float, tail: float, sign: int) -> float:
        return r + critical(tail, sign) * self.error(b, r)

    def mean(self, b: Floats, tail: float, sign: int) -> float:
        value, slope = self.law.cumulants(self.sigma)
        if value == math.inf:
            raise ValueError(
                "The fitted mean is infinite, so it has no Wald interval. Use "
                'method="profile", or a quantile such as the median.'
            )
        return value / self.sigma + critical(tail, sign) * self.error(b, slope)
