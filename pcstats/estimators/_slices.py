"""The likelihood in the standard frame, integrated over delta at each of several theta."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import special

from pcstats._kernels import extreme
from pcstats._typing import Floats
from pcstats.families._standard import StandardLaw


class Slices(Protocol):
    log_mass: Floats  # log of the integral, less m log theta and a constant

    def tail(self, delta: Floats, sign: int) -> Floats:
        """The share of each slice above (sign 1) or below (sign -1) its own delta."""


class ExtremeSlices:
    """With S = sum of w exp(theta r) over all units, S exp(delta) is a gamma variable."""

    def __init__(self, r: Floats, failed: Floats, removed: Floats, theta: Floats) -> None:
        self._m, top = failed.sum(), r.max()
        below = r - top
        self._log_sum = np.empty(len(theta))
        extreme.log_sums(below, failed + removed, theta, self._log_sum)
        self.log_mass = theta * (failed @ below) - self._m * self._log_sum
        self._log_sum += theta * top

    def tail(self, delta: Floats, sign: int) -> Floats:
        share = special.gammaincc if sign > 0 else special.gammainc
        return share(self._m, np.exp(np.minimum(delta + self._log_sum, 700)))


def slicer(
    law: StandardLaw, r: Floats, failed: Floats, removed: Floats
) -> Callable[[Floats], Slices]:
    return lambda theta: ExtremeSlices(r, failed, removed, theta)
