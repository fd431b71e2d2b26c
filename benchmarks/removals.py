"""GLM removals and simulation studies."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import statsmodels.api as sm
from harness import Line, against, medians, peak_megabytes, within
from numpy.testing import assert_allclose
from scipy import special, stats

import pcstats as pc

LIFE = stats.weibull_min(2, scale=6)
PLAN = pc.GLMRemovals(40, 20, -2, 1)
LINKS = {"logit": "Logit", "probit": "Probit", "cloglog": "CLogLog"}


def by_stages(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The same simulation in vectorised NumPy, a stage at a time."""
    rng, m = np.random.default_rng(0), PLAN.m
    time, removed = np.empty((m, size)), np.empty((m, size), dtype=int)
    spare, hazard, before = np.full(size, PLAN.n - m), np.zeros(size), 0
    for stage in range(m):
        hazard += rng.standard_exponential(size) / (spare + (m - stage))
        time[stage] = now = 6 * hazard**0.5
        if stage < m - 1:
            removed[stage] = rng.binomial(spare, special.expit(-2 + (now - before)))
            spare -= removed[stage]
        before = now
    removed[-1] = spare
    return time.T, removed.T


def fit(rows: int, link: str) -> Line:
    X, y = (
        part[:rows]
        for part in pc.removal_design(pc.simulate_many(PLAN, LIFE, rows, random_state=0))
    )
    counts, design = np.c_[y.removed, y.spare - y.removed], np.c_[np.ones(rows), X]
    family = sm.families.Binomial(getattr(sm.families.links, LINKS[link])())

    def theirs(**options: object) -> np.ndarray:
        return sm.GLM(counts, design, family).fit(**options).params

    def ours() -> pc.RemovalGLM:
        return pc.RemovalGLM(link=link).fit(X, y)

    ways = [partial(theirs), partial(theirs, wls_method="qr")]
    ways += [partial(theirs, method=name, max_start_irls=0, disp=0) for name in ("newton", "lbfgs")]
    fastest = ways[int(np.argmin(medians(*ways, budget=0.2)))]
    assert_allclose(ours().params_, fastest(), rtol=1e-4)
    return against(f"RemovalGLM, {link}, {rows:,} rows", ours, fastest, "statsmodels", 5)


def run() -> Iterator[Line]:
    for rows in 1000, 100_000:
        for link in LINKS:
            yield fit(rows, link)
    ours = partial(pc.simulate_many, PLAN, LIFE, 100_000, random_state=0)
    assert_allclose(ours().time.mean(axis=0), by_stages(100_000)[0].mean(axis=0), rtol=0.01)
    yield against(
        "GLM removals, 100,000 tests of 20", ours, partial(by_stages, 100_000), "NumPy", 2
    )
    study = partial(pc.simulation_study, pc.WeibullPC(), PLAN, {"shape": 2, "scale": 6})
    yield within(
        "Weibull study with exact coverage, 5,000 tests", partial(study, n_simulations=5000), 1
    )
    small, large = (peak_megabytes(partial(study, n_simulations=n)) for n in (5000, 100_000))
    measured = f"{small:.3g} MB; {large:.3g} MB"
    yield Line("its memory at 5,000 and 100,000 tests", measured, "no growth", large < 1.2 * small)
