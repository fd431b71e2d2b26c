"""Timing, memory and the report lines that every benchmark shares."""

import gc
import statistics
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass

Job = Callable[[], object]


def medians(*jobs: Job, budget: float = 1.0) -> list[float]:
    """Median seconds a call. The jobs take turns, so a slow spell of the machine hits them all."""
    first = []
    for job in jobs:
        for _ in range(2):  # a short job may owe its first call to imports and caches
            start = time.perf_counter()
            job()
            seconds = time.perf_counter() - start
            if seconds > 3:
                break
        first.append(seconds)
    if len(jobs) == 1 and first[0] > 3:
        return first
    loops = [max(1, int(0.005 / seconds)) for seconds in first]
    rounds = budget * len(jobs) / sum(seconds * count for seconds, count in zip(first, loops))
    found: list[list[float]] = [[] for _ in jobs]
    for _ in range(min(max(int(rounds), 3), 101)):
        for job, count, times in zip(jobs, loops, found):
            start = time.perf_counter()
            for _ in range(count):
                job()
            times.append((time.perf_counter() - start) / count)
    return [statistics.median(times) for times in found]


def peak_megabytes(job: Job) -> float:
    """The most memory that the job adds at once. The kernels take theirs from Python or NumPy."""
    gc.collect()
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def show(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


@dataclass
class Line:
    job: str
    measured: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = "" if not self.target else "ok" if self.met else "MISSED"
        return f"{self.job:<58} {self.measured:<48} {self.target:<14} {verdict}".rstrip()


def within(job: str, work: Job, limit: float) -> Line:
    (seconds,) = medians(work)
    return Line(job, show(seconds), f"< {show(limit)}", seconds < limit)


def memory(job: str, work: Job, limit: float) -> Line:
    peak = peak_megabytes(work)
    return Line(f"{job}: memory", f"{peak:.3g} MB", f"< {limit:.4g} MB", peak < limit)


def against(job: str, ours: Job, theirs: Job, name: str, ratio: float) -> Line:
    mine, other = medians(ours, theirs)
    measured = f"{show(mine)}; {name} {show(other)}; {other / mine:.3g}x"
    return Line(job, measured, f">= {ratio:g}x", other / mine >= ratio)
