"""Maximum likelihood for any SciPy family."""

import itertools
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from pcstats import _checks as checks
from pcstats._errors import NoEstimateError
from pcstats._progress import track
from pcstats._typing import Distribution, Floats
from pcstats.data._sample import Sample
from pcstats.estimators._base import LifeEstimator
from pcstats.estimators._general_fit import GeneralFit
from pcstats.estimators._numerical import ascend
from pcstats.families._lifetime import shape_names
from pcstats.families._parametric import Parametric, censored_data, scipy_fit


class DistributionPC(LifeEstimator):
    """Maximum likelihood for any continuous SciPy family, or a subclass of `rv_continuous`.

    The search starts from SciPy's own censored fit and from several other points. It accepts only
    a smooth interior peak, and raises `NoEstimateError` if the likelihood runs off along a ridge or
    peaks at an edge of the support. Intervals are by profile likelihood or Wald's method.

    Parameters
    ----------
    family : scipy.stats.rv_continuous
        Unfrozen, such as `scipy.stats.gamma`.
    fixed : mapping, optional
        Parameters to hold, by SciPy's names. A law of lives usually wants `{"loc": 0}`.

    Attributes
    ----------
    loc_, scale_ : float
        And one such attribute for each of the family's shapes.
    log_likelihood_, params_, covariance_
        As for `WeibullPC`.

    Examples
    --------
    >>> import pcstats as pc
    >>> from scipy import stats
    >>> model = pc.DistributionPC(stats.weibull_min, fixed={"loc": 0})
    >>> model.fit(pc.datasets.load_insulating_fluid()).params_.round(4).to_dict()
    {'c': 0.9743, 'loc': 0.0, 'scale': 9.2254}
    """

    def __init__(self, family: Any, *, fixed: Mapping[str, float] | None = None) -> None:
        self.family = family
        self.fixed = fixed

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True  # as most families of lives are
        return tags

    def _names(self) -> list[str]:
        if not isinstance(self.family, stats.rv_continuous):
            raise ValueError(
                "family must be an unfrozen continuous SciPy family, such as scipy.stats.gamma, or "
                f"an instance of your own subclass of rv_continuous, not {self.family!r}."
            )
        return [*shape_names(self.family), "loc", "scale"]

    def _known(self) -> dict[str, float]:
        names, fixed = self._names(), {} if self.fixed is None else self.fixed
        if not isinstance(fixed, Mapping) or not set(fixed) < set(names):
            raise ValueError(f"fixed maps some of {names}, but not all, to values; not {fixed!r}.")
        return {name: checks.real(value, f"fixed[{name!r}]") for name, value in fixed.items()}

    def _truth(self, params: dict[str, float]) -> Distribution:
        return self.family(**params)

    def _solve(self, sample: Sample, X: Floats | None) -> GeneralFit:
        fixed = self._known()
        if not sample.n_failed + sample.n_missed:
            raise NoEstimateError(
                "No unit failed, so the likelihood has no finite maximum. Test longer."
            )
        theirs = scipy_fit(self.family, fixed, censored_data(sample, 2000))
        starts = [*([theirs] if theirs else []), *_guesses(self.family, fixed, sample)]
        starts = [start for start in starts if _valid(self.family, start)]
        if not starts:
            raise ValueError(
                f"No valid parameters were found for {self.family.name}. Check `fixed`."
            )
        free = {
            name: name == "scale" or (name != "loc" and _positive(self.family, name, starts[0]))
            for name in self._names()
            if name not in fixed
        }
        family = Parametric(self.family, fixed, free, (sample.last - sample.first) or 1.0)
        points = np.array([family.coordinates(start) for start in starts])
        heights = family.log_likelihoods(points, sample)
        if heights.max() == -np.inf:
            _refuse_support(family, points[0], sample)
        tried = np.unique(np.r_[0, np.argsort(-heights)[:3]])
        peaks = [
            ascend(lambda each: family.log_likelihoods(each, sample), point)
            for point in track(points[tried], len(tried), "Fitting")
        ]
        best = max(peaks, key=lambda peak: peak.value + 1e-6 * peak.found)
        if not best.found:
            near = ", ".join(f"{name} = {family.values(best.point)[name]:.4g}" for name in free)
            advice = 'fixed={"loc": 0}' if "loc" in free else "more parameters in `fixed`"
            raise NoEstimateError(
                f"The {self.family.name} likelihood has no smooth finite maximum: it runs off "
                "along "
                f"a ridge, or peaks at an edge of the support, near {near} "
                f"(n_samples = {len(sample.time)}). Try {advice}, or a simpler family."
            )
        return GeneralFit(family, sample, best.point, best.value)


def _valid(family: Any, values: dict[str, float]) -> bool:
    with np.errstate(all="ignore"):
        return not np.isnan(family.support(**values)).any()


def _positive(family: Any, name: str, values: dict[str, float]) -> bool:
    return values[name] > 0 and not any(
        _valid(family, values | {name: -x}) for x in (values[name], 1e-3)
    )


def _guesses(family: Any, fixed: dict[str, float], sample: Sample) -> list[dict[str, float]]:
    """A few shapes, each placed so that it has about the sample's share of failures by the end."""
    shapes = [name for name in shape_names(family) if name not in fixed]
    share = (sample.n_failed + sample.n_missed) / sample.n_units
    edge = 0.5 / max(len(sample.time), 2)
    guesses = []
    for values in itertools.islice(itertools.product([1.5, 0.5, 5.0], repeat=len(shapes)), 27):
        guess = {"loc": 0.0, "scale": 1.0} | fixed | dict(zip(shapes, values))
        with warnings.catch_warnings(action="ignore"):
            low, high = family.ppf(
                [share * edge, share * (1 - edge)], **guess | {"loc": 0, "scale": 1}
            )
            if "scale" not in fixed and "loc" in fixed:
                guess["scale"] = np.abs(
                    np.subtract([sample.first, sample.last], fixed["loc"])
                ).max() / max(abs(low), abs(high))
            elif "scale" not in fixed:
                guess["scale"] = (sample.last - sample.first) / (high - low)
            if "loc" not in fixed:
                guess["loc"] = sample.first - low * guess["scale"]
        if np.isfinite(list(guess.values())).all():
            guesses.append(guess)
    return guesses


def _refuse_support(family: Parametric, phi: Floats, sample: Sample) -> None:
    low, high = family.family.support(**family.values(phi))
    row = int(((sample.time <= low) | (sample.time >= high)).argmax())
    problem = (
        f"{sample.time[row]:g} has no density under {family.family.name} with these `fixed` values."
    )
    raise sample.error("time", row, f"{problem} Check the time, or choose another family.")
