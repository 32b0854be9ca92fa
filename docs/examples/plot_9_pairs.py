"""
Before and after
================

Each simulated subject gives a sample before a treatment and one after it. The subjects differ far
more than the treatment changes them, so centring each subject helps. The centred model tells which
of a subject's two samples is which. It cannot classify a sample alone.
"""

import numpy as np
from matplotlib import pyplot

from rda_shrink.preprocessing import GroupCenterer
from rda_shrink.study import StudyClassifier, compare

rng = np.random.default_rng(0)
subject, after = np.arange(80) // 2, np.arange(80) % 2
X = 3 * rng.normal(size=(40, 30))[subject] + rng.normal(size=(80, 30))
X[:, :4] += 1.5 * after[:, None]

studies = {"plain": StudyClassifier(), "centred": StudyClassifier(center=True)}
print(compare(X, after, studies, groups=subject).groupby("method")["accuracy"].mean().round(2))

views = {"As measured": X, "Centred": GroupCenterer().fit_transform(X, groups=subject)}
figure, axes = pyplot.subplots(1, 2, figsize=(8, 3.6), layout="constrained")
for ax, (title, values) in zip(axes, views.items(), strict=True):
    for k, (label, marker) in enumerate([("Before", "o"), ("After", "^")]):
        ax.scatter(*values[after == k, :2].T, marker=marker, label=label)
    ax.set(title=title, xlabel="First feature", ylabel="Second feature")
axes[0].legend()
pyplot.show()
