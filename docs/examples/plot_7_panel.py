"""
A panel of genes
================

A lab cannot measure 2,308 genes in every patient. `PanelDiscriminant` chooses a few that tell
Khan's four tumours apart, and its folds choose again, so their accuracy is honest.

The folds agree on only some of the genes. Correlated genes stand in for each other, so this is one
good list, and not the list of causes.
"""

import pandas as pd
from matplotlib import pyplot
from sklearn.model_selection import train_test_split

from rda_shrink import PanelDiscriminant
from rda_shrink.plot import PanelDisplay

X = pd.read_csv("../../datasets/khan.csv.gz")
y = X.pop("label")
X, X_test, y, y_test = train_test_split(X, y, train_size=0.7, stratify=y, random_state=0)
model = PanelDiscriminant().fit(X, y)
print(model.summary())

X_test.loc[:, ~model.get_support()] = float("nan")  # the lab measures only the panel
print(f"Test accuracy: {model.score(X_test, y_test):.1%}")

PanelDisplay.from_estimator(model)
pyplot.show()
