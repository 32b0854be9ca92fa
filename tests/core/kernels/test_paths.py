"""Whole fits on the compiled path, against those of another process that runs on NumPy alone."""

import os
import pickle
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rda_shrink import BlendedDiscriminant, compiled

from ...helpers import DATASETS, MAIN, ROOT, SHAPES, classes, near

pytestmark = [
    pytest.mark.skipif(not compiled(), reason="the compiled kernels are not in use"),
    pytest.mark.filterwarnings("ignore::rda_shrink.ScreeningWarning"),
]

REFIT = """
import pickle, sys, rda_shrink, sklearn
assert not rda_shrink.compiled()
results = []
for model, X, y, new in pickle.load(sys.stdin.buffer):
    refitted = sklearn.clone(model).fit(X, y)
    results.append((model.predict_proba(new), refitted, refitted.predict_proba(new)))
pickle.dump(results, sys.stdout.buffer)
"""


def data_sets():
    for path in sorted(DATASETS.glob("*.csv*")):
        if "label" in (table := pd.read_csv(path)):
            yield table.drop(columns="label").to_numpy(float), table["label"].to_numpy(str)
    yield from (classes(*shape) for shape in SHAPES.values())


@pytest.mark.parametrize("make", [*MAIN, BlendedDiscriminant])
def test_fits_and_stored_models_agree_across_the_paths(make):
    jobs = [(make().fit(X, y), X, y, near(X, 200)) for X, y in data_sets()]
    assert len(jobs) >= len(SHAPES) + 5
    other = subprocess.run(
        [sys.executable, "-c", REFIT],
        input=pickle.dumps(jobs),
        env=os.environ | {"RDA_SHRINK_NO_KERNELS": "1"},
        cwd=ROOT,
        stdout=subprocess.PIPE,
        check=True,
    )
    for (model, *_, new), result in zip(jobs, pickle.loads(other.stdout), strict=True):
        loaded_there, fitted_there, expected = result
        found = model.predict_proba(new)
        assert_allclose(found, expected, atol=1e-3)
        assert_allclose(loaded_there, found, atol=1e-7)
        assert_allclose(fitted_there.predict_proba(new), expected, atol=1e-7)
        if make in MAIN:
            assert fitted_there.selected_ == model.selected_
            assert_allclose(fitted_there.ridge_, model.ridge_, rtol=1e-4)
            assert_allclose(fitted_there.dof_, model.dof_, rtol=1e-4)


def test_a_scipy_with_other_signatures_falls_back_on_numpy():
    code = """
import scipy.cluster, sklearn.model_selection  # these load first, and get the true signatures
import scipy.linalg.cython_blas as blas
blas.__pyx_capi__["dgemm"] = blas.__pyx_capi__["sgemm"]
import rda_shrink
model = rda_shrink.LinPoolDiscriminant().fit([[0], [1], [5], [7]], [0, 0, 1, 1])
print(rda_shrink.compiled(), model.predict([[6]]))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False [1]"
