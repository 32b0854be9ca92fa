"""`save_model`, and what `load_model` makes of its files."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from rda_shrink import (
    BlendedDiscriminant,
    CoupledRSCMDiscriminant,
    LinPoolDiscriminant,
    PanelDiscriminant,
)
from rda_shrink._cli.main import main
from rda_shrink.impute import ShrinkageImputer
from rda_shrink.preprocessing import AutoLogTransformer, SampleNormalizer
from rda_shrink.study import load_model, save_model

from ..helpers import ALL, SHAPES, classes, holed, near
from ..test_storage import CASES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def reloaded(tmp_path):
    def through_a_file(model):
        save_model(model, tmp_path / "m")
        return load_model(tmp_path / "m")

    return through_a_file


def assert_same(loaded, model, new):
    assert_allclose(loaded.predict_proba(new), model.predict_proba(new), atol=1e-9)
    assert_array_equal(loaded.predict(new), model.predict(new))
    if hasattr(model, "left_out_score_"):
        assert_allclose(loaded.typicality(new), model.typicality(new))


@pytest.mark.parametrize("make", [*ALL, BlendedDiscriminant])
@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize("container", [np.float32, sparse.csr_array])
def test_every_classifier_predicts_as_it_did(reloaded, make, shape, container):
    X, y = classes(*SHAPES[shape], gap=0.4)
    X = np.where(X > -0.5, X, 0.0)
    model = make(**{"alphas": 2, "cv": 2} if make is ALL[3] else {}).fit(container(X), y)
    new = holed(near(X), 0.1 * hasattr(model, "impute"))
    for samples in (new, sparse.csr_array(new)):
        assert_same(reloaded(model), model, samples)


@pytest.mark.parametrize(
    "model",
    [
        CoupledRSCMDiscriminant(template="band", impute="minimum", priors="balanced"),
        CoupledRSCMDiscriminant(beta=0, dof=np.inf, impute=False, wild="replace"),
        LinPoolDiscriminant(tied=False, standardize=False, constraints=lambda a: [a[0] <= 0.5]),
        BlendedDiscriminant(views=["ranks", "kernel"], priors=[0.2, 0.3, 0.5]),
    ],
    ids=["template", "linear", "constrained", "ranks"],
)
@pytest.mark.parametrize("shape", ["tall", "wide"])
def test_every_option_is_kept(reloaded, model, shape):
    X, y = classes(*SHAPES[shape], gap=0.4)
    new = holed(near(X), 0.1 * bool(model.impute))
    new[0, 0] = 1e3
    model.fit(X, y, np.linspace(0, 2, len(y)), np.arange(len(y)) // 2)
    assert_same(reloaded(model), model, new)


@pytest.mark.parametrize("named", [False, True])
def test_a_saved_panel_needs_only_its_own_features(reloaded, tmp_path, named):
    X, y = classes(*SHAPES["wide"], gap=0.5)
    table = pd.DataFrame(X).add_prefix("gene")
    model = PanelDiscriminant(n_features=4).fit(table if named else X, y)
    loaded, support = reloaded(model), model.get_support()
    assert_same(loaded, model, table if named else X)
    (table.loc[:, support] if named else table).to_csv(
        tmp_path / "new.csv", header=named, index=False
    )
    for samples in (X[:, support], sparse.csr_array(X), tmp_path / "new.csv"):
        assert_allclose(loaded.predict_proba(samples), model.predict_proba(X), atol=1e-9)


@pytest.mark.parametrize(
    "steps",
    [
        [SampleNormalizer("pqn"), AutoLogTransformer(), PanelDiscriminant(n_features=5)],
        [SampleNormalizer("clr"), "passthrough", ShrinkageImputer(), ALL[2]()],
        [SampleNormalizer("total"), BlendedDiscriminant(views=["as is", "panel"])],
    ],
)
def test_a_pipeline_of_our_transformers_is_saved_whole(reloaded, tmp_path, steps):
    X, y = classes((25, 25), 120, gap=0.5)
    table = pd.DataFrame(holed(np.exp(X / 2), 0.05)).add_prefix("m")
    model = make_pipeline(*steps).fit(table[:40], y[:40])
    assert_same(reloaded(model), model, table[40:])
    table[40:].to_csv(tmp_path / "new.csv")
    paths = [str(tmp_path / name) for name in ("m", "new.csv", "out.csv")]
    assert main(["predict", *paths[:2], "--output", paths[2]]) == 0
    written = pd.read_csv(paths[2]).filter(like="prob")
    assert_allclose(written, model.predict_proba(table[40:]), atol=1e-9)


def test_a_stream_is_saved_with_a_class_that_it_has_not_seen(reloaded):
    X, y = classes((30, 30), 4)
    model = CoupledRSCMDiscriminant().partial_fit(X, y, [0, 1, 2])
    assert_same(reloaded(model), model, near(X))


@pytest.mark.parametrize("name", [n for n in CASES if "predict_proba" in CASES[n]["results"]])
def test_a_pickle_of_any_format_can_become_a_model_file(reloaded, name):
    loaded, case = reloaded(pickle.loads(CASES[name]["stored"])), CASES[name]
    assert_allclose(loaded.predict_proba(case["rows"]), case["results"]["predict_proba"], atol=1e-7)


@pytest.mark.parametrize("labels", [[3, 7], [1.0, 2.0], [False, True], ["=a", "é"]])
def test_labels_and_names_survive_and_the_command_line_reads_the_file(tmp_path, capsys, labels):
    X, y = classes((30, 30), 3, gap=3)
    table, y = pd.DataFrame(X, columns=["p", "q", "label"]), np.array(labels)[y]
    save_model(model := CoupledRSCMDiscriminant().fit(table, y), tmp_path / "m")
    loaded = load_model(tmp_path / "m")
    assert repr(loaded.classes_.tolist()) == repr(labels) and loaded.summary() == model.summary()
    assert_array_equal(loaded.predict(table.iloc[:, ::-1]), model.predict(table))
    table.iloc[:, ::-1].to_csv(tmp_path / "new.csv", index=False)
    paths = [str(tmp_path / name) for name in ("m", "new.csv", "out.csv")]
    assert main(["predict", *paths[:2], "--output", paths[2]]) == 0
    assert_allclose(pd.read_csv(paths[2]).filter(like="prob"), model.predict_proba(table))


def test_a_tall_model_is_far_smaller_than_its_pickle_and_holds_no_sample(tmp_path):
    X, y = classes((1000, 1000), 20)
    save_model(model := CoupledRSCMDiscriminant(beta=0, dof=np.inf).fit(X, y), tmp_path / "m")
    assert (tmp_path / "m").stat().st_size < len(pickle.dumps(model)) / 10 + 8 * len(X)
    with np.load(tmp_path / "m") as file:
        assert not any(np.isin(file[name], X).any() for name in file.files[1:])


@pytest.mark.parametrize("make", [CoupledRSCMDiscriminant, BlendedDiscriminant, ALL[2]])
def test_a_loaded_model_takes_other_priors_and_can_be_saved_again(reloaded, make):
    X, y = classes((40, 20), 4, gap=0.5)
    loaded = reloaded(make().fit(X, y))
    copy = reloaded(loaded.with_priors("balanced").with_priors({0: 0.1, 1: 0.9}))
    assert_same(copy, make(priors=[0.1, 0.9]).fit(X, y), X)
    assert_same(loaded, make().fit(X, y), X)
    assert "Given: 0 (0.1), 1 (0.9)." in copy.summary() and "proportions" not in copy.summary()


class Own(CoupledRSCMDiscriminant):
    pass


def test_anything_else_is_refused_by_name_and_no_file_is_lost(tmp_path):
    X, y = classes((20, 20), 3)
    (path := tmp_path / "m").write_text("earlier")
    others = LinearDiscriminantAnalysis(), make_pipeline(StandardScaler(), ALL[0]()), Own()
    for name, other in zip(["Linear", "StandardScaler", "Own"], others, strict=True):
        with pytest.raises(ValueError, match=f"cannot write a {name}"):
            save_model(other.fit(X, y), path)
    with pytest.raises(ValueError, match="text or numbers"):
        save_model(ALL[0]().fit(X, y.astype("datetime64[D]")), path)
    with pytest.raises(NotFittedError):
        save_model(ALL[0](), path)
    assert path.read_text() == "earlier"
