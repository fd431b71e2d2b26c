import json

import exact
import numpy as np
import pytest
from helpers import assert_interruptible, close, run_units
from scipy import stats

import pcstats as pc
from pcstats.cli._main import main

WEIBULL = stats.weibull_min(2)


def test_information_reference():
    expected = [[8, -4.58254726591], [-4.58254726591, 14.19194510198]]
    for family in "weibull", "extreme_value":
        close(pc.fisher_information([0, 0, 3, 0, 3, 0, 0, 5], family), expected, 1e-11)
    close(pc.fisher_information("0*500", "lognormal"), [[500, 0], [0, 1000]], 1e-11, 1e-9)
    close(pc.fisher_information("0*9", "loglogistic"), [[3, 0], [0, 3 + np.pi**2]], 1e-11, 1e-11)


@pytest.mark.parametrize("missed", [0, 3])
@pytest.mark.parametrize(
    ("family", "law"),
    [("weibull", stats.gumbel_l), ("lognormal", stats.norm), ("loglogistic", stats.logistic)],
)
def test_information_is_the_variance_of_the_score(family, law, missed):
    rng, scheme = np.random.default_rng(0), pc.Scheme([2, 0, 1, 4], missed=missed)
    x, _ = run_units(
        scheme.removals, law.rvs(size=(60_000, scheme.n), random_state=rng), rng, missed
    )

    def value(*p):
        return (law.logpdf(x, *p) + scheme.removals * law.logsf(x, *p)).sum(
            axis=1
        ) + missed * law.logcdf(x[:, 0], *p)

    score = (
        np.array([value(1e-5, 1) - value(-1e-5, 1), value(0, 1 + 1e-5) - value(0, 1 - 1e-5)]) / 2e-5
    )
    products = score[:, None] * score
    gap = products.mean(axis=2) - pc.fisher_information(scheme, family)
    assert (np.abs(gap) < 4 * stats.sem(products, axis=2)).all()


@pytest.mark.parametrize(
    ("n", "options", "removals", "value"),
    [
        (10, {}, [0, 5, 0, 0, 0], 0.018342792535),
        (10, dict(criterion="trace"), [0, 5, 0, 0, 0], 0.291755032217),
        (10, dict(criterion="quantile", p=0.1), [0, 0, 5, 0, 0], 0.626262561225),
        (10, dict(max_time=1), [3, 0, 0, 0, 2], 0.024582770984),
        (15, {}, [0, 10, 0, 0, 0], 0.015409795181),
        (15, dict(criterion="trace"), [10, 0, 0, 0, 0], 0.278751279183),
        (15, dict(criterion="quantile", p=0.1), [0, 0, 0, 10, 0], 0.451065330663),
        (15, dict(max_time=1), [0, 3, 6, 0, 1], 0.020626505729),
    ],
)
def test_reference_schemes(n, options, removals, value):
    best = pc.optimal_scheme(n, 5, WEIBULL, **options)
    assert best.scheme == pc.Scheme(removals) and best.proven_optimal
    close(
        [best.value, best.mean_time], [value, pc.experiment_time(removals, WEIBULL).mean()], 1e-10
    )


@pytest.mark.parametrize(
    ("dist", "family"), [(stats.lognorm(0.5), "lognormal"), (stats.fisk(0.8), "loglogistic")]
)
def test_the_frontier_against_a_plain_list(dist, family):
    schemes = exact.all_schemes(9, 4)
    values = np.array([np.linalg.inv(pc.fisher_information(s, family))[1, 1] for s in schemes])
    times = np.array([pc.experiment_time(s, dist).mean() for s in schemes])
    beaten = ((values[:, None] > values) & (times[:, None] >= times)).any(axis=1)
    order = [i for i in np.argsort(times) if not beaten[i]]
    for most in 10**6, 0:
        frontier = pc.scheme_frontier(9, 4, dist, criterion="shape", max_exhaustive=most)
        assert [list(scheme) for scheme in frontier.scheme] == [schemes[i] for i in order]
        close(frontier[["value", "mean_time"]], np.c_[values, times][order], 1e-8)
        assert frontier.proven_optimal.all() == bool(most)


def test_the_local_search_finds_the_exhaustive_optimum():
    rng, excess = np.random.default_rng(0), []
    for _ in range(100):
        m = int(rng.integers(3, 10))
        n, dist = (
            m + int(rng.integers(3, 17)),
            [WEIBULL, stats.lognorm(1), stats.fisk(3)][rng.integers(3)],
        )
        options = [
            {},
            dict(criterion="trace"),
            dict(criterion="shape"),
            dict(criterion="quantile", p=0.05),
        ]
        options = options[rng.integers(4)]
        if rng.random() < 0.7:
            ends = [
                pc.experiment_time(s, dist).mean()
                for s in (f"0*{m - 1}, {n - m}", f"{n - m}, 0*{m - 1}")
            ]
            options["max_time"] = ends[0] + rng.random() ** 2 * (ends[1] - ends[0])
        found = pc.optimal_scheme(n, m, dist, max_exhaustive=0, **options)
        assert not found.proven_optimal and found.mean_time <= options.get("max_time", np.inf)
        excess.append(found.value / pc.optimal_scheme(n, m, dist, **options).value - 1)
    assert min(excess) > -1e-12 and max(excess) < 0.005 and np.sum(np.array(excess) < 1e-12) >= 95


def test_edges_and_bad_input():
    assert pc.optimal_scheme(6, 6).scheme == pc.Scheme.complete(6)
    shortest = pc.experiment_time("0*4, 5", WEIBULL).mean()
    assert pc.optimal_scheme(10, 5, WEIBULL, max_time=shortest).scheme == pc.Scheme.type2(10, 5)
    for options, message in [
        (dict(dist=WEIBULL, max_time=0.1), f"The shortest is {shortest:.6g}"),
        (dict(max_time=1), "needs dist"),
        (dict(dist=WEIBULL, family="lognormal"), "conflicts with"),
        (dict(criterion="quantile"), "go together"),
        (dict(p=0.1), "go together"),
        (dict(criterion="best"), "criterion must be one of"),
        (dict(n=10**6), "n must be from 2 to 1,000"),
    ]:
        with pytest.raises(ValueError, match=message):
            pc.optimal_scheme(**{"n": 10, "m": 5, **options})


def test_ctrl_c(tmp_path):
    assert_interruptible("f = pc.optimal_scheme", "f(60, 20, max_exhaustive=10**18)", tmp_path)


def test_the_plan_command(capsys):
    arguments = ["plan", "10", "5", "--shape", "2", "--scale", "100", "--max-time", "100"]
    assert main([*arguments, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["best"]["removals"] == [3, 0, 0, 0, 2] and report["type2"]["scheme"] == "0*4, 5"
    time = pc.experiment_time([3, 0, 0, 0, 2], stats.weibull_min(2, scale=100))
    close(
        [report["best"][key] for key in ("value", "time_95")],
        [0.024582770984, time.ppf(0.95)],
        1e-10,
    )
    assert main(arguments) == 0 and "best of all: 3, 0*3, 2" in capsys.readouterr().out
    assert main(arguments[:3]) == 1 and "--shape" in capsys.readouterr().err
