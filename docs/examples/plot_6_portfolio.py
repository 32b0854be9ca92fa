"""
Covariances and portfolios
==========================

A minimum-variance portfolio inverts the covariance matrix of the returns, which magnifies every
error in it. These 40 simulated assets have heavy tails, and a correlation that falls with the
distance between them. :class:`~rda_shrink.covariance.RSCM` shrinks the sample covariance towards
the identity, and :class:`~rda_shrink.covariance.Tabasco` also uses the order of the assets.
"""

from matplotlib import pyplot
from sklearn.covariance import EmpiricalCovariance

from rda_shrink.covariance import RSCM, Tabasco
from rda_shrink.portfolio import backtest
from rda_shrink.theory import ar1, sample_classes

truth = ar1(40, 0.6)
returns = 0.01 * sample_classes([truth], 1200, dof=6, random_state=0)[0]
estimators = {
    "Sample covariance": EmpiricalCovariance(),
    "RSCM": RSCM(),
    "Tabasco": Tabasco(template="taper"),
}

matrices = {name: e.fit(100 * returns[:60]).covariance_ for name, e in estimators.items()}
figure, axes = pyplot.subplots(1, 4, figsize=(9, 2.6), layout="constrained")
for ax, (name, matrix) in zip(axes, ({"Truth": truth} | matrices).items(), strict=True):
    image = ax.imshow(matrix, vmin=-1, vmax=1, cmap="RdBu_r")
    ax.set(title=name, xticks=[], yticks=[])
figure.colorbar(image, ax=axes, shrink=0.8)
pyplot.show()

# %%
# Those estimates come from 60 days. The backtest below refits each estimator on a rolling window,
# and measures the risk of its portfolio on the days that follow. Shrinkage matters most where the
# window is short.

windows = [50, 70, 100, 150, 200]
figure, ax = pyplot.subplots(figsize=(6.5, 3.8), layout="constrained")
for (name, estimator), style in zip(estimators.items(), ("o-", "s--", "^:"), strict=True):
    # Every window is judged on the same 1,000 days.
    risks = [100 * backtest(returns[200 - w :], estimator, window=w).risk for w in windows]
    ax.plot(windows, risks, style, label=name)
ax.set(xlabel="Window, days", ylabel="Annualised risk, %")
ax.legend()
pyplot.show()
