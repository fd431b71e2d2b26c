"""One fit for each supplier, with pandas."""

from pathlib import Path

import pcstats as pc

bearings = pc.read_life_data(Path(__file__).with_name("bearings.csv"))
groups = bearings.groupby("Supplier")[["time", "failed", "removed"]]

print(groups.apply(lambda rows: pc.WeibullPC().fit(rows).summary()), end="\n\n")
print(groups.apply(lambda rows: pc.WeibullPC().fit(rows).quantile([0.1, 0.5])))
