"""Dask collections on the local schedulers."""

import warnings

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import train_test_split

from rda_shrink import CoupledRSCMDiscriminant, RegularizedDiscriminantCV

from ..helpers import MAIN, assert_same_model, classes
from . import shuffles

X, y = classes((90, 50, 60), 4)
X, y = X[np.argsort(y)] + 1e6, np.sort(y)
NAMES = np.array(["a", "bb", "ccc"])[y]
FRAME = pd.DataFrame(X, columns=list("pqrs")).assign(label=NAMES)


def unknown(values, chunks):
    array = da.from_array(values, chunks=(chunks, *values.shape[1:]))
    return array[da.ones(len(values), dtype=bool, chunks=chunks)]


COLLECTIONS = {
    "alike": lambda: (da.from_array(X, (9, 4)), da.from_array(NAMES, 9)),
    "chunked differently": lambda: (da.from_array(X, (33, 3)), da.from_array(NAMES, 47)),
    "labels in memory": lambda: (da.from_array(X, (64, 4)), NAMES.tolist()),
    "one block": lambda: (da.from_array(X), da.from_array(NAMES, 7)),
    "empty blocks": lambda: (
        da.from_array(X, ((0, 70, 0, 0, 1, 129, 0), 4)),
        da.from_array(NAMES, ((70, 0, 130, 0),)),
    ),
    "unknown sizes": lambda: (unknown(X, 30), unknown(NAMES, 45)),
    "unknown and alike": lambda: (unknown(X, 30), unknown(NAMES, 30)),
    "unknown and as many": lambda: (unknown(X, 50), unknown(NAMES, 60)),
    "values of a frame": lambda: (
        dd.from_pandas(FRAME, 5)[list("pqrs")].to_dask_array(),
        dd.from_pandas(FRAME, 3)["label"],
    ),
}


@pytest.mark.parametrize("make", MAIN)
@pytest.mark.parametrize("form", COLLECTIONS)
def test_any_blocks_give_the_model_of_fit(make, form):
    rows, labels = COLLECTIONS[form]()
    model = make().fit(rows, labels)
    assert_same_model(model, make(sphericity="ell2").fit(X, NAMES), X)
    assert_array_equal(model.predict(rows).compute(), model.predict(X))
    assert model.score(rows, labels) == model.score(X, NAMES)


@pytest.mark.parametrize("dtype", ["str", "category"])
def test_frames_keep_their_names(dtype):
    table = dd.from_pandas(FRAME.astype({"label": dtype}), 10)
    table = table.map_partitions(lambda part: part.drop(range(40, 70), errors="ignore"))
    model = CoupledRSCMDiscriminant().fit(table.drop(columns="label"), table["label"])
    kept = FRAME.drop(range(40, 70))
    expected = CoupledRSCMDiscriminant(sphericity="ell2").fit(kept[list("pqrs")], kept["label"])
    assert model.feature_names_in_.tolist() == list("pqrs")
    assert_allclose(
        model.predict_proba(table[list("pqrs")]).compute(),
        expected.predict_proba(kept[list("pqrs")]),
        atol=1e-7,
    )
    with pytest.raises(ValueError, match="feature names"):
        model.predict(table[list("qprs")])


METHODS = ["predict", "predict_proba", "predict_log_proba", "decision_function", "transform"]
METHODS += ["typicality", "mahalanobis"]


@pytest.mark.parametrize("method", METHODS)
def test_one_pass_to_fit_and_none_until_a_prediction_is_computed(method):
    reads = []

    def read(block):
        reads.append(len(block))
        return block

    table = da.from_array(np.column_stack([X, y]), (50, 5)).map_blocks(read, meta=X[:0])
    model = CoupledRSCMDiscriminant().fit(table[:, :4], table[:, 4].astype(int))
    lazy = getattr(model, method)(table[:, :4])
    assert reads == [50] * 4 and dask.is_dask_collection(lazy)
    expected = getattr(model, method)(X)
    model.fit(X[::-1], y)
    assert lazy.shape == expected.shape
    assert_allclose(lazy.compute(), expected, atol=1e-12)


def test_a_stream_continues_from_a_collection():
    model = CoupledRSCMDiscriminant().fit(da.from_array(X[::2], (30, 4)), y[::2])
    expected = CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y)
    assert_same_model(model.partial_fit(X[1::2], y[1::2]), expected, X)


def test_refusals_leave_the_model():
    model, rows = CoupledRSCMDiscriminant().fit(X, y), da.from_array(X, (50, 4))
    before = model.predict_proba(X)
    for data, message in (
        ((da.where(rows == X[120, 1], np.nan, rows), y), "NaN"),
        ((rows, y[1:]), "200 samples and 199 labels"),
        ((rows, y * 0), "only one class"),
        ((rows[:0], y[:0]), "no samples"),
        ((da.ones((200, 500_000), chunks=(1, -1)), y), "Call fit on an in-memory array"),
    ):
        with pytest.raises(ValueError, match=message):
            model.fit(*data)
    assert_array_equal(model.predict_proba(X), before)
    with pytest.raises(ValueError, match="spatial median"):
        CoupledRSCMDiscriminant(sphericity="ell1").fit(rows, y)
    with pytest.raises(ValueError, match="in memory"):
        RegularizedDiscriminantCV().fit(rows, y)


@pytest.mark.parametrize("name", shuffles.SHUFFLES)
def test_shuffled_rows_keep_their_labels(name):
    shuffles.assert_rows_keep_their_labels(name)


def test_a_table_is_computed_once():
    reads = []

    def read(part):
        reads.append(len(part))
        return part.sample(frac=1, random_state=len(reads))  # another order on every call

    table = dd.from_pandas(FRAME.assign(p=FRAME["p"] - 1e6), 4).map_partitions(read, meta=FRAME)
    table = table[table["p"] > 0]
    model = CoupledRSCMDiscriminant().fit(table[list("qrs")], table["label"])
    assert reads == [50] * 4
    kept = FRAME[FRAME["p"] > 1e6]
    assert_allclose(model.means_, kept.groupby("label")[list("qrs")].mean(), rtol=1e-12)


def test_two_runs_of_a_shuffle_are_told_by_their_index():
    runs = [FRAME.sample(frac=1, random_state=seed) for seed in (0, 1)]
    first, second = (dd.from_pandas(run, 1, sort=False) for run in runs)
    with pytest.raises(ValueError, match="same index in different orders"):
        CoupledRSCMDiscriminant().fit(first[list("pqrs")], second["label"])
    by_position = dd.from_pandas(runs[0]["label"].reset_index(drop=True), 1)
    model = CoupledRSCMDiscriminant().fit(first[list("pqrs")], by_position)
    assert_allclose(model.means_, FRAME.groupby("label").mean(), rtol=1e-12)


def split_by_sklearn():
    table = FRAME.assign(weight=np.linspace(0.5, 2, len(FRAME)))
    train = train_test_split(table, random_state=0)[0]
    return train[list("pqrs")], train["label"], train["weight"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "collect",
    [
        lambda rows: dd.from_pandas(rows, 3),
        lambda rows: dd.from_pandas(rows, 1),
        lambda rows: dd.from_pandas(rows, 3, sort=False),
        lambda rows: dd.from_pandas(rows.reset_index(drop=True), 3),
    ],
)
def test_pandas_columns_stay_with_their_samples(collect):
    rows, labels, weights = split_by_sklearn()
    expected = CoupledRSCMDiscriminant(sphericity="ell2").fit(rows, labels, weights)
    model = CoupledRSCMDiscriminant().fit(collect(rows), labels, weights)
    assert_allclose(model.predict_proba(rows), expected.predict_proba(rows), atol=1e-6)
    found = model.score(collect(rows), labels, weights)
    assert found == pytest.approx(expected.score(rows, labels, weights))


def test_columns_that_cannot_follow_a_sorted_table_do_not_pass_in_silence():
    rows, labels, _ = split_by_sklearn()
    for unindexed in (labels.to_numpy(), labels.reset_index(drop=True)):
        with pytest.warns(UserWarning, match="matched by position"):
            CoupledRSCMDiscriminant().fit(dd.from_pandas(rows, 3), unindexed)
    with pytest.raises(ValueError, match=r"duplicates.*reset_index"):
        CoupledRSCMDiscriminant().fit(
            dd.from_pandas(pd.concat([rows, rows]), 3), pd.concat([labels, labels])
        )


@pytest.mark.parametrize("n_partitions", [1, 3])
def test_a_reversed_table_is_noticed_though_sorting_gives_it_the_default_index(n_partitions):
    rows, labels = FRAME[list("pqrs")][::-1], pd.Series(y)[::-1]
    table, plain = dd.from_pandas(rows, n_partitions), labels.reset_index(drop=True)
    for unindexed in (labels.to_numpy(), plain, dd.from_pandas(plain, 2), da.from_array(y[::-1])):
        with pytest.warns(UserWarning, match="matched by position"):
            CoupledRSCMDiscriminant().fit(2 * table, unindexed)
    indexed = dd.from_pandas(labels, n_partitions)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for column in (labels, labels.set_axis(list(labels.index)), indexed, indexed.values):
            means = CoupledRSCMDiscriminant().fit(table, column).means_
            assert_allclose(means, FRAME[list("pqrs")].groupby(y).mean())
        CoupledRSCMDiscriminant().fit(dd.from_pandas(FRAME[list("pqrs")], n_partitions), y)


@pytest.mark.parametrize(("n_partitions", "options"), [(1, {}), (4, {"split_out": 1})])
def test_weights_looked_up_from_the_class_counts(n_partitions, options):
    table = dd.from_pandas(FRAME.assign(label=y), n_partitions)

    def balancing(labels):
        return labels.map(1 / table["label"].value_counts(**options), meta=("weight", float))

    arguments = table[list("pqrs")], table["label"]
    # Every partition reads one table of counts, and the first lookup in a pandas index is not safe
    # between threads (pandas issue 21150). The graph that is tested is the same on any scheduler.
    with dask.config.set(scheduler="synchronous"):
        model = CoupledRSCMDiscriminant().fit(*arguments, balancing(table["label"]))
    assert_allclose(model.priors_, 1 / 3)
    with pytest.raises(ValueError, match="one run of a shuffle"):
        CoupledRSCMDiscriminant().fit(*arguments, balancing(table.shuffle("p")["label"]))


def test_arrays_in_a_given_order_are_no_shuffle():
    order = np.random.default_rng(0).permutation(len(y))
    model = CoupledRSCMDiscriminant().fit(da.from_array(X, (50, 4))[order], y[order])
    assert_same_model(model, CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y), X)


def test_masked_blocks():
    rows, labels = da.from_array(X, (50, 4)), da.from_array(y, 70)
    masked, model = da.ma.masked_equal(rows, X[120, 1]), CoupledRSCMDiscriminant().fit(X, y)
    for call in (
        lambda: model.fit(masked, y),
        lambda: model.score(masked, y),
        lambda: model.predict(masked).compute(),
        lambda: model.fit(rows, da.ma.masked_equal(labels, 2)),
    ):
        with pytest.raises(ValueError, match="has masked values"):
            call()
    assert model.score(da.ma.masked_equal(rows, 0), y) == model.score(X, y)


def test_blocks_that_break_their_declaration():
    features, model = FRAME[list("pqrs")], CoupledRSCMDiscriminant()
    parts = [dask.delayed(features[:100]), dask.delayed(features[100:][list("qprs")])]
    with pytest.raises(ValueError, match="declared columns"):
        model.fit(dd.from_delayed(parts, meta=features[:0], verify_meta=False), y)
    with pytest.raises(ValueError, match="chunks declare"):
        model.fit(da.from_array(X, (50, 4)).map_blocks(lambda b: b[1:], dtype=float), y)
    mixed = [da.from_delayed(dask.delayed(v), (100,), object) for v in (y[:100], NAMES[100:])]
    with pytest.raises(ValueError, match="labels of one type"):
        model.fit(da.from_array(X, (100, 4)), da.concatenate(mixed))


@pytest.mark.parametrize("form", ["memory", "array", "column"])
@pytest.mark.parametrize("unit", [1, 0.3])
def test_weights_stay_with_their_rows(form, unit):
    weights = unit * np.random.default_rng(0).integers(4, size=len(y))
    weights[40:100] = 0  # whole blocks without weight
    table = dd.from_pandas(FRAME.assign(weight=weights), 10)
    table = table.shuffle("p") if form == "column" else table
    given = {"memory": weights, "array": da.from_array(weights, 33), "column": table["weight"]}
    arguments = table[list("pqrs")], table["label"], given[form]
    model = CoupledRSCMDiscriminant().fit(*arguments)
    score = model.score(*arguments)
    del model.feature_names_in_
    assert_same_model(model, CoupledRSCMDiscriminant(sphericity="ell2").fit(X, NAMES, weights), X)
    assert_allclose(score, np.average(model.predict(X) == NAMES, weights=weights))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sample_weight": da.zeros(len(y), chunks=50)}, "zero"),
        ({"sample_weight": -da.ones(len(y), chunks=50)}, "nonnegative"),
        ({"sample_weight": np.ones(7)}, "inconsistent numbers"),
        ({"groups": y}, "groups needs X in memory"),
    ],
)
def test_bad_weights_and_groups_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        CoupledRSCMDiscriminant().fit(da.from_array(X, (50, 4)), y, **given)


@pytest.mark.parametrize("method", METHODS)
def test_a_collection_with_holes_is_filled_block_by_block(method):
    holes = np.where(np.random.default_rng(0).random(X.shape) < 0.1, np.nan, X)
    model = CoupledRSCMDiscriminant().fit(holes, y)
    lazy = getattr(model, method)(da.from_array(holes, (50, 4)))
    assert_allclose(lazy.compute(), getattr(model, method)(holes), atol=1e-9)
    with pytest.raises(ValueError, match=r"NaN.*stream"):
        model.fit(da.from_array(holes, (50, 4)), y)
