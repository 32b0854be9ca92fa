"""Dask tables whose rows have no promised order, and the check that every scheduler must pass."""

import re

import dask.dataframe as dd
import pandas as pd
import pytest
from sklearn.datasets import load_iris

from rda_shrink import CoupledRSCMDiscriminant

from ..helpers import assert_same_model

FEATURES = list("abcd")
X, y = load_iris(return_X_y=True)
IRIS = pd.DataFrame(X, columns=FEATURES).assign(label=y).sample(frac=1, random_state=0)
IRIS["key"] = [i % 7 for i in range(150)]
LOOKUP = pd.DataFrame({"key": range(7), "site": list("stuvwxy")})

SHUFFLES = {
    "shuffle": lambda d: d.shuffle("key"),
    "by tasks": lambda d: d.shuffle("key", shuffle_method="tasks", max_branch=2),
    "merge": lambda d: d.merge(dd.from_pandas(LOOKUP, 3), on="key"),
    "broadcast": lambda d: d.merge(dd.from_pandas(LOOKUP, 2), on="key", broadcast=True),
    "sort_values": lambda d: d.sort_values("key"),
    "set_index": lambda d: d.set_index("key"),
    "drop_duplicates": lambda d: dd.concat([d, d]).drop_duplicates(),
    "filter": lambda d: d.shuffle("key").loc[lambda t: t["a"] > 4.6],
}


def shuffled(name):
    return SHUFFLES[name](dd.from_pandas(IRIS, npartitions=5, sort=False))


def assert_rows_keep_their_labels(name):
    table = shuffled(name)
    rows = table.compute()
    X, y = rows[FEATURES].to_numpy(), rows["label"].to_numpy(dtype=int)
    expected = CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y)
    whole, kept = table[[*FEATURES, "label"]].to_dask_array(), table.persist()
    for features, labels in (
        (table[FEATURES], table["label"]),
        (table[FEATURES].repartition(npartitions=2), table["label"]),
        (whole[:, :4], whole[:, 4].astype(int)),
        (kept[FEATURES].to_dask_array(lengths=True), kept["label"].to_dask_array(lengths=True)),
        (kept[FEATURES].values, kept["label"].compute()),
    ):
        model = CoupledRSCMDiscriminant().fit(features, labels)
        assert model.score(features, labels) == expected.score(X, y)
        vars(model).pop("feature_names_in_", None)
        assert_same_model(model, expected, X)
    for labels in (y, table["label"].to_dask_array(), table["label"]):
        features = table[FEATURES].to_dask_array()
        try:
            model = CoupledRSCMDiscriminant().fit(features, labels)
        except ValueError as error:
            assert re.search("one run of a shuffle.*persist", str(error))
            with pytest.raises(ValueError, match="one run of a shuffle"):
                expected.score(features, labels)
        else:  # the optimiser happened to leave both with the same shuffle
            assert labels is not y
            assert_same_model(model, expected, X)
