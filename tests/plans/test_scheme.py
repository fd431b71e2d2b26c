import copy
import pickle

import pytest
from helpers import schemes
from hypothesis import given
from hypothesis import strategies as st

import pcstats as pc


@given(schemes(), st.integers(0, 3))
def test_round_trips(removals, missed):
    scheme = pc.Scheme(removals, missed=missed)
    assert (scheme.n, scheme.m) == (missed + len(removals) + sum(removals), len(removals))
    assert list(scheme.at_risk) == [len(removals[i:]) + sum(removals[i:]) for i in range(scheme.m)]
    copies = [eval(repr(scheme), {"Scheme": pc.Scheme}), pickle.loads(pickle.dumps(scheme))]
    assert {scheme, copy.deepcopy(scheme), *copies} == {scheme}
    assert scheme != pc.Scheme(removals, missed=missed + 1)


def test_is_immutable():
    scheme = pickle.loads(pickle.dumps(pc.Scheme("(1, 2)")))
    with pytest.raises(AttributeError):
        scheme.n = 3
    for array in scheme.removals, scheme.at_risk:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 5


def test_ties_are_consecutive_failures_with_the_removals_last():
    sample = pc.life_sample([2, 1, 2, 2, 3], failed=[1, 1, 0, 2, 1], removed=[1, 0, 3, 0, 0])
    assert pc.Scheme.from_sample(sample) == pc.Scheme([0, 0, 0, 4, 0])
    with pytest.raises(ValueError, match="withdrawn at time 2, when no failure"):
        pc.Scheme.from_sample(pc.life_sample([1, 2], event=[1, 0]))


@pytest.mark.parametrize(
    ("removals", "message"),
    [
        ("0*99999999999", "1 to 20,000,000 failures, not 99,999,999,999"),
        (range(10**12), "1 to 20,000,000 failures"),
        ("9" * 25, "fewer than 2"),
        ("1, x", "Term 2"),
        ("1,,2", "Term 2"),
        ("-1", "Term 1"),
        ([], "not 0"),
        ([1, -1], "'removals', row 1"),
        ([0.5], "whole number"),
        ([[1, 2]], "one-dimensional"),
        (5, "list of removals"),
    ],
)
def test_bad_schemes(removals, message):
    with pytest.raises(ValueError, match=message):
        pc.Scheme(removals)


def test_bad_sizes():
    with pytest.raises(ValueError, match="The order is"):
        pc.Scheme.type2(5, 10)
    with pytest.raises(ValueError, match="n must be from 1"):
        pc.Scheme.complete(10**11)
