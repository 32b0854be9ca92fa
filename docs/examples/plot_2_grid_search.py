"""
The closed form against GridSearchCV
====================================

Friedman's regularised discriminant analysis has two hyperparameters, which are usually found by
cross-validation. With few samples that search is noisy: the best grid point moves from one
training set to the next. One fit of :class:`~rda_shrink.CoupledRSCMDiscriminant` replaces it.
"""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit, cross_validate

from rda_shrink import CoupledRSCMDiscriminant, RegularizedDiscriminant

X = pd.read_csv("../../datasets/ionosphere.csv")
y = X.pop("label")
grid = {"alpha": [0.1, 0.3, 0.5, 0.7, 0.9, 0.99], "beta": np.linspace(0, 1, 5)}
models = {
    "Closed form": CoupledRSCMDiscriminant(),
    "GridSearchCV": GridSearchCV(RegularizedDiscriminant(), grid),
}
splits = StratifiedShuffleSplit(8, train_size=100, random_state=0)
results = {
    name: cross_validate(
        model, X, y, cv=splits, scoring=["accuracy", "neg_log_loss"], return_estimator=True
    )
    for name, model in models.items()
}

figure, axes = pyplot.subplots(1, 3, figsize=(9, 3.4), layout="constrained")
measures = {"test_accuracy": "Accuracy", "test_neg_log_loss": "Log loss", "fit_time": "Fit time, s"}
for ax, (key, title) in zip(axes, measures.items(), strict=True):
    ax.boxplot(
        [abs(result[key]) for result in results.values()], tick_labels=list(results), widths=0.5
    )
    ax.set_title(title)
axes[2].set_yscale("log")
pyplot.show()

# %%
# These are the grid points that the search chose on the eight training sets.

print(pd.DataFrame(search.best_params_ for search in results["GridSearchCV"]["estimator"]).T)
