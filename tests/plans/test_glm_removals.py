import numpy as np
import pytest
from helpers import assert_same_law, close, reference, run_units
from scipy import integrate, special, stats

import pcstats as pc

LINKS = {"logit": special.expit, "probit": special.ndtr, "cloglog": stats.gumbel_l.cdf}
LIFE = stats.weibull_min(2, scale=6)


def test_reference_experiment_times():
    scores = []
    for row in reference("glm_experiment_time").itertuples():
        plan = pc.GLMRemovals(row.n, row.m, row.intercept, row.slope)
        life = stats.weibull_min(row.shape, scale=row.scale)
        time = pc.experiment_time(plan, life, n_simulations=10_000, random_state=row.Index)
        scores.append((time.mean() - row.value) / np.hypot(time.std_error, row.value_se))
    assert (
        np.abs(scores).max() < 4.5 and abs(np.mean(scores)) < 0.2 and 0.85 < np.std(scores) < 1.15
    )


@pytest.mark.parametrize("link", LINKS)
def test_at_slope_zero_it_is_binomial(link):
    plan, rule = (
        pc.GLMRemovals(20, 8, -1, 0, link=link),
        pc.BinomialRemovals(20, 8, LINKS[link](-1)),
    )
    simulated, exact = (
        pc.experiment_time(plan, LIFE, random_state=0),
        pc.experiment_time(rule, LIFE),
    )
    close(simulated.mean(), exact.mean(), 0, 4 * simulated.std_error)
    close(simulated.std_error, exact.std() / 100_000**0.5, 0.02)
    t = exact.ppf([0.05, 0.5, 0.9])
    close(simulated.cdf(t), [0.05, 0.5, 0.9], 0, 0.006)
    close(simulated.isf([0.95, 0.5, 0.1]), t, 0.01)
    close(simulated.pdf(t), exact.pdf(t), 0.06)
    close(integrate.trapezoid(simulated.pdf(np.arange(-1, 30, 0.1)), dx=0.1), 1, 1e-3)
    for quantity in pc.time_ratio, pc.total_time_on_test:
        found = quantity(plan, LIFE, random_state=0)
        assert 0 < found.std_error < 0.002 * found
        close(found, quantity(rule, LIFE), 0, 4 * found.std_error)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("n", [14, 150, 10**6])
def test_each_stage_is_binomial_given_its_gap(link, n):
    z, life = np.array([1, -1, 0.5, 0]), stats.gamma(1.3, scale=n**0.7)
    plan = pc.GLMRemovals(n, 4, -1, 0.6, link=link, covariates=z, coef=0.7)
    batch, rng = pc.simulate_many(plan, life, 30_000, random_state=0), np.random.default_rng(0)
    spare = np.cumsum(batch.removed[:, ::-1], axis=1)[:, ::-1]
    assert (spare[:, 0] == n - 4).all()
    with np.errstate(over="ignore"):
        p = LINKS[link](-1 + 0.6 * np.diff(batch.time, prepend=0) + 0.7 * z)
    below, at = (stats.binom.cdf(batch.removed - k, spare, p)[:, :3] for k in (1, 0))
    assert_same_law(rng.uniform(below, at).ravel(), stats.uniform.cdf)
    waits = np.diff(-life.logsf(batch.time), prepend=0) * (spare + np.arange(4, 0, -1))
    assert_same_law(waits.ravel(), stats.expon.cdf)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("intercept", "slope"), [(1000, 0), (0, 1e308)])
def test_a_huge_predictor(link, intercept, slope):
    for sign, expected in (1, [6, 0, 0]), (-1, [0, 0, 6]):
        plan = pc.GLMRemovals(9, 3, sign * intercept, sign * slope, link=link)
        assert (pc.simulate_many(plan, LIFE, 100, random_state=0).removed == expected).all()
        assert pc.censor(range(2, 11), plan)["removed"].tolist() == expected


def test_a_simulated_mean_that_does_not_exist():
    plan = pc.GLMRemovals(9, 3, 0, -1)
    assert pc.experiment_time(plan, stats.lomax(0.9), n_simulations=100).mean() == np.inf
    assert pc.experiment_time(plan, stats.lomax(1.5), n_simulations=100).std_error == np.inf
    assert pc.total_time_on_test(plan, stats.lomax(0.9), n_simulations=100) == np.inf


@pytest.mark.parametrize(
    "plan",
    [pc.Scheme([2, 0, 3, 1], missed=2), pc.UniformRemovals(12, 4), pc.GLMRemovals(12, 4, -2, 1)],
    ids=repr,
)
def test_censoring_random_lives_is_simulating(plan):
    rng = np.random.default_rng(0)
    lives = LIFE.rvs((1500, 12), random_state=rng)
    samples = np.array([pc.censor(row, plan, random_state=rng) for row in lives])
    assert all(set(sample["time"]) <= set(row) for sample, row in zip(samples, lives))
    batch = pc.simulate_many(plan, LIFE, 20_000, random_state=0)
    for stage in range(4):
        assert_same_law(samples["time"][:, stage], batch.time[:, stage])
        assert_same_law(samples["removed"][:, stage], batch.removed[:, stage])


def test_censor_picks_survivors_uniformly():
    rng = np.random.default_rng(0)
    found = [pc.censor(range(9), [3, 2, 0, 0], random_state=rng)["time"][2] for _ in range(2000)]
    assert_same_law(found, run_units([3, 2, 0, 0], np.tile(range(9), (20_000, 1)), rng)[0][:, 2])


def test_bad_input(fluid):
    for call, message in [
        (lambda: pc.GLMRemovals(9, 3, 0, np.nan), "slope must be a finite"),
        (lambda: pc.GLMRemovals(9, 3, 0, 1, link="log"), "link must be one of"),
        (lambda: pc.GLMRemovals(9, 3, 0, 1, coef=[1]), "go together"),
        (lambda: pc.GLMRemovals(9, 3, 0, 1, covariates=[1] * 5, coef=[1]), "each of the 3 stages"),
        (lambda: pc.GLMRemovals(9, 3, 0, 1, covariates=[1, np.nan], coef=1), "at stage 2"),
        (lambda: pc.rank_distribution(pc.GLMRemovals(9, 3, 0, 1)), "depend on the law"),
        (lambda: pc.censor([1, 2, 3], [1, 1]), "for 4 units, but there are 3"),
        (lambda: pc.censor(fluid, "0*19"), "already censored"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
