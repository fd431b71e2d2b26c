"""Threads, and growth with the size of the sample."""

from collections.abc import Iterator
from functools import partial

from harness import Line, medians, peak_megabytes, show
from scipy import stats

import pcstats as pc

TRUTH = stats.weibull_min(1.5, scale=100)


def run() -> Iterator[Line]:
    for size, least in (1_000_000, 1.7), (100, 0.9):
        simulate = partial(pc.simulate_many, "1*20", TRUTH, size, random_state=0)
        fit = partial(pc.WeibullPC().fit_many, simulate())
        for name, job in ("simulate_many", simulate), ("fit_many", fit):
            one, two = medians(partial(job, n_jobs=1), partial(job, n_jobs=2), budget=1.5)
            measured = f"{show(two)}; one thread {show(one)}; {one / two:.3g}x"
            yield Line(
                f"{name}, {size:,} of 20, two threads", measured, f">= {least}x", one >= least * two
            )
    small, large = (pc.simulate(f"1*{m}", TRUTH, random_state=0) for m in (10**6, 10**7))
    one, ten = medians(partial(pc.WeibullPC().fit, small), partial(pc.WeibullPC().fit, large))
    measured = f"{show(ten)}; {ten / one:.3g} times a million's"
    yield Line("fit, m = 10,000,000", measured, "<= 12 times", ten <= 12 * one)
    for sample in small, large:
        share = 1e6 * peak_megabytes(partial(pc.WeibullPC().fit, sample)) / sample.nbytes
        yield Line(
            f"fit, m = {len(sample):,}: memory",
            f"{share:.3g} times the input",
            "< 2 times",
            share < 2,
        )
