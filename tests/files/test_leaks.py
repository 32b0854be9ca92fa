"""Columns that flatter a study are named, and harmless ones are not."""

import uuid
import warnings

import numpy as np
import pandas as pd
import pytest

from rda_shrink.study import read_table

N = 120
ROWS = np.arange(N)
RNG = np.random.default_rng


def read(tmp_path, label, options=None, **columns):
    table = pd.DataFrame({**columns, "x": RNG(0).normal(size=N), "label": label})
    table.to_csv(tmp_path / "table.csv", index=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = read_table(tmp_path / "table.csv", **options or {})
    return found, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("form", "n_parts"),
    [("3{:02}_{}", 1), ("M{}-{}", 1), ("mouse_{}_scan_{}", 2), ("S{:02}r{}", 1), ("a {} / {}", 2)],
)
def test_the_advice_on_a_shared_prefix_groups_the_subjects(tmp_path, form, n_parts):
    ids, label = [form.format(*divmod(i, 6)) for i in ROWS], ROWS // 6 % 2
    assert f"--groups 'id' --group-prefix {n_parts}." in read(tmp_path, label, id=ids)[1]
    table, said = read(tmp_path, label, {"groups": "id", "group_prefix": n_parts}, id=ids)
    assert not said and (pd.factorize(table.groups)[0] == ROWS // 6).all()


@pytest.mark.parametrize(
    "ids",
    [
        [f"sample_{i}" for i in ROWS],
        [f"{'case' if i % 2 else 'control'}_{i}" for i in ROWS],
        [f"{'ABCDEFGHIJ'[i // 12]}{i % 12 + 1}" for i in ROWS],
        [str(uuid.UUID(bytes=RNG(i).bytes(16))) for i in ROWS],
    ],
)
def test_other_identifiers_stay_quiet(tmp_path, ids):
    assert not read(tmp_path, ROWS % 2, id=ids)[1]


def levels(seed, n=2):
    return np.array(list("uvwxyz"))[RNG(seed).integers(n, size=N)]


A, B, C = levels(1), levels(2), levels(3, 6)


@pytest.mark.parametrize(
    ("label", "columns", "named"),
    [
        (A, {"a": np.char.upper(A), "c": C}, "'a'"),
        (A, {"a": (A == "u") * 1, "c": C}, "'a'"),
        (C < "x", {"a": A, "c": C}, "'c'"),
        (A + B, {"a": A, "c": C, "b": B}, "'a' 'b'"),
        (A == B, {"a": A, "c": C, "b": B}, "'a' 'b'"),
        (A + B + levels(4), {"a": A, "b": B, "d": levels(4)}, "'a' 'b' 'd'"),
    ],
)
def test_columns_that_spell_out_the_class(tmp_path, label, columns, named):
    assert read(tmp_path, label, **columns)[1].endswith(f"--drop {named}.")
    names = named.replace("'", "").split()
    assert not read(tmp_path, label, {"drop": names}, **columns)[1]
    assert not read(tmp_path, label, {"keep": names}, **columns)[1]


def test_many_unrelated_categories_and_a_good_predictor_stay_quiet(tmp_path):
    columns = {f"c{j}": levels(10 + j, 6) for j in range(30)}
    assert not read(tmp_path, A, nearly=np.where(ROWS < 5, B, A), **columns)[1]
