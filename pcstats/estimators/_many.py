"""Fits of many samples at once."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from pcstats._errors import NoEstimateError
from pcstats._kernels import batch as batch_kernel
from pcstats._kernels import extreme, vmath
from pcstats._parallel import rows_per_chunk, run_chunks
from pcstats._progress import track
from pcstats._typing import Floats, Ints
from pcstats.data._forms import column_names
from pcstats.families._location_scale import Family
from pcstats.families._standard import EXTREME, StandardLaw
from pcstats.plans._batch import SampleBatch

_MAX_SIDE_BY_SIDE = 4096  # longer samples fill the SIMD lanes on their own


def fit_each(estimator: Any, samples: Any, names: list[str], errors: str) -> pd.DataFrame:
    """Fit the samples one at a time."""
    if column_names(samples) is not None or not isinstance(samples, Iterable):
        raise ValueError(
            "fit_many takes the result of simulate_many, or a list of samples. For one sample use "
            "fit, and for the groups of a frame use groupby."
        )
    samples = samples if isinstance(samples, SampleBatch) else list(samples)
    out = np.empty((len(names) + 1, len(samples)))
    _refit(estimator, samples, range(len(samples)), errors, out)
    return pd.DataFrame(out.T, columns=[*names, "log_likelihood"], copy=False)


def _refit(estimator: Any, samples: Any, numbers: Any, errors: str, out: Floats) -> None:
    model = clone(estimator)
    for number in track(numbers, len(numbers), "Fitting"):
        try:
            fit = model.fit(samples[number])._fitted
        except NoEstimateError as error:
            if errors == "raise":
                raise NoEstimateError(
                    f'Sample {number}: {error} Or pass errors="coerce" to get a row of NaN.'
                ) from None
            out[:, number] = np.nan
        except ValueError as error:
            raise ValueError(f"Sample {number}: {error}") from None
        else:
            out[:-1, number] = [target.estimate for target in fit.parameters().values()]
            out[-1, number] = fit.log_likelihood


def fit_batch(
    estimator: Any,
    family: Family,
    fixed: float,
    batch: SampleBatch,
    errors: str,
    n_jobs: int | None,
) -> pd.DataFrame:
    """Fit a location-scale family in a compiled loop; `fixed` is a known 1 / sigma, or 0."""
    time, removed = _arrays(batch)
    names = estimator._names()
    out = np.empty((3, len(time)))
    location, spread = out[names.index(family.location)], out[names.index(family.spread)]
    again: list[int] = []

    def work(number: int, rows: slice) -> None:
        offset, sigma, value, origin = fit_rows(
            family.law, family.log_time, time[rows], removed[rows], batch.missed, fixed
        )
        with np.errstate(all="ignore"):
            if family.log_time:
                vmath.exp(offset)
                np.multiply(origin, offset, out=location[rows])
            else:
                np.add(origin, offset, out=location[rows])
            spread[rows] = (fixed or 1 / sigma) if family.inverse else sigma
            out[2, rows] = value
            good = np.isfinite(location[rows] + value)
        if not good.all():
            again.extend((rows.start + np.flatnonzero(~good)).tolist())

    run_chunks(work, len(time), 4 * rows_per_chunk(time.shape[1]), n_jobs, "Fitting")
    if again:  # the single fit takes more care, and explains what it cannot do
        _refit(estimator, SampleBatch(time, removed, batch.missed), sorted(again), errors, out)
    return pd.DataFrame(out.T, columns=[*names, "log_likelihood"], copy=False)


def _arrays(batch: SampleBatch) -> tuple[Floats, Ints]:
    time, removed = np.asarray(batch.time), np.asarray(batch.removed)
    if time.ndim != 2 or removed.shape != time.shape or time.shape[1] == 0:
        raise ValueError(
            f"A batch's time and removed both have the shape (size, m), not {time.shape} and "
            f"{removed.shape}."
        )
    if time.dtype.kind not in "fiu" or removed.dtype.kind not in "iu":
        raise ValueError("A batch holds numbers in time, and integers in removed.")
    return np.require(time, np.float64, ["C", "A"]), np.require(removed, np.int64, ["A"])


def fit_rows(
    law: StandardLaw, log_time: bool, time: Floats, removed: Ints, missed: int, fixed: float
) -> Floats:
    """Fit each row. Returns the location above an origin, sigma, log-likelihood and that origin.

    A row that is invalid, or has no maximum, gets NaN.
    """
    size, m = time.shape
    out = np.empty((4, size))
    if law is EXTREME and not missed and m <= _MAX_SIDE_BY_SIDE:
        extreme.fit_many(time, removed, log_time, fixed, out)
        return out
    with np.errstate(all="ignore"):
        out[3] = origin = time[:, -1]
        if log_time:
            y = time / np.where(origin > 0, origin, np.nan)[:, None]
            vmath.log(y.reshape(-1))
        else:
            y = time - origin[:, None]
        share = (missed + m / 2) / (missed + m + max(0, float(removed[0].sum(dtype=float))))
        batch_kernel.fit_many(law.kernel, y, removed, missed, fixed, law.ppf(share), out)
        if log_time:
            out[2] -= y.sum(axis=1) + m * np.log(origin)
    return out
