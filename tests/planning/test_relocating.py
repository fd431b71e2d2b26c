from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_law, close, reference, run_units
from likelihoods import hessian
from scipy import stats

import pcstats as pc

RATES, BRANDS = np.array([0.5, 1.5, 3]), ["a", "b", "c"]


def run_sets(removals, shape, runs):
    """Draw every unit's life, and follow the sets by their first failure."""
    rng, sets = np.random.default_rng(0), len(removals) + sum(removals)
    lives = (rng.exponential(size=(runs, sets, 3)) / RATES) ** (1 / shape)
    time, _ = run_units(removals, lives.min(axis=2), rng)
    brand = (lives[:, None] == time[:, :, None, None]).any(axis=2).argmax(axis=2)
    return [
        {"time": t, "removed": removals, "brand": np.take(BRANDS, b)} for t, b in zip(time, brand)
    ]


def test_total_time_reference():
    table = reference("total_time_on_test")
    compare = cache(lambda rates, *rest: pc.compare_designs(list(map(float, rates.split())), *rest))
    for row in table.itertuples():
        rates, removals = (
            np.array(row.rates.split(), float),
            pc.Scheme(row.removals.replace(" ", ",")),
        )
        failures = removals.m * (len(rates) if row.design in ("PC2", "C2") else 1)
        designs = compare(row.rates, row.shape, removals.n, failures)
        # Where the paper's progressive design is plain Type-II, it is the row below ours.
        name = row.design if designs.scheme[row.design] == removals else {"PC2": "C2"}[row.design]
        assert designs.scheme[name] == removals
        close(designs.total_time[name], row.value, 1e-9)


def test_estimates_have_the_stated_covariance_unit_by_unit():
    design = pc.SelfRelocatingDesign([1] * 60, 3)
    tests = run_sets([1] * 60, 2, 2500)
    model = pc.SelfRelocatingWeibull(shape=2, brands=BRANDS)
    found = np.cov([model.fit(test).rates_ for test in tests], rowvar=False)
    stated = design.asymptotic_covariance(RATES)
    scale = np.sqrt(np.outer(np.diag(stated), np.diag(stated)))
    # At m failures the variances are larger by a factor of about 1 + 4 / m.
    close(found / scale, np.eye(3) * (1 + 4 / 60), 0, 0.1)
    totals = [3 * 2 * test["time"].sum() for test in tests]
    close(design.total_time(RATES, 2), np.mean(totals), 0, 4 * stats.sem(totals))
    ours = [design.simulate(dict(zip(BRANDS, RATES)), 2, random_state=seed) for seed in range(150)]
    assert_same_law([test.time[30] for test in ours], [test["time"][30] for test in tests])
    assert (
        stats.chisquare(pd.concat(ours).brand.value_counts(sort=False), 9000 * RATES / 5).pvalue
        > 1e-3
    )


@pytest.mark.parametrize("shape", [None, 1.5])
def test_intervals_cover_at_least_at_their_level(shape):
    model, runs, misses = pc.SelfRelocatingWeibull(shape=shape, brands=BRANDS), 300, 0
    for test in run_sets([2, 0, 1, 0, 3, 0, 0, 2], 1.5, runs):
        table = pd.concat(
            [model.fit(test).summary(level=0.8), model.ratios(level=0.8).iloc[[0, -1]]]
        )
        truth = [*RATES, 1.5, 1 / 3, 2]
        misses += np.array([table.lower > truth, table.upper < truth])
    assert misses.max() < stats.binom.isf(0.001, runs, 0.1) and misses[:, 2].min() > 3


def test_a_known_shape_never_undercovers_in_exact_arithmetic():
    """The count is binomial, and the total rate times the exposure is gamma, independently."""
    for m in 1, 3, 12:
        bounds = []
        for count in range(m + 1):
            test = {"time": [1 / m] * m, "brand": ["a"] * count + ["b"] * (m - count)}
            bounds.append(
                pc.SelfRelocatingWeibull(shape=1, brands=["a", "b"])
                .fit(test)
                .summary()
                .iloc[0, 2:4]
            )
        lower, upper = np.array(bounds, dtype=float).T
        for share in np.geomspace(0.001, 1, 40):
            chances, exposure = stats.binom.pmf(range(m + 1), m, share), stats.gamma(m, scale=share)
            assert max(chances @ exposure.cdf(lower), chances @ exposure.sf(upper)) <= 0.025 + 1e-9


def test_likelihood_covariance_and_baseline():
    (test,) = run_sets([1] * 25, 2, 1)
    model, time = pc.SelfRelocatingWeibull(brands=BRANDS).fit(test), test["time"]
    failed = np.searchsorted(BRANDS, test["brand"])

    def value(p):
        return (
            np.log(p[failed] * p[3] * time ** (p[3] - 1)).sum()
            - 2 * p[:3].sum() * (time ** p[3]).sum()
        )

    p = model.params_.to_numpy()
    close(model.log_likelihood_, value(p), 1e-12)
    close(model.covariance_, np.linalg.inv(-hessian(value, p, 1e-4 * p)), 1e-5)
    known = pc.SelfRelocatingWeibull(shape=2, brands=BRANDS).fit(test)
    baseline = pc.SelfRelocatingWeibull(baseline=stats.weibull_min(2), brands=BRANDS).fit(test)
    close(baseline.summary().iloc[:, :4], known.summary().iloc[:3, :4], 1e-9)
    close(baseline.log_likelihood_, known.log_likelihood_, 1e-12)


def test_a_brand_that_never_fails_and_the_test_of_equality():
    frame = pd.DataFrame({"time": range(1, 8), "brand": pd.Categorical(list("aaaaaab"), BRANDS)})
    model = pc.SelfRelocatingWeibull().fit(frame)
    row = model.summary().loc["rate[c]"]
    assert row.estimate == row.lower == 0 < row.upper < np.inf and model.summary().notna().all(
        axis=None
    )
    assert model.ratios().loc[("a", "c"), "upper"] == np.inf
    result = model.test_equal(n_simulations=200_000, random_state=0)
    close(result.pvalue, (3 + 6 * 7) / 3**7, 0, 4 * result.pvalue_std_error)


def test_bad_input():
    test = {"time": [1, 2, 3], "brand": ["a", "b", "z"]}
    for call, message in [
        (lambda: pc.SelfRelocatingWeibull().fit(test), "never failed.*brands="),
        (lambda: pc.SelfRelocatingWeibull(brands=BRANDS).fit(test), "'brand', row 2 .*'z'"),
        (lambda: pc.SelfRelocatingWeibull(brands=3).fit(test), "two or more different names"),
        (lambda: pc.SelfRelocatingDesign([1, 1], 3).total_time([1, 2], 1), "each of the 3 brands"),
        (lambda: pc.compare_designs([1, 2], 1, 10, 5), "divide among the 2 brands"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
