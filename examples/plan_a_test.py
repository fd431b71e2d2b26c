"""Size a test, choose its removals, and see how long it will run."""

from scipy import stats

import pcstats as pc

guess = stats.weibull_min(2, scale=1000)

size = pc.smallest_test(guess, ratio=3).scheme
print(f"To bound B10 within a factor of 3, test {size.n} units until {size.m} fail.")

best = pc.optimal_scheme(size.n, size.m, guess, max_time=1200)
time = pc.experiment_time(best.scheme, guess)
print(f"Best removals for a mean of at most 1,200 hours: {best.scheme}.")
print(f"Nine such tests in ten end between {time.ppf(0.05):.0f} and {time.ppf(0.95):.0f} hours.")

lots = pc.acceptance_plan(p_good=0.01, p_bad=0.10)
print(f"To tell 1% bad from 10% bad, run {lots.scheme} with the constant {lots.constant:.2f}.")
