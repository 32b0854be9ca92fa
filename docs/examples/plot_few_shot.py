"""
Few-shot learning on embeddings
===============================

With a few samples of each class, a classifier on a network's embeddings has little to estimate a
covariance from. Embeddings share a scale, so try `standardize=False`, and keep the nearest mean by
cosine as a baseline. A layer of random ReLU units on handwritten digits stands in for the network.
"""

import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.datasets import load_digits
from sklearn.metrics.pairwise import cosine_similarity

from rda_shrink import CoupledRSCMDiscriminant

rng = np.random.default_rng(0)
pixels, y = load_digits(return_X_y=True)
X = np.maximum((pixels - pixels.mean(axis=0)) @ rng.normal(size=(64, 256)), 0)

results = []
for shots in np.repeat([2, 5, 10], 5):
    train = np.array([rng.choice(np.flatnonzero(y == k), shots, replace=False) for k in range(10)])
    test = np.setdiff1d(np.arange(len(y)), train)
    nearest = cosine_similarity(X[test], X[train].mean(axis=1)).argmax(axis=1)
    row = {"Samples of each class": shots, "Nearest mean by cosine": np.mean(nearest == y[test])}
    for name, standardize in (("Default", True), ("standardize=False", False)):
        model = CoupledRSCMDiscriminant(standardize=standardize)
        row[name] = model.fit(X[train.ravel()], y[train.ravel()]).score(X[test], y[test])
    results.append(row)

pd.DataFrame(results).groupby("Samples of each class").mean().plot(marker="o", ylabel="Accuracy")
pyplot.show()
