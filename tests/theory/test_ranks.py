from collections import Counter
from math import comb

import numpy as np
import pytest
from helpers import close, run_units, schemes
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pcstats as pc


@given(schemes(max_m=6), st.integers(0, 2))
def test_enumeration_and_the_chain_agree(removals, missed):
    scheme = pc.Scheme(removals, missed=missed)
    ranks, probability = pc.rankings(scheme)
    assert (np.unique(ranks, axis=0) == ranks).all() and (np.diff(ranks) > 0).all()
    close(probability.sum(), 1, 1e-13)
    expected = [np.bincount(column - 1, probability, scheme.n) for column in ranks.T]
    close(pc.rank_distribution(scheme), expected, 1e-12)
    close(pc.mean_ranks(scheme), probability @ ranks, 1e-12)


def test_rankings_are_those_of_a_test_run_unit_by_unit():
    scheme, runs = pc.Scheme([0, 3, 0, 0, 2], missed=1), 100_000
    lives = np.tile(np.arange(1, 12), (runs, 1))
    seen = Counter(map(tuple, run_units(scheme.removals, lives, np.random.default_rng(0), 1)[0]))
    ranks, probability = pc.rankings(scheme)
    assert len(ranks) == 20
    assert stats.chisquare([seen[tuple(row)] for row in ranks], runs * probability).pvalue > 1e-3


def test_counts():
    assert len(pc.rankings([0, 0, 3, 0, 3, 0, 0, 5]).ranks) == 381
    assert len(pc.rankings("1*11").ranks) == comb(22, 11) // 12
    assert pc.rankings([0, 0, 10**12]).ranks.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize("scheme", ["1*20", "1*1000000", [10**12, 0], "1, 0*1000000"])
def test_too_many_rankings_are_refused(scheme):
    with pytest.raises(ValueError, match="200,000,000.*rank_distribution"):
        pc.rankings(scheme)


def test_the_chain_holds_its_digits_in_the_thousands():
    scheme = pc.Scheme("1*1500")
    table = pc.rank_distribution(scheme)
    close(table.sum(axis=1), 1, 1e-12)
    close(table @ np.arange(1, 3001), pc.mean_ranks(scheme), 1e-12)
    with pytest.raises(ValueError, match="past the limit"):
        pc.rank_distribution("1*20000")
    with pytest.raises(ValueError, match="needs a fixed scheme"):
        pc.rankings(pc.UniformRemovals(5, 3))
