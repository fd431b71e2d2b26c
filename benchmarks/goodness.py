"""Goodness-of-fit tests, from a sample to its p-value. Nothing is cached between calls."""

from collections.abc import Iterator
from functools import partial

from harness import Line, memory, within
from scipy import stats

import pcstats as pc


def run() -> Iterator[Line]:
    sample = pc.simulate("1*20", stats.weibull_min(2), random_state=0)
    for name, test, limit in [
        ("T'", pc.CorrelationTest(ranks="mean"), 0.01),
        ("spacings", pc.SpacingsTest(), 0.01),
        ("Anderson-Darling", pc.AndersonDarlingTest(), 0.03),
        ("Kolmogorov-Smirnov", pc.KolmogorovSmirnovTest(), 0.03),
        ("T", pc.CorrelationTest(), 0.1),
    ]:
        for family in "weibull", "lognormal", "loglogistic":
            test.set_params(family=family)
            yield within(f"{name}, {family}, m = 20", partial(test.test, sample), limit)
    large = pc.simulate("1*100", stats.weibull_min(2), random_state=0)
    yield within("T, m = 100, n = 200", lambda: pc.CorrelationTest().test(large), 3)
    million = pc.AndersonDarlingTest(n_simulations=1_000_000)
    yield memory("a million replicates", lambda: million.test(sample), 100)
