"""Centring within groups."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink.preprocessing import AutoLogTransformer, GroupCenterer
from rda_shrink.study import (
    StudyClassifier,
    compare,
    load_model,
    permutation_test,
    save_model,
    validate,
)

from ..helpers import holed


def pairs(n, p, gap, seed=0):
    rng, y, groups = np.random.default_rng(seed), np.arange(2 * n) % 2, np.arange(2 * n) // 2
    X = 3 * rng.normal(size=(n, p))[groups] + rng.normal(size=(2 * n, p)) + gap * y[:, None]
    return pd.DataFrame(np.exp(X / 3)).add_prefix("m"), y, groups


def test_the_transformer_keeps_names_and_nan():
    X, _, groups = pairs(6, 3, 0)
    X, groups = X.mask(np.isnan(holed(X, 0.2))), np.array(list("abc"))[groups % 3]
    found = GroupCenterer().set_output(transform="pandas").fit_transform(X, groups=groups)
    pd.testing.assert_frame_equal(found, X - X.groupby(groups).transform("mean"))
    fitted = pickle.loads(pickle.dumps(GroupCenterer().fit(X)))
    with pytest.raises(ValueError, match="'alone' has only one sample"):
        fitted.transform(X, ["alone", *groups[1:]])
    with pytest.raises(ValueError, match="needs groups"):
        fitted.transform(X)


def test_every_door_agrees(tmp_path):
    X, y, groups = pairs(30, 8, 1)
    X = X.mask(np.isnan(holed(X, 0.02)))
    study = StudyClassifier(log=True, center=True).fit(X[:40], y[:40], groups=groups[:40])
    save_model(study, tmp_path / "m")
    with config_context(enable_metadata_routing=True):
        last = CoupledRSCMDiscriminant().set_fit_request(groups=True)
        steps = make_pipeline(AutoLogTransformer(), GroupCenterer(), last)
        expected = steps.fit(X[:40], y[:40], groups=groups[:40]).predict_proba(
            X[40:], groups=groups[40:]
        )
        asking = StudyClassifier(log=True, center=True).set_fit_request(groups=True)
        routed = {"cv": GroupKFold(3), "params": {"groups": groups}}
        scores = cross_val_score(asking.set_score_request(groups=True), X, y, **routed)
        assert_allclose(scores, cross_val_score(steps, X, y, **routed))
    for door in (study, pickle.loads(pickle.dumps(study)), load_model(tmp_path / "m")):
        assert_allclose(door.predict_proba(X[40:], groups=groups[40:]), expected, atol=1e-6)
        with pytest.raises(ValueError, match="cannot classify a sample alone"):
            door.predict(X[40:])


@pytest.mark.parametrize("options", [{}, {"n_features": 3}])
@pytest.mark.parametrize("p", [4, 200])
def test_paired_noise_is_at_chance(p, options):
    study, scores = StudyClassifier(center=True, **options), []
    for seed in range(8):
        X, y, groups = pairs(40, p, 0, seed)
        scores.append(study.fit(np.log(X), y, groups=groups).estimator_.left_out_score_)
    # A pair is right or wrong as one. Held-out samples vary as half as many independent ones do.
    assert abs(np.mean(scores) - 0.5) < 3 * np.sqrt(0.25 / (8 * 40 / 2))


def test_comparisons_and_permutations_centre_each_side():
    X, y, groups = pairs(24, 30, 0.7)
    methods = {
        "plain": StudyClassifier(log=True),
        "centred": StudyClassifier(log=True, center=True),
    }
    means = compare(X, y, methods, groups=groups).groupby("method")["accuracy"].mean()
    assert means["centred"] > 0.9 > 0.8 > means["plain"]
    test = permutation_test(methods["centred"], X, y, groups=groups, n_permutations=19, repeats=2)
    assert test.p_value == 0.05 and abs(test.null_scores.mean() - 0.5) < 0.12


def test_designs_that_centring_cannot_serve():
    X, y, groups = pairs(20, 4, 1)
    study = StudyClassifier(center=True)
    with pytest.raises(ValueError, match="needs the argument groups"):
        study.fit(X, y)
    with pytest.raises(ValueError, match="No group has two classes"):
        study.fit(X, groups % 2, groups=groups)
    with pytest.warns(UserWarning, match="mixes of classes differ"):
        study.fit(X, np.where(groups < 10, groups % 2, y), groups=groups)
    new, y, _ = pairs(20, 4, 1, seed=1)
    kept = (y == 0) | (groups < 5)
    with pytest.warns(UserWarning, match="mixes of classes differ"):
        validate(study, new[kept], y[kept], groups=["site"] * 25)
