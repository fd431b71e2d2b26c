"""An Arrhenius model for a simulated accelerated test, picked by cross-validation."""

from pathlib import Path

import pandas as pd
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

import pcstats as pc

units = pc.expand_units(pc.read_life_data(Path(__file__).with_name("accelerated.csv")))
arrhenius = FunctionTransformer(lambda X: 11604.5 / (X + 273.15))  # 1 / kT, in 1 / eV
search = GridSearchCV(
    Pipeline([("stress", arrhenius), ("life", pc.WeibullPC())]),
    {"life": [pc.WeibullPC(), pc.LogNormalPC(), pc.LogLogisticPC()]},
    cv=pc.EventKFold(random_state=0),
).fit(units[["celsius"]], units)

stress, life = search.best_estimator_[0], search.best_estimator_[1]
print(f"{life!r}, with an activation energy of {life.coef_[0]:.2f} eV. The B10 life at 60 C:")
print(life.quantile(0.1, stress.transform(pd.DataFrame({"celsius": [60]}))))
