"""
Why this sample got this class
==============================

`feature_contributions` splits a prediction's log odds among the features. Here it explains the
tumour of which the classifier is least sure. Correlated features share their evidence, and one can
even pull against its own direction, to correct another.
"""

from matplotlib import pyplot
from sklearn.datasets import load_breast_cancer

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink.plot import ContributionDisplay

data = load_breast_cancer(as_frame=True)
X, y = data.data, data.target_names[data.target]
model = CoupledRSCMDiscriminant().fit(X[::2], y[::2])
new = X[1::2]
print(model.feature_contributions(new).abs().mean().nlargest(3).round(2))

ContributionDisplay.from_estimator(model, new, sample=model.predict_proba(new).max(axis=1).argmin())
pyplot.show()
