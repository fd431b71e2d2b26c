from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from helpers import close, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import pcstats as pc


def partial_fractions(coefficients, t):
    """(sf, cdf, pdf), with ties broken by a relative 1e-30 and the cancellation paid in digits."""
    with mp.workdps(400 + 40 * len(coefficients)):
        c = [mp.mpf(float(x)) * (1 + i * mp.mpf(10) ** -30) for i, x in enumerate(coefficients)]
        side = [a for a in c if (a > 0) == (t >= 0)]
        terms = [mp.fprod(a / (a - b) for b in c if b != a) * mp.exp(-t / a) for a in side]
        beyond, density = mp.fsum(terms), mp.fsum(x / abs(a) for x, a in zip(terms, side))
        tails = [beyond, 1 - beyond] if t >= 0 else [1 - beyond, beyond]
        return [float(value) for value in (*tails, density)]


def test_reference_values():
    close(pc.ExponentialSum([3, 3, 1, -2, -2, -5]).sf(1), 0.3293818705278, 1e-12)
    t, law = np.array([1e-3, 0.5, 4, 30, 600]), pc.ExponentialSum(1 / np.arange(1, 61))
    log_cdf = 60 * np.log1p(-np.exp(-t))
    close(law.sf(t), -np.expm1(log_cdf), 1e-12)
    close(law.cdf(t), np.exp(log_cdf), 1e-11)
    waits = [Fraction(1, 200 - i) for i in range(6)]
    alpha, beta = sum(waits), sum(w * w for w in waits)
    blue = [w * alpha / beta for w in waits] + [1] * 94
    law = pc.ExponentialSum([c / sum(blue) for c in blue])
    close(law.sf([0.8, 1.25, 3]), [0.9828915032039, 0.009379276542879, 1.412278918182e-41], 1e-11)


@settings(max_examples=150)
@given(st.integers(1, 12), st.sampled_from([0, 1e-12, 1e-4, 1, 12]), st.floats(0, 1), seeds)
def test_agrees_with_partial_fractions_in_many_digits(size, spread, negative, seed):
    rng = np.random.default_rng(seed)
    c = rng.choice(np.exp(spread * rng.normal(size=size)), size)
    c *= np.where(rng.random(size) < negative, -1, 1)
    law = pc.ExponentialSum(c)
    scale = np.abs(c).max()
    for t in [law.mean(), *(scale * rng.normal(size=4) * [1e-9, 1, 10, 200]), 0.0]:
        keep = 3 if t else 2  # the density of one term jumps at 0
        found = [law.sf(t), law.cdf(t), law.pdf(t)]
        close(found[:keep], partial_fractions(c, t)[:keep], 2e-12, 1e-290)


@pytest.mark.parametrize("count", [1, 2, 1000, 10**6])
def test_equal_coefficients_give_the_gamma_law(count):
    law, q = pc.ExponentialSum(np.full(count, 2.5)), np.array([1e-200, 1e-9, 0.3, 0.5])
    with mp.workdps(30):
        for t, tail in zip(law.isf(q), q):
            close(float(mp.gammainc(count, t / 2.5, regularized=True)), tail, 1e-9)
    close(law.ppf(q[1:]), stats.gamma.ppf(q[1:], count, scale=2.5), 1e-8)


def test_many_small_terms_beside_large_ones_of_both_signs():
    # A contour bent by a fixed rule meets a factor near exp(100 s) here, and overflows.
    law = pc.ExponentialSum(np.r_[1, np.full(100_000, 1e-3), -200])
    gamma = stats.gamma(100_000, scale=1e-3)
    for t in 1e-9, 50.0, 101.0:

        def given_gamma(g, t=t):
            beyond = np.exp(g - t) / 201 if g < t else 1 - 200 / 201 * np.exp((t - g) / 200)
            return gamma.pdf(g) * beyond

        close(law.sf(t), integrate.quad(given_gamma, 96, 104, points=[101], epsrel=1e-11)[0], 1e-9)


@pytest.mark.parametrize(("p", "q"), [(1, 1), (3, 40), (30, 2), (400, 300)])
def test_the_recursion_and_the_contour_give_the_beta_law_at_zero(p, q):
    law = pc.ExponentialSum([2] * p + [-7] * q)
    close([law.sf(0), law.sf(1e-200)], special.betainc(q, p, 2 / 9), 1e-11)
    close([law.cdf(0), law.cdf(1e-200)], special.betainc(p, q, 7 / 9), 1e-11)


@given(st.lists(st.integers(-5, 5).filter(bool), min_size=1, max_size=6), st.floats(-100, -0.01))
def test_quantiles_invert_the_tails(c, log_q):
    law, q = pc.ExponentialSum(c), 10.0**log_q
    close([law.sf(law.isf(q)), law.cdf(law.ppf(q))], q, 1e-10)


def test_ends_and_shapes():
    law = pc.ExponentialSum([1e-200, 0, 3e-200])
    assert law.ppf([0, 1]).tolist() == [0, np.inf] == law.isf([1, 0]).tolist()
    assert law.sf([[-np.inf, -1, 0], [1, 1e300, np.inf]]).tolist() == [[1, 1, 1], [0, 0, 0]]
    assert law.pdf([-1, 0, np.inf]).tolist() == [0, 0, 0] and np.isnan(law.cdf(np.nan))
    assert pc.ExponentialSum([-2]).pdf(0) == 0.5
    with pytest.raises(ValueError, match="from 0 to 1"):
        law.ppf(95)


@pytest.mark.parametrize(
    "c", [[], [0, 0], [1, np.nan], [np.inf], [[1, 2]], ["a"], [1, 1e-120], np.arange(100_002)]
)
def test_bad_coefficients(c):
    with pytest.raises(ValueError, match="coefficients"):
        pc.ExponentialSum(c)
