"""
Decision boundaries beside LDA and QDA
======================================

LDA is stable but can draw only a straight line. QDA can bend, but with few samples it follows
the noise in each class's covariance. :class:`~rda_shrink.CoupledRSCMDiscriminant` shrinks and pools
the covariances by as much as the data needs. The two classes here differ in shape, and each panel
gives the mean log loss on new samples over 50 training sets. Lower is better.
"""

import numpy as np
from matplotlib import pyplot
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.inspection import DecisionBoundaryDisplay
from sklearn.metrics import log_loss

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink.theory import sample_classes


def draw(n_each, seed):
    covariances, means = [[[2.5, 1], [1, 1]], [[0.4, -0.2], [-0.2, 1]]], [[-1, 0], [1, 0]]
    return sample_classes(covariances, n_each, means=means, random_state=seed)


models = {
    "LDA": LinearDiscriminantAnalysis(),
    "QDA": QuadraticDiscriminantAnalysis(),
    "Coupled RSCM": CoupledRSCMDiscriminant(screen=False),  # keep far points of the plot's grid
}
X_test, y_test = draw(1000, seed=100)
figure, axes = pyplot.subplots(2, 3, figsize=(9, 6), sharex=True, sharey=True, layout="constrained")
for row, n_each in zip(axes, (6, 100), strict=True):
    for ax, (name, model) in zip(row, models.items(), strict=True):
        fits = (model.fit(*draw(n_each, seed)) for seed in range(50))
        loss = np.mean([log_loss(y_test, fit.predict_proba(X_test)) for fit in fits])
        X, y = draw(n_each, seed=0)
        DecisionBoundaryDisplay.from_estimator(
            model.fit(X, y),
            X_test,
            response_method="predict_proba",
            ax=ax,
            cmap="RdBu",
            alpha=0.5,
            levels=np.linspace(0, 1, 11),
            eps=0,
        )
        ax.scatter(*X.T, 14, np.where(y, "navy", "darkred"))
        ax.set(title=f"{name}: log loss {loss:.2f}", xlim=(-4, 3.5), ylim=(-3, 3))
    row[0].set_ylabel(f"{n_each} samples in each class")
pyplot.show()
