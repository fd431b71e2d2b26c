import numpy as np
import pytest
from helpers import assert_interruptible, assert_same_law, close, run_units
from scipy import stats

import pcstats as pc
from pcstats.families._lifetime import Lifetime

COMPILED = [
    stats.weibull_min(1.7, 2, 30),
    stats.expon(scale=4),
    stats.rayleigh(loc=1),
    stats.gumbel_l(-3, 2),
    stats.logistic(1, 2),
    stats.norm(5, scale=2),
    stats.lognorm(s=0.4, scale=9),
    stats.burr12(2, d=3, scale=5),
    stats.fisk(3, scale=2),
    stats.lomax(2.5),
    stats.pareto(3, scale=2),
]


@pytest.mark.parametrize("dist", [*COMPILED, stats.gamma(2.5)], ids=lambda dist: dist.dist.name)
def test_both_tails_keep_their_digits(dist):
    q = np.array([1e-6, 0.01, 0.3, 0.5])
    close(Lifetime(dist).time_at(-np.log1p(-q)), dist.ppf(q), 1e-10)
    q = np.array([1e-100, 1e-12, 0.01, 0.4])
    close(Lifetime(dist).time_at(-np.log(q)), dist.isf(q), 1e-10)


@pytest.mark.parametrize("missed", [0, 3])
@pytest.mark.parametrize("dist", [COMPILED[0], COMPILED[6], stats.gamma(2.5), stats.uniform()])
def test_agrees_with_a_test_run_unit_by_unit(dist, missed):
    rng, scheme = np.random.default_rng(1), pc.Scheme([2, 0, 3, 1], missed=missed)
    lives = dist.rvs((20_000, scheme.n), random_state=rng)
    expected, _ = run_units(scheme.removals, lives, rng, missed)
    batch = pc.simulate_many(scheme, dist, 20_000, random_state=2)
    for stage in range(4):
        assert_same_law(batch.time[:, stage], expected[:, stage])
    assert_same_law(np.ptp(batch.time, axis=1), np.ptp(expected, axis=1))
    assert pc.Scheme.from_sample(batch[-1]) == scheme


def test_new_style_distributions():
    new = pc.simulate_many([1, 2], stats.Normal(mu=5, sigma=2), 50, random_state=0)
    close(new.time, pc.simulate_many([1, 2], COMPILED[5], 50, random_state=0).time, 1e-10)


def test_a_subclass_that_borrows_a_name_is_not_mistaken():
    class Square(stats.rv_continuous):
        def _ppf(self, q):
            return np.sqrt(q)

    assert pc.simulate("0*50", Square(a=0, b=1, name="expon"), random_state=0)["time"].max() < 1


@pytest.mark.parametrize("seed", [int, np.random.default_rng, np.random.RandomState])
def test_a_seed_gives_one_result_for_any_n_jobs(seed):
    one, two = (
        pc.simulate_many("1*20", COMPILED[0], 40_000, random_state=seed(3), n_jobs=jobs)
        for jobs in (1, 2)
    )
    assert (one.time == two.time).all()
    assert len(np.unique(one.time[:, 0])) == 40_000
    assert one.removed.shape == (40_000, 20) and one.removed.strides[0] == 0


def test_a_generator_moves_on():
    rng = np.random.default_rng(0)
    first, second = (pc.simulate([0], stats.expon(), random_state=rng) for _ in range(2))
    assert first != second


@pytest.mark.parametrize(
    ("dist", "message"),
    [
        (stats.weibull_min, "is a family"),
        (stats.weibull_min(-1), "invalid parameters"),
        (stats.expon(scale=np.inf), "invalid parameters"),
        (stats.expon(scale=[1, 2]), "array parameters"),
        (stats.poisson(3), "discrete"),
        ("weibull", "continuous SciPy distribution"),
        (stats.weibull_min(1e-4), "not a finite number"),
    ],
)
def test_bad_distributions(dist, message):
    with pytest.raises(ValueError, match=message):
        pc.simulate("0*30", dist, random_state=0)


def test_bad_arguments():
    for options, message in [
        (dict(size=10**12), "one batch holds"),
        (dict(size=0), "size must be"),
        (dict(size=1, random_state=-1), "random_state must be"),
        (dict(size=1, n_jobs=0), "n_jobs must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            pc.simulate_many([0], stats.expon(), **options)


def test_ctrl_c_stops_every_thread(tmp_path):
    work = "pc.simulate_many('0*20', stats.beta(2, 3), 5_000_000, n_jobs=2)"
    assert_interruptible("pc.simulate_many", work, tmp_path)


def test_a_law_with_only_a_cdf():
    class Own(stats.rv_continuous):
        def _cdf(self, t):
            return -np.expm1(-t * t)

    own = pc.simulate_many("1*20", Own(a=0)(scale=5), 2000, random_state=0)
    close(
        own.time,
        pc.simulate_many("1*20", stats.weibull_min(2, scale=5), 2000, random_state=0).time,
        1e-9,
    )
