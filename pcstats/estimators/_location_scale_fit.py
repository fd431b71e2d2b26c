"""A fitted location-scale model, and its targets.

The interval methods all work in a standard frame. With r a row's fitted residual and b(x) its
whitened covariates, led by a 1, the true residual is

    z = delta . b + theta r,

so that the estimate is delta = 0, theta = 1, and theta is the estimate of sigma over its truth.
The quantile at which z = u lies t = (u - delta . b) / theta estimated sigmas above the fitted
location. A method bounds theta, t, z and the mean, and the targets here translate the bounds.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pcstats._kernels.regression import Likelihood
from pcstats._typing import Distribution, Floats
from pcstats.data._sample import Sample
from pcstats.estimators._bootstrap import BootstrapBounds
from pcstats.estimators._conditional import ConditionalBounds
from pcstats.estimators._design import Design
from pcstats.estimators._fit import POSITIVE, REAL, UNIT, Fit, Simulations, Target
from pcstats.estimators._profile import ProfileBounds
from pcstats.estimators._resample import replicates
from pcstats.estimators._slices import slicer
from pcstats.estimators._wald import WaldBounds
from pcstats.families._location_scale import Family, Member

MAX_AUTO_EXACT = 10_000  # failures; past this the profile interval is the same
_ONE = np.ones(1)


class LocationScaleFit(Fit):
    """`offset` is the location at the covariates' centre, above the (log) last time."""

    coef: Floats = np.empty(0)
    features: tuple[str, ...] = ()
    whitener: Floats = np.ones((1, 1))

    def __init__(
        self,
        family: Family,
        sample: Sample,
        offset: float,
        sigma: float,
        fixed: float,
        value: float,
    ) -> None:
        self.family, self.sample, self.offset, self.sigma = family, sample, offset, sigma
        self.fixed, self.log_likelihood = fixed, value

    def attach(self, design: Design, whitener: Floats, coef: Floats, names: list[str]) -> None:
        self.design, self.whitener, self.coef = design, whitener, coef
        self.features, self.n_features = tuple(names), len(names)

    @cached_property
    def design(self) -> Design:
        return Design.of(self.family, self.sample, None)

    @property
    def spread(self) -> float:
        return (self.fixed or 1 / self.sigma) if self.family.inverse else self.sigma

    @property
    def intercept(self) -> float:
        last = self.sample.last
        offset = self._offset(np.zeros(self.n_features)) if self.n_features else self.offset
        return float(offset + (math.log(last) if self.family.log_time else last))

    @property
    def location(self) -> float:
        """The location at X = 0, as a time."""
        if self.family.log_time and not self.n_features and abs(self.offset) < 700:
            return self.sample.last * math.exp(self.offset)
        return float(self._time(self._offset(np.zeros(self.n_features))))

    def _offset(self, X: Floats | None) -> Any:
        if X is None or not self.n_features:
            return self.offset
        return self.offset + (X - self.design.centre) @ self.coef

    def _time(self, offset: Any) -> Any:
        return self.family.time(offset, self.sample.last)

    def _b(self, x: Floats | None) -> Floats:
        if x is None or not self.n_features:
            return _ONE
        return self.whitener @ np.concatenate([_ONE, x - self.design.centre])

    def law(self, X: Floats | None) -> Member:
        return Member(self.family, self.sample.last, self._offset(X), self.sigma)

    def distribution(self, X: Floats | None) -> Distribution:
        offset = self._offset(X[0] if X is not None and len(X) == 1 else X)
        return self.family.freeze(self._time(offset), self.sigma)

    def median(self, X: Floats | None) -> Any:
        return self._time(self._offset(X) + self.sigma * self.family.law.ppf(0.5))

    def parameters(self) -> dict[str, Target]:
        family = self.family
        if self.n_features:
            zero = np.zeros(self.n_features)
            places = {"intercept": self._linear(self.intercept, self._b(zero))}
            for column, (name, value) in enumerate(zip(self.features, self.coef), start=1):
                places[name] = self._linear(float(value), self.whitener[:, column])
        else:
            bound = self._life(0.0, None).bound
            places = {family.location: Target(self.location, bound, self._limits)}
        spread = {family.spread: Target(self.spread, None if self.fixed else self._spread_bound)}
        return spread | places if family.log_time else places | spread

    def _spread_bound(self, method: Any, tail: float, sign: int) -> float:
        if self.family.inverse:
            return self.spread * method.theta(tail, sign)
        theta = method.theta(tail, -sign)
        return self.spread / theta if theta else math.inf

    def _linear(self, value: float, b: Floats) -> Target:
        def bound(method: Any, tail: float, sign: int) -> float:
            return value + self.sigma * method.quantile(b, 0.0, tail, sign)

        return Target(value, bound, REAL)

    @property
    def _limits(self) -> tuple[float, float]:
        return POSITIVE if self.family.log_time else REAL

    def _timed(
        self, t: float, x: Floats | None, bound: Callable[..., float], why_not: str | None = None
    ) -> Target:
        offset = self._offset(x)
        return Target(
            float(self._time(offset + self.sigma * t)),
            lambda method, tail, sign: self._time(offset + self.sigma * bound(method, tail, sign)),
            self._limits,
            why_not,
        )

    def _life(self, u: float, x: Floats | None) -> Target:
        b = self._b(x)
        return self._timed(u, x, lambda method, tail, sign: method.quantile(b, u, tail, sign))

    def quantile(self, p: float, x: Floats | None) -> Target:
        return self._life(float(self.family.law.ppf(p)), x)

    def mean(self, x: Floats | None) -> Target:
        law, b = self.family.law, self._b(x)
        if not self.family.log_time:
            return self._life(law.mean, x)
        u = law.cumulants(self.sigma)[0] / self.sigma
        if self.fixed:
            return self._life(u, x) if u < math.inf else Target(u, None)
        why_not = f"the mean is not a fixed quantile while the {self.family.spread} is unknown"
        return self._timed(u, x, lambda method, tail, sign: method.mean(b, tail, sign), why_not)

    def survival(self, t: float, x: Floats | None) -> Target:
        law, b = self.family.law, self._b(x)
        with np.errstate(over="ignore"):
            r = float(self.law(x).standardise(np.array([t]))[0])

        def bound(method: Any, tail: float, sign: int) -> float:
            return math.exp(law.logsf(r if math.isinf(r) else method.residual(b, r, tail, -sign)))

        return Target(math.exp(law.logsf(r)), bound, UNIT)

    def standard_transform(self) -> Floats:
        """The matrix that takes a column of the design to (b, r)."""
        transform = np.zeros((self.n_features + 2, self.n_features + 2))
        transform[:-1, :-1] = self.whitener
        transform[-1] = np.r_[self.design.middle - self.offset, -self.coef, 1] / self.sigma
        return transform

    def standard_likelihood(self) -> Likelihood:
        return self.design.likelihood(self.standard_transform())

    @cached_property
    def standard_covariance(self) -> Floats:
        """The inverse of the observed information for (delta, theta)."""
        size = self.n_features + 2
        curvature, covariance = np.empty((size, size)), np.zeros((size, size))
        self.standard_likelihood().evaluate(np.eye(size)[-1], np.empty(size), curvature)
        free = size - (self.fixed > 0)
        inverse = np.linalg.inv(curvature[:free, :free])
        covariance[:free, :free] = (inverse + inverse.T) / 2
        return covariance

    def covariance(self) -> tuple[Floats, Floats]:
        size, log_time = self.n_features + 2, self.family.log_time
        jacobian, units = np.zeros((size, size)), np.full(size, self.sigma)
        jacobian[0, :-1] = -self._b(np.zeros(self.n_features))
        jacobian[1:-1, :-1] = -self.whitener.T[1:]
        jacobian[-1, -1], units[-1] = 1 if self.family.inverse else -1, self.spread
        if log_time and not self.n_features:
            units[0] *= self.location
        order = np.roll(np.arange(size), 1 if log_time else 0)
        return units[order], jacobian[order] @ self.standard_covariance @ jacobian[order].T

    @cached_property
    def _why_not_exact(self) -> str | None:
        if self.n_features:
            return "the model has covariates"
        reason = self.sample.why_not_type2()
        return reason and f"the sample is not plain progressive Type-II, as {reason}"

    def why_not_exact(self) -> str | None:
        return self._why_not_exact

    def automatic(self, target: Target) -> str:
        return "profile" if self.sample.n_failed > MAX_AUTO_EXACT else super().automatic(target)

    def method(self, name: str, simulations: Simulations) -> Any:
        law, sample, fixed = self.family.law, self.sample, self.fixed > 0
        if name == "exact":
            r = self.law(None).standardise(sample.time)
            slices = slicer(law, r, sample.failed, sample.removed)
            return ConditionalBounds(slices, sample.n_failed, fixed)
        if name == "bootstrap":
            draws = replicates(self.design, self.standard_transform(), fixed, simulations)
            return BootstrapBounds(draws, law, self.sigma)
        wald = WaldBounds(self.standard_covariance, law, self.sigma)
        return wald if name == "wald" else ProfileBounds(self.standard_likelihood(), wald, fixed)
