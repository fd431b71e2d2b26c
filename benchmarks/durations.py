"""Ranks and experiment time."""

from collections.abc import Iterator

from harness import Line, medians, memory, show, within
from scipy import stats

import pcstats as pc


def duration(plan: object) -> tuple[float, float]:
    time = pc.experiment_time(plan, stats.weibull_min(2))
    return time.mean(), time.std()


def run() -> Iterator[Line]:
    job = "experiment time, mean and std, n = 2,000, m = 1,000"
    yield within(job, lambda: duration("1*1000"), 0.5)
    yield memory("the same", lambda: duration("1*1000"), 200)
    small, large = medians(lambda: duration("1*1000"), lambda: duration("1*10000"))
    measured = f"{show(large)}; {large / small:.3g} times the cost"
    yield Line("ten times the n and m", measured, "<= 100 times", large <= 100 * small)
    uniform = pc.UniformRemovals(100, 50)
    yield within("uniform removals, n = 100, m = 50", lambda: duration(uniform), 1)
    yield within("all 2,674,440 rankings of 1*14", lambda: pc.rankings("1*14"), 0.5)
