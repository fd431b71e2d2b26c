"""The table in docs/validation.md: the power of each test of the Weibull, at level 0.05."""

from scipy import stats

import pcstats as pc

OPTIONS = {"n_simulations": 100_000, "random_state": 0}
TESTS = {
    "T": pc.CorrelationTest(**OPTIONS),
    "T'": pc.CorrelationTest(ranks="mean", **OPTIONS),
    "spacings": pc.SpacingsTest(**OPTIONS),
    "AD": pc.AndersonDarlingTest(**OPTIONS),
    "KS": pc.KolmogorovSmirnovTest(**OPTIONS),
    "LR": pc.LikelihoodRatioTest(against="lognormal", **OPTIONS),
}
TRUTHS = {
    "lognormal": stats.lognorm(1),
    "Weibull with a threshold": stats.weibull_min(1.5, loc=1),
    "bathtub hazard": stats.exponweib(0.1, 5),
}

if __name__ == "__main__":
    print("| true law | removals |", " | ".join(TESTS), "|")
    print("| --- " * (len(TESTS) + 2) + "|")
    for name, truth in TRUTHS.items():
        for scheme in "1*10", "1*20", "1*50", "20, 0*19", "0*19, 20":
            powers = " | ".join(f"{test.power(scheme, truth):.2f}" for test in TESTS.values())
            print(f"| {name} | `{scheme}` | {powers} |", flush=True)
