"""rda-shrink fit, and the model file that it writes."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rda_shrink import BlendedDiscriminant, CoupledRSCMDiscriminant
from rda_shrink._cli.main import main
from rda_shrink._storage import archive
from rda_shrink._storage.model_file import read_model_file
from rda_shrink.study import load_model, read_table

from ..helpers import DATA, SHAPES, classes, holed, near

METHODS = ["coupled", "linpool", "blend", "cv-rda"]
DOCUMENT = "rda-shrink-model.json"


def table(shape="tall", fraction=0.03):
    X, y = classes(*SHAPES[shape], gap=0.5)
    frame = pd.DataFrame(holed(X, fraction)).add_prefix("x")
    rng = np.random.default_rng(0)
    frame.insert(0, "sample_id", [f"s{i}" for i in range(len(y))])
    frame["site"] = rng.choice(np.array(["=north", "茶", None]), len(y))
    frame["dose"] = rng.choice([1, 2, 5], len(y))
    return frame.assign(label=[f"c{k}" for k in y])


def run(*arguments):
    return main(list(map(str, arguments)))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table().to_csv("train.csv", index=False)
    return tmp_path


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    table().to_csv(folder / "train.csv", index=False)
    assert run("fit", folder / "train.csv", "--output", folder / "m", "--method", "blend") == 0
    return (folder / "m").read_bytes()


@pytest.mark.parametrize("shape", ["tall", "wide", "many"])
@pytest.mark.parametrize("method", METHODS)
def test_a_model_file_predicts_exactly_as_its_training_file(folder, method, shape):
    table(shape).to_csv("train.csv", index=False, na_rep="gone")
    new = table(shape, 0.1).iloc[:25, ::-1]
    new.loc[3, "x1"], new.loc[4, "site"] = 1e4, "elsewhere"
    new.to_csv("new.csv", index=False, sep=";", na_rep="gone")
    flags = ["--method", method, "--na-values", "gone", "--categories", "dose"]
    assert run("predict", "train.csv", "new.csv", "--output", "direct.csv", *flags) == 0
    assert run("fit", "train.csv", "--output", "m", *flags) == 0
    Path("train.csv").unlink()
    for again in ([], flags):
        assert run("predict", "m", "new.csv", "--output", "later.csv", *again) == 0
        assert Path("later.csv").read_bytes() == Path("direct.csv").read_bytes()

    model, written = pickle.loads(pickle.dumps(load_model("m"))), pd.read_csv("direct.csv")
    for X in ("new.csv", new, new[model.feature_names_in_].to_numpy()):
        with pytest.warns(UserWarning, match="imputed|elsewhere"):
            assert_allclose(model.predict_proba(X), written.filter(like="prob"), atol=1e-9)
            assert_allclose(model.typicality(X), written["typicality"])
            assert model.predict(X).tolist() == written["predicted"].tolist()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("shape", ["tall", "wide"])
@pytest.mark.parametrize("make", [CoupledRSCMDiscriminant, BlendedDiscriminant])
def test_a_model_file_predicts_as_the_estimator(folder, make, shape):
    X, y = classes(*SHAPES[shape], gap=0.5)
    pd.DataFrame(X).assign(label=y).to_csv("train.csv", index=False, header=False)
    run(
        "fit",
        "train.csv",
        "--output",
        "m",
        "--method",
        "blend" if "Blend" in str(make) else "coupled",
    )
    model, expected, new = load_model("m"), make().fit(X, y), holed(near(X), 0.1)
    for rows in (
        new,
        pd.DataFrame(new),
        pd.DataFrame(new, columns=read_table("train.csv").X.columns),
    ):
        assert_allclose(model.predict_proba(rows), expected.predict_proba(new), atol=1e-6)
        assert_allclose(model.typicality(rows), expected.typicality(new))
    with pytest.raises(ValueError, match="2 columns without names"):
        model.predict(new[:, :2])
    with pytest.raises(ValueError, match="a row for each sample"):
        model.predict(new[0])


@pytest.mark.parametrize("method", ["coupled", "linpool", "cv-rda"])
def test_tall_data_leaves_no_sample_in_the_file(folder, capsys, method):
    run("fit", "train.csv", "--output", "m", "--method", method)
    assert "holds no training samples" in capsys.readouterr().out
    with np.load("m") as file:
        arrays = [file[name] for name in file.files if name != DOCUMENT]
    values = table().filter(like="x").to_numpy()
    assert not np.isin(np.concatenate([a.ravel() for a in arrays]), values).any()
    assert not any(a.ndim == 2 and len(a) == len(values) for a in arrays)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (table("wide"), "holds 30 training samples"),
        (table().assign(label=["rare"] * 2 + ["a"] * 60 + ["b"] * 63), "holds 2 training samples"),
    ],
)
def test_it_says_when_the_file_holds_samples(folder, capsys, frame, message):
    frame.to_csv("train.csv", index=False)
    assert run("fit", "train.csv", "--output", "m") == 0
    assert message in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit train.csv --output train.csv", "would overwrite"),
        ("fit train.csv --output out.csv", "Name it out.model"),
        ("fit m --output other", "This is a model file"),
        ("predict train.csv m --output out.csv", "This is a model file"),
        ("predict pickled train.csv --output out.csv", "pickle, which is never opened"),
        ("predict m train.csv --output out.csv --method linpool", "--method is not as it was"),
        ("predict m train.csv --output out.csv --wild keep", "--wild is not as it was"),
        ("fit train.csv --output other --method cv-rda --wild clip", "does not apply"),
        ("predict m train.csv --output out.csv --drop x1", "--drop is not as it was"),
        ("predict short train.csv --output out.csv", "short: The model file is damaged"),
    ],
)
def test_a_mistake_is_named(folder, content, capsys, arguments, message):
    Path("m").write_bytes(content)
    Path("short").write_bytes(content[:-30])
    Path("pickled").write_bytes(pickle.dumps(CoupledRSCMDiscriminant()))
    assert run(*arguments.split()) == 1 and message in capsys.readouterr().err
    assert not Path("out.csv").exists()


def test_a_failed_write_leaves_the_old_file(folder, content, monkeypatch, capsys):
    Path("m").write_bytes(content)

    def fill_the_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device", str(path))

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert run("fit", "train.csv", "--output", "m") == 1 and "No space" in capsys.readouterr().err
    assert Path("m").read_bytes() == content and len(list(folder.iterdir())) == 2


def edited(content, change):
    """The file with sound checksums, after ``change`` was applied to its document and members."""
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        members = {name: file.read(name) for name in file.namelist()}
    change(document := json.loads(members[DOCUMENT]), members)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as file:
        for name, member in (members | {DOCUMENT: json.dumps(document)}).items():
            file.writestr(name, member)
    return buffer.getvalue()


def saved(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_a_newer_foreign_or_oversized_file_is_refused(content, monkeypatch):
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        read_model_file(edited(content, lambda document, _: document.update(format=99)))
    for foreign in (b"", b"a,b\n1,2\n", pickle.dumps([1]), (DATA / "tall.json").read_bytes()):
        with pytest.raises(ValueError, match="not a model file"):
            read_model_file(foreign)
    monkeypatch.setattr(archive, "MAX_BYTES", len(content) + 1)  # it is larger once uncompressed
    with pytest.raises(ValueError, match="size limit"):
        read_model_file(content)


def test_a_field_that_a_file_lacks_takes_its_default_and_an_unknown_one_is_refused(content):
    lacking = edited(content, lambda document, _: document["classifier"]["fill"].pop("wild"))
    assert read_model_file(lacking).wild == "replace"
    with pytest.raises(ValueError, match=r"^This model was stored by a later.*novelty.*Upgrade"):
        read_model_file(edited(content, lambda d, _: d["classifier"]["fill"].update(novelty=1)))


def test_every_index_is_held_to_its_bounds(content):
    with np.load(io.BytesIO(content)) as file:
        arrays = {name: file[name] for name in file.files if name != DOCUMENT}
    indices = {name: a for name, a in arrays.items() if a.dtype.kind == "i" and a.size}
    indices = {name: a for name, a in indices.items() if "fingerprints" not in name}
    assert len(indices) >= 3
    for name, array in indices.items():
        for wrong in (array + 10**6, array - 10**6, array.astype(float)):
            change = {f"{name}.npy": saved(wrong)}
            with pytest.raises(ValueError, match="damaged"):
                read_model_file(edited(content, lambda _, members, c=change: members.update(c)))


class Toucher:
    def __reduce__(self):
        return open, ("ran", "w")


def test_a_pickled_array_is_not_opened(folder, content):
    pickled = {"classifier/offsets.npy": saved(np.array([Toucher()]))}
    with pytest.raises(ValueError, match="damaged"):
        read_model_file(edited(content, lambda _, members: members.update(pickled)))
    assert not Path("ran").exists()


def test_every_array_is_held_to_its_shape(content):
    with np.load(io.BytesIO(content)) as file:
        arrays = {name: file[name] for name in file.files if name != DOCUMENT}
    for name, array in arrays.items():
        if "fingerprints" in name:  # there may be any number
            continue
        for wrong in (
            np.concatenate([array, np.ones((1, *array.shape[1:]), array.dtype)]),
            array[None],
        ):
            change = {f"{name}.npy": saved(wrong)}
            with pytest.raises(ValueError, match="damaged"):
                read_model_file(edited(content, lambda _, members, c=change: members.update(c)))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(data=st.data())
def test_a_flipped_bit_is_refused_or_harmless(content, data):
    broken = bytearray(content)
    broken[data.draw(st.integers(0, len(content) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    try:
        stored = read_model_file(bytes(broken))
    except ValueError as error:
        assert "model file" in str(error)
    else:
        assert stored.to_bytes() == read_model_file(content).to_bytes()


@pytest.mark.parametrize("path", sorted(DATA.glob("models/*.model")), ids=lambda path: path.stem)
def test_stored_model_files_predict_as_they_did(path, tmp_path):
    new = path.with_name(f"new_{path.stem.split('_')[1]}.csv")
    assert run("predict", path, new, "--output", tmp_path / "out.csv") == 0
    found, expected = (pd.read_csv(p) for p in (tmp_path / "out.csv", path.with_suffix(".csv")))
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-7, atol=1e-11)
