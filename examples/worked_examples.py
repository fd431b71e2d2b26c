"""The worked examples of the source papers. docs/published.md says where ours differ."""

from scipy import stats

import pcstats as pc

print("Sweeney: the conditional correlation test of Thomas and Wilson's sample")
print(pc.CorrelationTest(random_state=0).test(pc.datasets.load_thomas_wilson()))

print("\nCohen: a Weibull with a threshold")
print(pc.ThresholdWeibullPC().fit(pc.datasets.load_cohen()).params_.to_string())

print("\nLin and Balakrishnan: exact inference with two missed failures")
blue = pc.ExponentialBLUE().fit(pc.datasets.load_lawless())
print(blue.summary(), blue.prediction_interval(), sep="\n")

print("\nHelu and Samawi: the size of a test from the overlap of weak and strong windshields")
area = pc.density_overlap(stats.weibull_min(4.6, scale=1.7947), stats.weibull_min(4.6, scale=2.975))
print(f"overlap {area:.6f}, effective size {pc.effective_size(area)}")

print("\nDarzi and others: estimation under removals that follow the gaps")
plan, truth = pc.GLMRemovals(20, 10, 0, -3), {"shape": 2, "scale": 6}
study = pc.simulation_study(pc.WeibullPC(), plan, truth, n_simulations=5000, random_state=0)
print(study[["truth", "mean", "mse", "coverage"]])

print("\nRezaei and Khodadadi: three brands, in matched sets or apart")
print(pc.compare_designs([1, 4, 7], shape=2, units=24, failures=12))
