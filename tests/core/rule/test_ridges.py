"""With about as many features as samples, no ridge is selected by luck."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline

from rda_shrink import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    PanelDiscriminant,
)
from rda_shrink._core.rule.ridges import independence
from rda_shrink.preprocessing import AutoLogTransformer, SampleNormalizer

from ...helpers import DATASETS, MAIN, holed

pytestmark = pytest.mark.filterwarnings("ignore::rda_shrink.ScreeningWarning")
RNG = np.random.default_rng
Y = np.arange(60) % 2
# A held-out accuracy on 60 samples of noise has a variance of 2 x 0.25 / 60, so this is 3.3
# standard deviations above chance.
INCREDIBLE = 0.8
FITS = {
    "plain": lambda model, X: model.fit(X, Y),
    "weights": lambda model, X: model.fit(X, Y, RNG(0).uniform(0.8, 1.25, 60)),
    "repeats": lambda model, X: model.fit(X, Y, np.ones(60) + (np.arange(60) < 2)),
    "groups": lambda model, X: model.fit(X, Y, groups=np.arange(60) % 58),
    "holes": lambda model, X: model.fit(holed(X, 0.002), Y),
    "stream": lambda model, X: model.partial_fit(X[:30], Y[:30], [0, 1]).partial_fit(
        X[30:], Y[30:]
    ),
}


@given(st.integers(0, 10**6), st.integers(2, 12), st.integers(1, 20))
def test_independence_is_the_effective_rank_of_the_inverse(seed, f, p):
    E, ridges = RNG(seed).normal(size=(f, p)), np.array([10, 1, 1e-3])
    values = np.linalg.svd(E, compute_uv=False) ** 2
    inverses = [np.linalg.inv(E @ E.T + ridge * np.eye(f)) for ridge in ridges]
    expected = [np.trace(H) ** 2 / (f * np.sum(H * H)) for H in inverses]
    np.testing.assert_allclose(independence(values, f, ridges), expected, rtol=1e-7)


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("how", FITS)
def test_a_lucky_draw_of_square_noise_is_not_believed(make, how):
    model = FITS[how](make(), RNG(12).normal(size=(60, 58)))
    assert model.left_out_score_ < INCREDIBLE
    assert log_loss(Y, model.predict_proba(RNG(0).normal(size=(60, 58)))) < 1.5 * np.log(2)


@pytest.mark.parametrize(
    ("model", "p"),
    [
        (CoupledRSCMDiscriminant(), 58),
        (BlendedDiscriminant(), 58),
        (LinPoolDiscriminant(tied=False), 29),  # as many as one class's degrees of freedom
        (CoupledRSCMDiscriminant(beta=1), 29),
    ],
)
def test_square_noise_seldom_scores_high(model, p):
    scores = [model.fit(RNG(seed).normal(size=(60, p)), Y).left_out_score_ for seed in range(40)]
    assert np.sum(np.array(scores) > INCREDIBLE) <= 1


def test_the_largest_panel_is_square_too():
    y, losses = np.arange(222) % 2, []
    for seed in range(8):
        X = RNG(seed).normal(size=(222, 20))
        model = PanelDiscriminant(n_features=20).fit(X[:22], y[:22])
        losses.append(log_loss(y[22:], model.predict_proba(X[22:])))
    assert max(losses) < 1.5 * np.log(2)


def test_the_tutorials_study_holds_up_without_a_panel():
    old, new = (pd.read_csv(DATASETS / f"urine_{name}.csv") for name in ("discovery", "validation"))
    old = old[old["group"] != "QC"]
    model = make_pipeline(SampleNormalizer("pqn"), AutoLogTransformer(), CoupledRSCMDiscriminant())
    model.fit(old.filter(like="M"), old["group"])
    assert model.score(new.filter(like="M"), new["group"]) >= 0.78
