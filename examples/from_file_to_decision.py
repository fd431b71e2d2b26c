"""Do Borg's bearings have a B10 life of at least 400 hours, with 90% confidence?"""

from pathlib import Path

import pcstats as pc

bearings = pc.read_life_data(Path(__file__).with_name("bearings.csv"))
borg = bearings[bearings.Supplier == "Borg"]
model = pc.WeibullPC().fit(borg)

print(model.summary(), end="\n\n")
print("\n".join(pc.cross_check(model, borg).finding), end="\n\n")
print(pc.compare_models(borg)[["aicc", "pvalue", "b10"]], end="\n\n")

bound = model.quantile(0.1, level=0.9, side="lower").lower.item()
print(f"B10 is at least {bound:.0f} hours, so the lot {'passes' if bound >= 400 else 'fails'}.")
