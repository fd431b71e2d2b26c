"""Samples printed in the literature on progressive censoring."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pcstats.data._validate import life_sample


def _frame(time: ArrayLike, removed: ArrayLike, missed: ArrayLike | None = None) -> pd.DataFrame:
    return pd.DataFrame(life_sample(time, removed=removed, missed=missed))


def load_insulating_fluid() -> pd.DataFrame:
    """Minutes to the breakdown of an insulating fluid at 34 kV: 8 failures among 19 units.

    Viveros and Balakrishnan (1994, Technometrics 36) drew this progressive sample from the
    complete one in Nelson (1982), Applied Life Data Analysis.

    Returns
    -------
    pandas.DataFrame
        The columns `time`, `failed` and `removed`.

    Examples
    --------
    >>> import pcstats as pc
    >>> pc.datasets.load_insulating_fluid().removed.tolist()
    [0, 0, 3, 0, 3, 0, 0, 5]
    """
    return _frame([0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35], [0, 0, 3, 0, 3, 0, 0, 5])


def load_thomas_wilson() -> pd.DataFrame:
    """A simulated Weibull test: 5 failures among 10 units.

    From Thomas and Wilson (1972, Technometrics 14). The source prints log times to two
    decimals; these are their exponentials.

    Returns
    -------
    pandas.DataFrame
        The columns `time`, `failed` and `removed`.

    Examples
    --------
    >>> import pcstats as pc
    >>> pc.datasets.load_thomas_wilson().removed.tolist()
    [0, 3, 0, 0, 2]
    """
    return _frame(np.exp([0.35, 2.50, 3.81, 4.19, 4.86]), [0, 3, 0, 0, 2])


def load_gyroscopes() -> pd.DataFrame:
    """Lives of gyroscopes: 4 failures among 11 units.

    From Herd (1956), as printed in Table 4.2.6 of Sweeney's 1999 thesis.

    Returns
    -------
    pandas.DataFrame
        The columns `time`, `failed` and `removed`.

    Examples
    --------
    >>> import pcstats as pc
    >>> pc.datasets.load_gyroscopes().time.tolist()
    [34.0, 113.0, 169.0, 237.0]
    """
    return _frame([34, 113, 169, 237], [3, 2, 2, 0])


def load_cohen() -> pd.DataFrame:
    """A Weibull test with a threshold: 68 failures among 100 units.

    From Cohen (1975, Technometrics 17), as printed in Table 4.3.3 of Sweeney's 1999 thesis,
    with the decimal point restored to the last time.

    Returns
    -------
    pandas.DataFrame
        The columns `time`, `failed` and `removed`.

    Examples
    --------
    >>> import pcstats as pc
    >>> pc.Scheme.from_sample(pc.datasets.load_cohen())
    Scheme('0*5, 10, 0*33, 15, 0*27, 7')
    """
    time = [
        109.12, 113.37, 117.73, 119.56, 119.82, 124.63, 125.21, 126.93, 128.25, 129.41,
        130.53, 131.98, 133.14, 134.52, 135.73, 136.71, 137.88, 138.63, 141.11, 142.33,
        144.09, 148.83, 150.23, 150.79, 151.88, 153.07, 154.18, 154.97, 155.26, 156.82,
        158.31, 158.92, 160.13, 161.31, 162.09, 165.45, 166.62, 168.23, 169.98, 174.22,
        177.19, 180.57, 181.99, 184.02, 185.43, 187.21, 189.77, 191.63, 194.88, 196.91,
        198.11, 199.23, 203.27, 206.55, 208.76, 210.69, 213.32, 215.08, 218.43, 219.37,
        222.11, 224.83, 227.27, 230.88, 235.14, 237.43, 246.08, 249.35,
    ]  # fmt: skip
    removed = np.zeros(68, dtype=int)
    removed[[5, 39, 67]] = 10, 15, 7
    return _frame(time, removed)


def load_lawless() -> pd.DataFrame:
    """A doubly censored test of 12 units: 2 failures missed, 9 observed and 1 survivor.

    From Lawless (1982), Statistical Models and Methods for Lifetime Data, page 138, as used by
    Lin and Balakrishnan. The first four times are recalled, not read from the book: our copy
    of the paper has lost them. They give its printed estimate, 71.1385, to within 0.0002.

    Returns
    -------
    pandas.DataFrame
        The columns `time`, `failed`, `removed` and `missed`.

    Examples
    --------
    >>> import pcstats as pc
    >>> pc.Scheme.from_sample(pc.datasets.load_lawless())
    Scheme('0*8, 1', missed=2)
    """
    time = [24.4, 28.6, 43.2, 46.9, 70.7, 75.3, 95.5, 98.1, 138.6]
    return _frame(time, [0] * 8 + [1], [2] + [0] * 8)


def load_windshields() -> pd.DataFrame:
    """Failure times of 70 aircraft windshields, in thousands of hours.

    From Blischke and Murthy, Reliability: Modeling, Prediction, and Optimization, as printed in
    Table 3 of Helu and Samawi (2017), who call the first 33 low quality and the rest high.

    Returns
    -------
    pandas.DataFrame
        The columns `time`, `failed`, `removed` and `quality` ("low" or "high").

    Examples
    --------
    >>> import pcstats as pc
    >>> pc.datasets.load_windshields().groupby("quality").size().to_dict()
    {'high': 37, 'low': 33}
    """
    time = [
        0.301, 0.309, 0.557, 0.943, 1.070, 1.124, 1.248, 1.281, 1.281, 1.303,
        1.432, 1.480, 1.505, 1.506, 1.568, 1.615, 1.619, 1.652, 1.652, 1.757,
        1.795, 1.866, 1.876, 1.899, 1.911, 1.912, 1.914, 1.981, 2.010, 2.038,
        2.085, 2.089, 2.097, 2.135, 2.154, 2.190, 2.194, 2.223, 2.224, 2.229,
        2.300, 2.324, 2.349, 2.385, 2.481, 2.610, 2.625, 2.632, 2.646, 2.661,
        2.688, 2.823, 2.890, 2.902, 2.934, 2.962, 2.964, 3.000, 3.103, 3.114,
        3.117, 3.166, 3.344, 3.376, 3.385, 3.443, 3.467, 3.478, 3.578, 3.595,
    ]  # fmt: skip
    return _frame(time, [0] * 70).assign(quality=["low"] * 33 + ["high"] * 37)
