"""Every form of a sample is read alike, and every ambiguous one is refused."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import close
from hypothesis import given
from hypothesis import strategies as st

import pcstats as pc

TIME, EVENT = [3.0, 1.0, 4.0, 2.5, 9.0], [1, 1, 0, 1, 0]
SURVIVED = [0, 0, 1, 0, 1]


def fitted(sample, **options):
    return pc.WeibullPC().fit(sample, **options).params_


@pytest.mark.parametrize(
    "form",
    [
        pd.DataFrame({"time": TIME, "event": EVENT}),
        pd.DataFrame({"time": TIME, "failed": EVENT}),
        pd.DataFrame({"time": TIME, "failed": EVENT, "count": 1}),
        pd.DataFrame({"time": TIME, "event": EVENT, "state": "Ohio"}, index=[9, 4, 4, 7, 0]),
        pd.DataFrame({"time": TIME, "event": np.array(EVENT, bool)}).convert_dtypes(),
        pd.DataFrame({"time": TIME, "failed": EVENT, "removed": SURVIVED}).astype(object),
        pd.DataFrame({"time": TIME, "failed": EVENT, "removed": SURVIVED}).astype("float32"),
        pl.DataFrame({"time": TIME, "event": EVENT, "lot": list("abcde")}),
        {"time": TIME, "event": EVENT},
        np.array(list(zip(EVENT, TIME)), dtype=[("Status", "?"), ("Survival_in_days", "<f8")]),
        np.array(list(zip(TIME, EVENT)), dtype=[("time", ">f8"), ("event", ">u2")]),
        pc.life_sample([*TIME, 7], failed=[*EVENT, 0], removed=[*SURVIVED, 0]),
    ],
)
def test_forms_agree(form):
    close(fitted(form), fitted(pc.life_sample(TIME, failed=EVENT, removed=SURVIVED)), 1e-13)


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series, pl.Series])
def test_bare_times_are_failures(form):
    close(fitted(form(TIME)), fitted(pc.life_sample(TIME, removed=[0] * 5)), 1e-14)


def test_fields():
    assert pc.life_sample([1]).dtype.names == ("time", "failed", "removed")
    assert pc.life_sample([1, 2], failed=[2, 3]).tolist() == [(1, 2, 0), (2, 3, 0)]
    assert pc.life_sample([1, 2], count=[2, 3]).tolist() == [(1, 2, 0), (2, 3, 0)]
    assert pc.life_sample([2, 1], missed=[0, 3]).tolist() == [(2, 1, 0, 0), (1, 1, 0, 3)]
    inspected = pc.life_sample([1, 2], failed=[0, 0], missed=[4, 3], since=[0, 1])
    assert inspected.tolist() == [(1, 0, 0, 4, 0), (2, 0, 0, 3, 1)]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (dict(time=[1, np.nan]), "'time', row 1 .*NaN. Fill it in"),
        (dict(time=[1, 2, np.inf]), "'time', row 2 .*not a finite time. Enter"),
        (dict(time=[1, None]), "'time', row 1 .*missing"),
        (dict(time=[1, 0]), "'time', row 1 .*not a positive time.*ExtremeValuePC"),
        (dict(time=[5, -1, -2], count=[0, 1, 1]), "'time', row 1 .*not a positive"),
        (dict(time=["1", "2 h"]), "'time', row 1 .*'2 h' is not a number"),
        (dict(time=["1", "2"]), "'time', row 0 .*to_numeric"),
        (dict(time=[1, 2], removed=[0, -1]), "'removed', row 1 .*negative"),
        (dict(time=[1, 2], removed=[0.5, 1]), "'removed', row 0 .*not a whole number"),
        (dict(time=[1, 2], removed=[0, np.nan]), "'removed', row 1 .*NaN"),
        (dict(time=[1, 2], removed=[0, np.inf]), "'removed', row 1 .*too large"),
        (dict(time=[1, 2], removed=[0, 10**400]), "'removed', row 1 .*too large"),
        (dict(time=[1, 2], removed=np.array([0, 2**63], "u8")), "'removed', row 1 .*too large"),
        (dict(time=[1, 2], removed=[0]), "'removed' has 1 rows, but 'time' has 2"),
        (dict(time=[1, 2], removed=3), "'removed' must be one-dimensional"),
        (dict(time=[]), "empty"),
        (dict(time=[1], count=[0]), "empty"),
        (dict(time=[1, 2], event=[1, 2]), "'event', row 1 .*neither 0 nor 1"),
        (dict(time=[1, 2], event=[1, 0], removed=[0, 1]), "'event' and 'removed' cannot be"),
        (dict(time=[1, 2], count=[1, 1], removed=[0, 1]), "'count' and 'removed' cannot be"),
        (dict(time=[1, 2], event=[1, 0], failed=[1, 0]), "'event' and 'failed' cannot be"),
        (dict(time=[1, 2], failed=[2, 0]), "'failed', row 1 .*Add a 'removed' column"),
        (dict(time=[1, 2], failed=[2, 1], count=[1, 1]), "'failed', row 0 .*Keep one"),
        (dict(time=[1, 2], missed=[0, 1]), "'missed', row 1 .*'since'.*'failed'"),
        (dict(time=[1, 2], missed=[0, 1], since=[0, 1]), "'missed', row 1"),
        (dict(time=[1, 2], since=[0, 1]), "'since' comes without 'missed'"),
        (dict(time=[1, 2], failed=[1, 1], missed=[0, 1], since=[0, 2]), "'since', row 1"),
        (
            dict(time=[1, 2], failed=[1, 1], missed=[0, 1], since=[0, -1]),
            "'since', row 1 .*negative",
        ),
        (dict(time=[1, 2], status=[1, 0]), "'status' looks like censoring"),
        (dict(time=[1, 2], event=[1, 0], Censored=[0, 1]), "'Censored' looks like censoring"),
        (dict(time=[1, 2], isDead=[1, 0]), "'isDead' looks like censoring"),
        (dict(time=[1, 2], Removed=[1, 0]), "Rename it to 'removed'"),
        (dict(time=[1, 2], event=[1, 0], qty=[1, 9]), "Rename it to 'count'"),
        (dict(hours=[1, 2]), "no 'time' column, only 'hours'"),
        (dict(time=[True, False]), "True and False"),
        (dict(time=np.array([1, 2], "m8[h]")), "dates or durations"),
        (dict(time=np.ma.array([1.0, 2], mask=[0, 1])), "'time', row 1 .*missing"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(ValueError, match=message):
        fitted(columns)


def test_bad_containers():
    pairs = np.array([[1.0, 0], [2, 3]])
    with pytest.raises(ValueError, match="name its columns.*removals or an event flag"):
        fitted(pairs)
    with pytest.raises(ValueError, match="unnamed array.*ambiguous"):
        pc.WeibullPC().fit(pairs, pairs)
    with pytest.raises(ValueError, match="two columns named 'time'"):
        fitted(pd.DataFrame(pairs, columns=["time", "time"]))
    with pytest.raises(ValueError, match="'censored' looks like"):
        fitted(np.array([(True, 1.0)], dtype=[("censored", "?"), ("time", "f8")]))


@pytest.mark.parametrize(("field", "value"), [("time", np.nan), ("failed", -1), ("removed", -1)])
def test_a_sample_edited_after_it_was_built_is_checked_again(field, value):
    sample = pc.life_sample(TIME)
    sample[field][3] = value
    with pytest.raises(ValueError, match=f"'{field}', row 3"):
        fitted(sample)


def test_error_names_the_index_label_and_survives_pickling():
    with pytest.raises(ValueError, match=r"row 1 \(from 0; index 'b'\)") as caught:
        fitted(pd.DataFrame({"time": [1, -2]}, index=["a", "b"]))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("weights", "message"),
    [([1, 1], "2 values"), ([1, 1, -1, 1, 1], "row 2"), ([np.nan] * 5, "row 0"), (0, "zero")],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        fitted(TIME, sample_weight=weights)


@pytest.mark.parametrize("weights", [None, [1, 2, 1, 0, 1]])
def test_the_callers_arrays_are_neither_changed_nor_kept(weights):
    sample, X = pc.life_sample(TIME, event=EVENT), np.array([[1.0], [2], [3], [5], [4]])
    before = sample.copy(), X.copy()
    models = [
        pc.WeibullPC().fit(sample, sample_weight=weights),
        pc.WeibullPC().fit(X, sample, sample_weight=weights),
    ]
    expected = [pickle.loads(pickle.dumps(model)).summary() for model in models]
    assert (sample == before[0]).all() and (before[1] == X).all()
    sample["time"], sample["removed"], X[:] = 1, 7, 0
    for model, summary in zip(models, expected):
        pd.testing.assert_frame_equal(model.summary(), summary)


@given(
    st.dictionaries(
        st.sampled_from(["failed", "removed", "missed", "since", "event", "count"]),
        st.lists(st.integers(-1, 3) | st.floats(), min_size=3, max_size=3),
        max_size=2,
    ),
    st.lists(st.floats(), min_size=3, max_size=3),
)
def test_any_numbers_give_an_estimate_or_a_value_error(columns, time):
    try:
        model = pc.WeibullPC().fit({"time": time, **columns})
    except ValueError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite([*model.params_, model.log_likelihood_]).all()
