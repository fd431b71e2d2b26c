"""Order statistics and experiment time."""

from fractions import Fraction

import exact
import mpmath as mp
import numpy as np
import pytest
from helpers import assert_same_law, close, reference, run_units, schemes
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import pcstats as pc


def plan(kind, n, m):
    rules = {"uniform": pc.UniformRemovals, "equally_likely": pc.EquallyLikelyRemovals}
    return [1] * m if kind == "ones" else rules[kind](n, m)


def test_weibull_reference():
    table = reference("experiment_time_weibull")
    for (*size, shape), rows in table.groupby(["plan", "n", "m", "shape"]):
        time = pc.experiment_time(plan(*size), stats.weibull_min(shape))
        found = [
            time.moment(2) if q == "second_moment" else getattr(time, q)() for q in rows.quantity
        ]
        close(found, rows.value, 1e-9)


def test_burr_reference():
    for row in reference("experiment_time_burr").itertuples():
        time = pc.experiment_time(plan(row.plan, row.n, row.m), stats.burr12(row.c, row.d))
        close(time.mean(), row.value, 1e-9)


def test_quantile_reference():
    for row in reference("experiment_time_quantiles").itertuples():
        time = pc.experiment_time(plan(row.plan, row.n, row.m), stats.weibull_min(row.shape))
        close(time.ppf(row.probability), row.value, 1e-9)


@pytest.mark.parametrize(
    ("plan", "mean"),
    [
        ("0*199, 200", 0.8312638464613),
        ("1*300", 1.763776347613),
        (pc.UniformRemovals(60, 30), 1.964280477342),
        (pc.BinomialRemovals(30, 15, 0.25), 1.632398474698),
    ],
)
def test_at_size(plan, mean):
    close(pc.experiment_time(plan, stats.weibull_min(2)).mean(), mean, 1e-11)


@given(
    schemes(max_m=25), st.integers(0, 3), st.sampled_from([0, 10**7]), st.floats(0.2, 20), st.data()
)
def test_agrees_with_the_alternating_sums(removals, missed, crowd, shape, data):
    removals[data.draw(st.integers(0, len(removals) - 1))] += crowd
    r = data.draw(st.integers(1, len(removals)))
    time = pc.order_statistic(pc.Scheme(removals, missed=missed), r, stats.weibull_min(shape))
    terms = exact.alternating(removals, r, missed)
    for k in 1, 3:
        power = mp.mpf(k) / shape
        close(time.moment(k), exact.mix(terms, lambda g, x=power: mp.gamma(1 + x) / g**x), 1e-9)
    for t, tail in zip([time.ppf(1e-30), time.median(), time.isf(1e-30)], [1e-30, 0.5, 1e-30]):
        h = t**shape
        sf = exact.mix(terms, lambda g, h=h: mp.exp(-g * h))
        cdf = exact.mix(terms, lambda g, h=h: -mp.expm1(-g * h))
        pdf = exact.mix(terms, lambda g, h=h: g * mp.exp(-g * h)) * shape * h / t
        close([time.sf(t), time.cdf(t), time.pdf(t), min(sf, cdf)], [sf, cdf, pdf, tail], 1e-10)


@pytest.mark.parametrize(
    "scheme",
    [pc.Scheme("1*3000"), pc.Scheme("2000, 0*999", missed=50), pc.Scheme([0, 10**12, 0, 5])],
    ids=lambda scheme: str(scheme.n),
)
def test_exponential_closed_forms(scheme):
    g = np.array(exact.at_risk(list(scheme), scheme.missed), dtype=float)
    k1, k2, k3, k4 = (np.sum(g**-power) * [1, 1, 2, 6][power - 1] for power in range(1, 5))
    time = pc.experiment_time(scheme, stats.expon())
    found = [time.mean(), time.var(), time.cv(), time.skew(), time.kurtosis()]
    close(found, [k1, k2, k2**0.5 / k1, k3 / k2**1.5, k4 / k2**2], 1e-9)
    close(pc.total_time_on_test(scheme, stats.expon(scale=3)), 3 * len(g), 1e-9)
    close(pc.time_ratio(scheme, stats.expon(), complete=3), k1 / (11 / 6), 1e-10)


@given(st.integers(1, 40), st.integers(0, 5), st.data())
def test_the_three_special_cases_of_helu_and_samawi(m, removed, data):
    r, dist, t = data.draw(st.integers(1, m)), stats.lognorm(0.8), np.array([0.2, 1, 3])
    for scheme, units, power in [
        ([0] * m, m, 1),
        ([0] * (m - 1) + [removed], m + removed, 1),
        ([removed] * m, m, removed + 1),  # the minima of m groups
    ]:
        sf = dist.sf(t)
        density = (
            stats.beta.pdf(sf**power, units - r + 1, r) * power * sf ** (power - 1) * dist.pdf(t)
        )
        close(pc.order_statistic(scheme, r, dist).pdf(t), density, 1e-10)


def test_agrees_with_a_test_run_unit_by_unit():
    rng, scheme, dist = np.random.default_rng(0), pc.Scheme([2, 0, 3, 1], missed=2), stats.gamma(3)
    lives = dist.rvs((100_000, scheme.n), random_state=rng)
    time, _ = run_units(scheme.removals, lives, rng, 2)
    assert_same_law(time[:, 2], pc.order_statistic(scheme, 3, dist).cdf)
    total = time @ (scheme.removals + 1) + np.sort(lives)[:, :2].sum(axis=1)
    close(pc.total_time_on_test(scheme, dist), total.mean(), 0, 4 * stats.sem(total))


class Rough(stats.rv_continuous):
    """A Lomax law with shape 2.2 whose upper quantiles are lost past 1e-16, as many are."""

    def _pdf(self, t):
        return 2.2 * (1 + t) ** -3.2

    def _cdf(self, t):
        return 1 - (1 + t) ** -2.2

    def _ppf(self, q):
        return (1 - q) ** (-1 / 2.2) - 1


@pytest.mark.parametrize(
    ("dist", "truth"),
    [
        *((dist, dist) for dist in [
            stats.norm(-3, 2), stats.gumbel_l(), stats.lognorm(3),
            stats.gamma(0.2), stats.t(4.5, loc=1),
            stats.beta(0.3, 0.4), stats.triang(0.3), stats.laplace(1), stats.invgamma(4.2),
            stats.pearson3(-2, loc=1), stats.invgauss(0.15), stats.exponnorm(1.5),
            stats.genpareto(0.24), stats.weibull_min(0.05), stats.expon(scale=1e-100),
            stats.rv_histogram(([1, 0, 3], [0, 1, 2, 3]), density=False),
        ]),
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
        (Rough(a=0), stats.lomax(2.2)),
    ],
)  # fmt: skip
def test_one_unit_has_the_moments_of_its_law(dist, truth):
    time = pc.experiment_time([0], dist)
    close([time.mean(), time.std()], [truth.mean(), truth.std()], 1e-8)


@pytest.mark.parametrize("c", [0.1, 1, 3])
@pytest.mark.parametrize("excess", [-0.5, 0, 1e-3, 0.5])
@pytest.mark.parametrize("removals", [[0, 2, 0], [1, 0, 2]])
def test_heavy_tails(c, excess, removals):
    """The second moment of a Burr failure exists when c d g > 2."""
    d = (2 + excess) / c / (removals[-1] + 1)
    time = pc.experiment_time(removals, stats.burr12(c, d))
    if excess <= 0:
        assert [time.moment(2), time.var(), time.cv(), time.skew(), time.kurtosis()] == [np.inf] * 5
    else:
        terms = exact.alternating(removals, 3)
        close(
            time.moment(2),
            exact.mix(terms, lambda g: g * d * mp.beta(g * d - 2 / c, 1 + 2 / c)),
            1e-8,
        )


def test_heavy_tails_of_other_families():
    cauchy = [pc.order_statistic([0] * 3, r, stats.cauchy()) for r in (1, 2, 3)]
    close([time.mean() for time in cauchy], [-np.inf, 0, np.inf], 0, 1e-10)
    assert cauchy[1].var() == np.inf and np.isnan(pc.experiment_time([0], stats.cauchy()).mean())
    for dist in (
        stats.levy(),
        stats.pareto(1),
        stats.halfcauchy(),
        stats.invweibull(0.9),
        stats.f(3, 2),
    ):
        assert pc.experiment_time(pc.UniformRemovals(9, 3), dist).mean() == np.inf
        assert pc.total_time_on_test([3, 0], dist) == np.inf
        assert np.isfinite(pc.experiment_time([0, 3], dist).mean())
        with pytest.raises(ValueError, match="mean time of inf.*medians"):
            pc.time_ratio([0, 3], dist)
    assert pc.experiment_time([0], Rough(a=0)).moment(3) == np.inf
    with pytest.raises(ArithmeticError, match="cannot be computed reliably"):
        pc.experiment_time([0], stats.lognorm(25)).mean()


def test_ends_and_shapes():
    for scheme in [1, 2], [10**9, 2]:
        time = pc.experiment_time(scheme, stats.weibull_min(0.8, loc=1))
        t = [[-np.inf, 0, 1], [1e300, np.inf, np.nan]]
        close(time.cdf(t), [[0, 0, 0], [1, 1, np.nan]], 0)
        close(time.sf(t), [[1, 1, 1], [0, 0, np.nan]], 0)
        close(time.pdf(t), [[0, 0, 0], [0, 0, np.nan]], 0)
        assert time.ppf([0, 1]).tolist() == [1, np.inf] and time.moment(0) == 1
    with pytest.raises(ValueError, match="r must be from 1 to 2"):
        pc.order_statistic([1, 2], 0, stats.expon())


class TestOrderMoments:
    @given(schemes(max_m=30), st.integers(0, 3), st.sampled_from([0, 10**9]))
    def test_exponential(self, removals, missed, crowd):
        removals[len(removals) // 2] += crowd
        waits = 1 / np.array(exact.at_risk(removals, missed), dtype=float)
        mean, cov = pc.order_moments(pc.Scheme(removals, missed=missed), stats.expon())
        variance = np.cumsum(waits**2)[missed:]
        close(mean, np.cumsum(waits)[missed:], 1e-10)
        scale = np.sqrt(np.outer(variance, variance))
        close(cov / scale, np.minimum.outer(variance, variance) / scale, 1e-9, 1e-12)

    @pytest.mark.parametrize(
        ("removals", "power"),
        [
            ([1] * 400, -1),
            ([3, 0, 0, 7], -1),
            ([2, 0, 0, 0], Fraction(3, 10)),
            ([0] * 5, Fraction(3, 2)),
        ],
    )
    def test_uniform_and_pareto(self, removals, power):
        """exp(power H) is a product of independent factors, whose means are g / (g - power)."""

        def factor(g, k):
            return g / (g - k * Fraction(power)) if g > k * power else np.inf

        g = exact.at_risk(removals)
        once, twice = (np.cumprod([factor(x, k) for x in g]) for k in (1, 2))
        found = pc.order_moments(
            removals, stats.pareto(float(1 / power)) if power > 0 else stats.uniform(-1)
        )
        close(np.abs(found.mean), once.astype(float), 1e-10)
        for r in {0, 1, len(g) // 2, len(g) - 1}:
            expected = [
                np.inf
                if np.inf in (twice[r], later)
                else float(later * (twice[r] / once[r] - once[r]))
                for later in once[r:]
            ]
            close(found.cov[r, r:], expected, 1e-8)
            close(found.cov[r:, r], expected, 1e-8)

    @pytest.mark.parametrize(
        "dist",
        [stats.norm(), stats.triang(0.3), stats.laplace(), stats.weibull_min(0.3), stats.t(5)],
    )
    def test_a_complete_sample_sums_to_that_of_independent_units(self, dist):
        mean, cov = pc.order_moments([0] * 12, dist)
        close(mean.sum(), 12 * dist.mean(), 1e-9, 1e-10)
        close(cov.sum(), 12 * dist.var(), 1e-8)
        close(cov[4, 4], pc.order_statistic([0] * 12, 5, dist).var(), 1e-8)

    def test_normal_rows_sum_to_one(self):
        mean, cov = pc.order_moments([0] * 200, stats.norm())
        close(cov.sum(axis=1), 1, 1e-9)
        close(pc.order_moments([0, 0], stats.norm()).mean[1], 1 / special.gamma(0.5), 1e-11)
        close(mean, -mean[::-1], 1e-9)
