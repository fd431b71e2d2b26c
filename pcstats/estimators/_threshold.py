"""The three-parameter Weibull law."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from pcstats._errors import NoEstimateError
from pcstats._typing import Distribution, Floats
from pcstats.data._sample import Sample
from pcstats.estimators._base import LifeEstimator
from pcstats.estimators._existence import nothing_failed
from pcstats.estimators._fit import REAL, Target
from pcstats.estimators._location_scale_fit import LocationScaleFit
from pcstats.estimators._nested import NestedFit, Pick, check_sharp, highest_peak
from pcstats.estimators._solve import solve
from pcstats.families._location_scale import EXTREME_VALUE, WEIBULL, Member

_GRID = np.r_[-18, -14, -11, -9, -7.5:2.1:0.75, 3, 4.5, 6, 8]


@dataclass(frozen=True)
class _Shifted:
    member: Member
    threshold: float

    def logpdf(self, t: Floats) -> Floats:
        return np.where(t > self.threshold, self.member.logpdf(t - self.threshold), -np.inf)

    def logsf(self, t: Floats) -> Floats:
        return self.member.logsf(t - self.threshold)

    def logcdf(self, t: Floats) -> Floats:
        return self.member.logcdf(t - self.threshold)


class ThresholdFit(NestedFit):
    """x is the log of the threshold's distance below the first failure, in units of the range."""

    span = (_GRID[0], 14.0)

    def __init__(self, sample: Sample) -> None:
        if not sample.n_failed + sample.n_missed:
            raise nothing_failed(EXTREME_VALUE, sample, 0, False)
        failures = sample.failed if sample.missed is None else sample.failed + sample.missed
        self.sample, self._first = sample, float(sample.time[failures > 0].min())
        self._unit = sample.last - self._first
        self._after = sample.time - self._first
        limit = solve(EXTREME_VALUE, sample).log_likelihood

        def profile(x: float) -> float:
            try:
                return self.inner(x).log_likelihood
            except NoEstimateError:
                return -math.inf

        heights = np.array([profile(x) for x in _GRID.tolist()])
        peak = highest_peak(profile, _GRID, heights)
        if peak is None:  # a shallow peak may hide where the profile is nearest to level
            fine = np.arange(-9, 3, 0.05)
            peak = highest_peak(profile, fine, np.array([profile(x) for x in fine.tolist()]))
        if peak is None or peak[1] <= limit:
            how = "as the threshold nears the first failure, where the shape falls below 1"
            if limit >= heights[-1] > heights[-2]:
                how = "as the threshold falls without limit, toward the law of ExtremeValuePC"
            raise NoEstimateError(
                f"The threshold Weibull likelihood has no interior maximum: it keeps rising {how}. "
                "Use WeibullPC; if you know the threshold, subtract it from the times first."
            )
        check_sharp(profile, *peak, "Use WeibullPC.")
        self.x = peak[0]
        self.log_likelihood = self.best.log_likelihood

    def _threshold(self, x: float) -> float:
        return self._first - self._unit * math.exp(x)

    def inner(self, x: float) -> LocationScaleFit:
        gap, since = self._unit * math.exp(x), self.sample.since
        return solve(
            WEIBULL,
            self.sample.mapped(
                self._after + gap, None if since is None else since - self._first + gap
            ),
        )

    def _spikes(self, direction: int) -> bool:
        return direction < 0

    def _picks(self) -> dict[str, Pick]:
        return {
            "shape": lambda fit, x: fit.parameters()["shape"],
            "scale": lambda fit, x: fit.parameters()["scale"],
            "threshold": lambda fit, x: Target(self._threshold(x), None, REAL),
        }

    def _later(self, target: Target, x: float) -> Target:
        shift, bound = self._threshold(x), target.bound
        assert bound is not None
        return Target(target.estimate + shift, lambda *request: bound(*request) + shift, REAL)

    def quantile(self, p: float, x: Floats | None) -> Target:
        return self._target(lambda fit, at: self._later(fit.quantile(p, None), at))

    def mean(self, x: Floats | None) -> Target:
        return self._target(lambda fit, at: self._later(fit.mean(None), at))

    def survival(self, t: float, x: Floats | None) -> Target:
        return self._target(lambda fit, at: fit.survival(t - self._threshold(at), None))

    def law(self, X: Floats | None) -> Any:
        return _Shifted(self.best.law(None), self._threshold(self.x))

    def distribution(self, X: Floats | None) -> Distribution:
        return stats.weibull_min(self.best.spread, self._threshold(self.x), self.best.location)


class ThresholdWeibullPC(LifeEstimator):
    """The Weibull law with a threshold, before which no unit fails.

    The likelihood is unbounded as the threshold nears the first failure, so the estimate is its
    interior local maximum. Small samples often have none; `fit` then raises `NoEstimateError`. The
    threshold may come out negative. Intervals are by profile likelihood, over the slopes of that
    peak, or by Wald's method; both rest on large-sample theory that needs a shape above 2.

    Attributes
    ----------
    shape_, scale_, threshold_ : float
    log_likelihood_, params_, covariance_
        As for `WeibullPC`.

    Examples
    --------
    >>> import pcstats as pc
    >>> pc.ThresholdWeibullPC().fit(pc.datasets.load_cohen()).params_.round(3).to_dict()
    {'shape': 1.638, 'scale': 91.505, 'threshold': 106.931}
    """

    shape_: float
    scale_: float
    threshold_: float

    def _names(self) -> list[str]:
        return ["shape", "scale", "threshold"]

    def _truth(self, params: dict[str, float]) -> Distribution:
        return stats.weibull_min(params["shape"], params["threshold"], params["scale"])

    def _solve(self, sample: Sample, X: Floats | None) -> ThresholdFit:
        return ThresholdFit(sample)
