"""How often each kind of 95% interval misses, with the insulating fluid's scheme."""

import pandas as pd
from scipy import stats
from tqdm import tqdm

import pcstats as pc

RUNS = 10_000

if __name__ == "__main__":
    truth = stats.weibull_min(1)
    values = pd.Series({"shape": 1, "scale": 1, "B10": truth.ppf(0.1)})
    misses = {method: 0 for method in ("exact", "profile", "wald")}
    batch = pc.simulate_many("0*2, 3, 0, 3, 0*2, 5", truth, RUNS, random_state=0)
    for sample in tqdm(batch, disable=None, leave=False):
        model = pc.WeibullPC().fit(sample)
        for method in misses:
            table = pd.concat([model.summary(method=method), model.quantile(0.1, method=method)])
            table.index = values.index
            high, low = table.lower > values, table.upper < values
            misses[method] += 100 / RUNS * pd.DataFrame({"too high": high, "too low": low})
    print(pd.concat(misses, axis=1).round(1))
