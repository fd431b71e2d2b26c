import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import close

import pcstats as pc


@pytest.mark.parametrize("load", [getattr(pc.datasets, name) for name in pc.datasets.__all__])
def test_units_have_the_likelihood_of_the_rows(load):
    sample = load()
    units = pc.expand_units(sample)
    assert len(units) == pc.Scheme.from_sample(sample).n
    close(pc.WeibullPC().fit(units).params_, pc.WeibullPC().fit(sample).params_, 1e-11)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_other_columns_are_repeated(frame):
    sample = frame({"time": [5, 6], "event": [1, 0], "count": [2, 1], "lot": ["a", "b"]})
    assert pc.expand_units(sample).to_dict("list") == {
        "time": [5, 5, 6],
        "failed": [1, 1, 0],
        "removed": [0, 0, 1],
        "lot": ["a", "a", "b"],
    }


def test_a_huge_expansion_is_refused():
    with pytest.raises(ValueError, match="at most 20,000,000"):
        pc.expand_units(pc.life_sample([1], removed=[10**12]))


def test_folds_partition_shuffle_and_stratify():
    units = pc.expand_units(pc.datasets.load_cohen())
    folds = list(pc.EventKFold(random_state=1).split(units))
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(100))
    for train, test in folds:
        assert len(test) == 20 and sorted([*train, *test]) == list(range(100))
        assert units.failed[test].sum() in (13, 14)
        assert np.ptp(test) > 50
    again = pc.EventKFold(random_state=1).split(np.zeros((100, 1)), units)
    assert all((a[1] == b[1]).all() for a, b in zip(folds, again))
    assert (next(pc.EventKFold(random_state=2).split(units))[1] != folds[0][1]).any()


def test_folds_refuse_rows_of_several_units(fluid):
    with pytest.raises(ValueError, match="row 2 .*4 units.*expand_units"):
        next(pc.EventKFold().split(fluid))
    with pytest.raises(ValueError, match="Lower n_splits"):
        next(pc.EventKFold().split([1.0, 2.0]))


def test_windshield_groups_have_the_reference_fits():
    fits = pc.datasets.load_windshields().groupby("quality")[["time"]]
    fits = fits.apply(lambda group: pc.WeibullPC().fit(group).params_)
    close(fits.loc[["low", "high"]], [[3.894145, 1.691173], [6.831051, 2.999739]], 0, 5e-7)
