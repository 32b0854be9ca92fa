"""
Missing values
==============

A discriminant classifier relies on the correlations between features, and imputing medians breaks
them. Pass NaN instead, and the classifier imputes each value by regression on the other features of
its sample. Here more and more values are removed from the vehicle silhouettes at random.
"""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.impute import SimpleImputer
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from rda_shrink import CoupledRSCMDiscriminant

X = pd.read_csv("../../datasets/vehicle.csv")
y = X.pop("label")
classifier = CoupledRSCMDiscriminant(screen=False)  # so that only the imputation differs
models = {
    "NaN passed to the classifier": classifier,
    "Medians imputed first": make_pipeline(SimpleImputer(strategy="median"), classifier),
}
percents, draws = [0, 2, 5, 10, 20, 30], 100 * np.random.default_rng(0).random(X.shape)
folds = StratifiedKFold(5, shuffle=True, random_state=0)

figure, ax = pyplot.subplots(figsize=(6.5, 4), layout="constrained")
for (name, model), style in zip(models.items(), ("o-", "s--"), strict=True):
    scores = [cross_val_score(model, X.mask(draws < p), y, cv=folds).mean() for p in percents]
    ax.plot(percents, 100 * np.array(scores), style, label=name)
ax.set(xlabel="Values missing, %", ylabel="Cross-validated accuracy, %")
ax.legend()
pyplot.show()
