"""The removal rules that ignore time, against a list of every scheme and its probability."""

import pickle
from collections import Counter
from fractions import Fraction as F

import exact
import numpy as np
import pytest
from helpers import assert_same_law, close
from scipy import stats

import pcstats as pc

SCHEMES = exact.all_schemes(8, 4)
RULES = {
    pc.UniformRemovals(8, 4): [exact.chance(s, exact.uniform) for s in SCHEMES],
    pc.EquallyLikelyRemovals(8, 4): [F(1, len(SCHEMES))] * len(SCHEMES),
    pc.BinomialRemovals(8, 4, 0.3): [exact.chance(s, exact.binomial(F(3, 10))) for s in SCHEMES],
    pc.BetaBinomialRemovals(8, 4, 0.5, 2): [
        exact.chance(s, exact.beta_binomial(F(1, 2), 2)) for s in SCHEMES
    ],
}


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_simulation(rule):
    dist = stats.gamma(2)
    batch = pc.simulate_many(rule, dist, 50_000, random_state=0)
    seen = Counter(map(tuple, batch.removed.tolist()))
    expected = 50_000 * np.array(RULES[rule], dtype=float)
    assert stats.chisquare([seen[tuple(s)] for s in SCHEMES], expected).pvalue > 1e-3
    assert_same_law(batch.time[:, 2], pc.order_statistic(rule, 3, dist).cdf)
    assert pickle.loads(pickle.dumps(rule)) == rule


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_theory_is_the_average_over_schemes(rule):
    dist, chances = stats.weibull_min(0.7), np.array(RULES[rule], dtype=float)
    for quantity in [
        pc.rank_distribution,
        pc.mean_ranks,
        lambda plan: pc.total_time_on_test(plan, dist),
        lambda plan: pc.order_statistic(plan, 3, dist).pdf([0.01, 2]),
        lambda plan: pc.experiment_time(plan, dist).moment(2),
    ]:
        close(quantity(rule), np.tensordot(chances, [quantity(s) for s in SCHEMES], 1), 1e-10)


@pytest.mark.parametrize(("p", "scheme"), [(0, [0, 0, 5]), (1, [5, 0, 0])])
def test_certain_removals(p, scheme):
    rule, dist = pc.BinomialRemovals(8, 3, p), stats.lomax(0.5)
    assert pc.simulate(rule, dist)["removed"].tolist() == scheme
    close(pc.experiment_time(rule, dist).mean(), pc.experiment_time(scheme, dist).mean(), 1e-12)


def test_large_rules_keep_their_digits():
    # For exponential lives the mean time is the sum of E 1 / g, and the spare count is binomial.
    spare, stages = np.arange(301), np.arange(300)[:, None]
    mean = (stats.binom.pmf(spare, 300, 0.99**stages) / (300 - stages + spare)).sum()
    close(
        pc.experiment_time(pc.BinomialRemovals(600, 300, 0.01), stats.expon()).mean(), mean, 1e-10
    )
    close(pc.total_time_on_test(pc.EquallyLikelyRemovals(400, 200), stats.expon()), 200, 1e-10)


def test_bad_rules():
    for build, message in [
        (lambda: pc.UniformRemovals(3, 5), "The order is"),
        (lambda: pc.UniformRemovals(5.5, 3), "whole number"),
        (lambda: pc.BinomialRemovals(5, 3, 25), "from 0 to 1"),
        (lambda: pc.BetaBinomialRemovals(5, 3, 0, 1), "a must be above 0"),
        (lambda: pc.experiment_time(pc.UniformRemovals(10**6, 5), stats.expon()), "up to 2,000"),
    ]:
        with pytest.raises(ValueError, match=message):
            build()
