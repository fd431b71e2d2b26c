"""A sample and its covariates, laid out for the Newton kernel.

Row i of the sample becomes the column v = (1, x - centre, y - middle), where y is the (log) time.
The kernel sees T v, for a lower triangular T that makes the columns of the design nearly
orthonormal. So the answer does not depend on the origin or the units of any covariate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from pcstats._errors import NoEstimateError
from pcstats._kernels.regression import Likelihood
from pcstats._typing import Floats
from pcstats.data._sample import Sample
from pcstats.families._location_scale import Family

_PILOT_ROWS = 2048
_COLLINEAR = 1e-7  # the share of a covariate's spread that the others must leave unexplained
_NO_SPANS = np.empty(0)


@dataclass
class Design:
    family: Family
    sample: Sample
    raw: Floats  # the columns v
    centre: Floats
    middle: float  # relative to the sample's last time

    @classmethod
    def of(cls, family: Family, sample: Sample, X: Floats | None) -> "Design":
        n, stride = len(sample.time), len(sample.time) // _PILOT_ROWS | 1
        raw = np.empty((2 if X is None else X.shape[1] + 2, n))
        y = family.offsets(sample.time, sample.last)
        middle = float(y[::stride].sum()) / len(y[::stride])
        raw[0] = 1
        np.subtract(y, middle, out=raw[-1])
        centre = _NO_SPANS
        if X is not None:
            centre = X[::stride].mean(axis=0)
            np.subtract(X.T, centre[:, None], out=raw[1:-1])
        return cls(family, sample, raw, centre, middle)

    def widths(self) -> Floats:
        """The (log) length of each row's interval of missed failures."""
        sample = self.sample
        if sample.missed is None or sample.since is None:
            return _NO_SPANS
        rows = sample.missed > 0
        end, start = sample.time[rows], sample.since[rows]
        if not self.family.log_time:
            return end - start
        with np.errstate(divide="ignore", over="ignore"):
            return np.log1p((end - np.maximum(start, 0)) / np.maximum(start, 0))

    def likelihood(self, transform: Floats) -> Likelihood:
        """The log-likelihood in p, where a row's standardised residual is p . (transform v)."""
        sample, columns = self.sample, transform @ self.raw
        failed, removed = sample.failed, sample.removed
        spans, missed = np.empty((len(columns), 0)), _NO_SPANS
        if sample.missed is not None:
            rows = sample.missed > 0
            spans, missed = np.ascontiguousarray(columns[:, rows]), sample.missed[rows]
            rows = failed + removed > 0
            columns = np.ascontiguousarray(columns[:, rows])
            failed, removed = failed[rows], removed[rows]
        return Likelihood(
            self.family.law.kernel, columns, failed, removed, spans,
            self.widths() * transform[-1, -1], missed, sample.n_failed, sample.n_missed,
        )  # fmt: skip

    def whitening(self, names: list[str]) -> Floats:
        """Return T, or refuse covariates that are collinear."""
        size, n = self.raw.shape
        if size == 2:
            reach = float(np.abs(self.raw[1]).max()) or 1.0
            y = self.raw[1] / reach
            return np.array([[1, 0], [0, 1 / (reach * (float(y @ y / n) ** 0.5 or 1.0))]])
        for stride, enough in ((n // _PILOT_ROWS | 1, 1e-3), (1, _COLLINEAR)):
            part = self.raw[:, ::stride]
            reach = np.abs(part).max(axis=1)
            # Spread at the level of rounding is none.
            reach[1:-1][reach[1:-1] <= 4e-16 * np.abs(self.centre)] = np.inf
            reach[-1] = reach[-1] or 1.0
            part = part / reach[:, None]
            factor = np.zeros((size, size))
            factor[: part.shape[1]] = np.linalg.qr(part.T, mode="r") / part.shape[1] ** 0.5
            spread = np.linalg.norm(factor[1:], axis=0)
            weak = np.abs(np.diag(factor)) <= enough * spread
            if not weak[1:].any():
                break
        if weak[1:-1].any():
            _refuse_collinear(factor, 1 + int(weak[1:-1].argmax()), names, n)
        if abs(factor[-1, -1]) <= 1e-12:  # the times lie on a plane, and any unit will do
            factor[-1, -1] = 1
        factor *= np.sign(np.diag(factor))[:, None]
        factor[0, 0] = 1
        return solve_triangular(factor, np.eye(size), check_finite=False).T / reach


def _refuse_collinear(factor: Floats, column: int, names: list[str], n_rows: int) -> None:
    name = names[column - 1]
    if n_rows <= len(names):
        raise NoEstimateError(
            f"An intercept and {len(names)} covariate(s) cannot be fitted to {n_rows} row(s) "
            f"(n_samples = {n_rows}): they are collinear. Use fewer covariates."
        )
    share = solve_triangular(factor[:column, :column], factor[:column, column])[1:]
    others = [repr(other) for other, part in zip(names, share) if abs(part) > 1e-6]
    if not others:
        raise NoEstimateError(
            f"Covariate {name!r} is constant, and so collinear with the intercept. Drop that "
            "column; to fit without covariates, call fit(sample)."
        )
    raise NoEstimateError(
        f"Covariate {name!r} is collinear with {', '.join(others)}, so their effects cannot be "
        'told apart. Drop one of these columns (for OneHotEncoder, pass drop="first").'
    )
