"""
Gene expression: 2,308 features and 41 samples
==============================================

Khan and others (2001) measured gene expression in four kinds of tumour. With far more features
than samples, no sample covariance can be inverted, and shrinkage is essential. The projection shows
test samples only, because the training samples of such data would separate even if it were noise.
Four classes have three discriminants, and the third, which is not drawn, parts tumours 3 and 4.
"""

import pandas as pd
from matplotlib import pyplot
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import train_test_split

from rda_shrink import CoupledRSCMDiscriminant

X = pd.read_csv("../../datasets/khan.csv.gz")
y = X.pop("label")
X, X_test, y, y_test = train_test_split(X, y, train_size=0.5, stratify=y, random_state=0)
model = CoupledRSCMDiscriminant().fit(X, y)
print(f"Test accuracy: {model.score(X_test, y_test):.0%}")
print(f"Without shrinkage: {LinearDiscriminantAnalysis().fit(X, y).score(X_test, y_test):.0%}")

figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")
for tumour, marker in zip(model.classes_, "os^v", strict=True):
    coordinates = model.transform(X_test[y_test == tumour])
    left.scatter(*coordinates[:, :2].T, marker=marker, label=tumour)
left.set(title="Test samples", xlabel="First discriminant", ylabel="Second discriminant")
left.locator_params(nbins=5)
left.legend(title="Tumour")
importances = pd.Series(100 * model.feature_importances_, model.feature_names_in_)
importances.sort_values().tail(12).plot.barh(
    ax=right, title="Leading genes", xlabel="Importance, %"
)
pyplot.show()
