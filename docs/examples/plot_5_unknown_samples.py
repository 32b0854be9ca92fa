"""
Rejecting samples of an unknown class
=====================================

Class probabilities sum to 1, so a sample of a class that was never seen still gets a label, and
sometimes a confident one. ``typicality`` is a p-value that is low for a sample unlike every class.
This classifier learns the digits 0 to 6, and then also meets 7, 8 and 9.
"""

import numpy as np
from matplotlib import pyplot
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

from rda_shrink import CoupledRSCMDiscriminant

X, y = load_digits(return_X_y=True)
X, X_test, y, y_test = train_test_split(X, y, train_size=0.5, stratify=y, random_state=0)
# All pixels have the same unit, so they need no standardising.
model = CoupledRSCMDiscriminant(standardize=False).fit(X[y < 7], y[y < 7])
typicality, confidence = model.typicality(X_test), model.predict_proba(X_test).max(axis=1)

figure, axes = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for name, chosen in {"Known digits": y_test < 7, "Unknown digits": y_test >= 7}.items():
    print(f"{name}: {np.mean(typicality[chosen] <= 0.05):.0%} rejected at a typicality of 0.05")
    for ax, values in zip(axes, (confidence, typicality), strict=True):
        ax.hist(values[chosen], np.linspace(0, 1, 21), alpha=0.6, label=name)
axes[0].set(xlabel="Probability of the predicted class", ylabel="Test samples")
axes[1].set(xlabel="Typicality")
axes[1].legend()
pyplot.show()
