"""pcstats beside the packaged peers. benchmarks/all builds the environment that this needs.

Each peer gets its fastest call that still does the job, with its input already in its own form.
"""

import warnings
from collections.abc import Callable, Iterator

import lifelines
import numpy as np
import pandas as pd
import surpyval
from harness import Line, medians, peak_megabytes, show
from numpy.testing import assert_allclose
from reliability import Fitters
from scipy import stats
from survival import regression

import pcstats as pc

TRUTH = stats.weibull_min(1.5, scale=100)
Peer = Callable[[], object]


def rows(time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One failure and one withdrawal at each time, as the peers take them."""
    return np.r_[time, time], np.repeat([1, 0], len(time))


def survreg(time: np.ndarray, X: np.ndarray | None = None) -> Peer:
    times, event = rows(time)
    design = np.ones((len(times), 1)) if X is None else np.c_[np.ones(len(times)), np.r_[X, X]]
    law, logs = regression.SurvregDistribution("extreme"), np.log(times)

    def fit() -> list[float]:
        data = regression.SurvregData(logs, event, design)
        *line, log_sigma = regression.survreg_fit_raw(data, law).coefficients
        return [np.exp(-log_sigma), *(np.exp(line) if X is None else line)]

    return fit


def plain_peers(time: np.ndarray) -> dict[str, Peer]:
    times, event = rows(time)
    data = stats.CensoredData(time, right=time)
    quiet = {"show_probability_plot": False, "print_results": False, "optimizer": "TNC"}

    def with_lifelines() -> list[float]:
        fit = lifelines.WeibullFitter().fit(times, event, timeline=times[:1])
        return [fit.rho_, fit.lambda_]

    def with_reliability() -> list[float]:
        fit = Fitters.Fit_Weibull_2P(failures=time, right_censored=time, **quiet)
        return [fit.beta, fit.alpha]

    peers = {
        "survival": survreg(time),
        "SciPy": lambda: stats.weibull_min.fit(data, floc=0)[::2],
        "surpyval": lambda: surpyval.Weibull.fit(times, 1 - event).params[::-1],
        "lifelines": with_lifelines,
        "reliability": with_reliability,
    }
    # reliability loops over the rows in Python, and would take many minutes.
    return peers if len(time) < 1000 else {k: v for k, v in peers.items() if k != "reliability"}


def contest(
    job: str, ours: Peer, answer: object, peers: dict[str, Peer], least: float
) -> Iterator[Line]:
    """Check and time each peer, then set ours beside the fastest."""
    seconds, answers = {}, {}
    for name, peer in peers.items():
        (seconds[name],) = medians(
            lambda name=name, peer=peer: answers.update({name: peer()}), budget=0.3
        )
        assert_allclose(answers[name], answer, rtol=2e-3, atol=1e-4, err_msg=name)
        yield Line(f"  {name}", show(seconds[name]))
    name = min(seconds, key=seconds.__getitem__)
    mine, theirs = medians(ours, peers[name])
    measured = (
        f"{show(mine)}, {peak_megabytes(ours):.3g} MB; {name} {show(theirs)}; {theirs / mine:.3g}x"
    )
    yield Line(job, measured, f">= {least:g}x", theirs >= least * mine)


def run() -> Iterator[Line]:
    warnings.simplefilter("ignore")
    for m, least in (20, 1), (1_000_000, 100):
        sample = pc.simulate(f"1*{m}", TRUTH, random_state=0)

        def fit(sample: np.ndarray = sample) -> pc.WeibullPC:
            return pc.WeibullPC().fit(sample)

        yield from contest(
            f"fit, m = {m:,}", fit, fit().params_, plain_peers(sample["time"].copy()), least
        )

    rng = np.random.default_rng(0)
    X = rng.normal(size=(100_000, 5))
    time = np.exp(X @ np.linspace(-0.5, 0.5, 5)) * TRUTH.rvs(len(X), random_state=rng)
    long = pc.life_sample(time, removed=np.ones(len(X), dtype=int))
    frame = pd.DataFrame(np.c_[np.r_[X, X], *rows(time)], columns=[*"abcde", "time", "event"])

    def with_lifelines() -> list[float]:
        *coef, intercept, log_shape = (
            lifelines.WeibullAFTFitter().fit(frame, "time", "event").params_
        )
        return [np.exp(log_shape), intercept, *coef]

    yield from contest(
        "regression on 5 covariates, m = 100,000",
        lambda: pc.WeibullPC().fit(X, long),
        pc.WeibullPC().fit(X, long).params_,
        {"survival": survreg(time, X), "lifelines": with_lifelines},
        20,
    )

    batch = pc.simulate_many("1*20", TRUTH, 100_000, random_state=0)
    loop = [survreg(time) for time in batch.time]  # the other peers take minutes
    yield from contest(
        "fit_many, 100,000 samples of 20",
        lambda: pc.WeibullPC().fit_many(batch),
        pc.WeibullPC().fit_many(batch)[["shape", "scale"]],
        {"survival": lambda: [fit() for fit in loop]},
        100,
    )

    model, (times, event) = pc.WeibullPC().fit(batch[0]), rows(batch.time[0])
    yield from contest(
        "fit and exact interval for B10, m = 20",
        lambda: pc.WeibullPC().fit(batch[0]).quantile(0.1),
        model.quantile(0.1, method="profile")[["lower", "upper"]].iloc[0],
        {
            "surpyval": lambda: np.ravel(
                surpyval.Weibull.fit(times, 1 - event).quantile_cb(0.1, method="lr")
            )
        },
        200,
    )
