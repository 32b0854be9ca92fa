"""Files that invite a silent misreading, advice that must work as printed, and the two paths."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from rda_shrink._cli.main import main
from rda_shrink._files.formats import large
from rda_shrink.study import load_model, read_table

from ..helpers import DATA

CASES = DATA / "cases"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def among_the_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(CASES, tmp_path / "cases"))


@pytest.fixture
def run(capsys):
    def command(line, status=0):
        assert (
            main([*shlex.split(line), "--output", "o.csv" if "predict" in line else "m"]) == status
        )
        return "".join(capsys.readouterr())

    return command


@pytest.mark.parametrize(
    ("name", "options", "shape", "labels"),
    [
        ("geo_status.txt", {}, (12, 6), "case control"),
        ("geo_status.txt", {"label": "status"}, (12, 6), "case control"),
        ("geo_dates.txt", {}, (12, 6), "case control"),
        ("geo_repeat.txt", {"label": "treatment 2", "drop": "treatment"}, (12, 6), "case control"),
        ("null666.gct", {"label": "response"}, (9, 6), "case control"),
        ("old.h5ad", {}, (12, 6), "case control"),
        ("q_otuid_table.tsv", {"metadata": "q_otuid.tsv"}, (12, 8), "case control"),
        ("htseq.tsv", {"metadata": "htseq_sheet.csv"}, (40, 50), "case control"),
        (
            "cbio_matrix.txt",
            {"metadata": "cbio_clinical.txt", "label": "SAMPLE_TYPE"},
            (12, 4),
            "ill well",
        ),
        ("radiomics.csv", {}, (12, 2), "ill well"),
    ],
)
def test_shapes_and_classes(name, options, shape, labels):
    table = read_table(name, **options)
    assert (table.X.shape, sorted(set(table.y))) == (shape, labels.split())


def test_values_and_names():
    joined = read_table("rownames_int.rda", label="status")
    assert ((joined.X["a"] > 5) == (joined.y == "case")).all()
    assert len(set(read_table("own_sample.h5ad", label="status", groups="sample").groups)) == 6
    assert read_table("duration.sav").X["lap"][:2].tolist() == [175, 412]
    assert list(read_table("short_header.data").X) == ["length", "width", "depth"]
    pd.read_csv("inf.csv", na_values=["-Inf", "Inf"]).assign(unit="mg").to_csv("constant.csv")
    assert "unit" not in read_table("constant.csv", label="label").X


def test_geo_keeps_untagged_characteristics_and_never_takes_its_own_field():
    text = Path("geo_dates.txt").read_text()
    Path("g.txt").write_text(text.replace("disease state: ", ""))
    assert set(read_table("g.txt").y) == {"case", "control"}
    Path("g.txt").write_text(re.sub(r"!Sample_char.*\n", "", text))
    with pytest.raises(ValueError, match="--label"):
        read_table("g.txt")


@pytest.mark.parametrize("names", ["1 0", "0 1", "2 1"])
def test_classes_of_a_cls_file_that_are_numbers_keep_their_names(names):
    labels = names.split() * 12
    Path("n.cls").write_text(f"24 2 1\n# {names}\n{' '.join(labels)}\n")
    assert read_table("expr.gct", metadata="n.cls").y.tolist() == labels


def test_qiimes_directives_hold_after_many_comments_and_in_a_large_file(monkeypatch):
    monkeypatch.setattr(large, "MIN_BYTES", 0)
    rows = [
        f"s{i}\t{i % 7}.5\t{'not collected' if i == 250 else 'ab'[i % 2]}\n" for i in range(500)
    ]
    head = "# a, b; c\n" * 25 + "id\tx\tkind\n#q2:missing\t\tINSDC:missing\n"
    Path("q.tsv").write_text(head + "".join(rows))
    assert read_table("q.tsv").X.shape == (499, 1)


def test_features_are_named_by_text_and_not_by_a_running_number(run):
    run("fit fragpipe_train.tsv --metadata sheet12.csv")
    assert load_model("m").feature_names_in_[0] == "Q00000"
    run("predict m fragpipe_new.tsv")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("predict xl_train.csv xl_new.csv --metadata xl_train_sheet.csv", "'SEPT2' as '2-Sep'"),
        ("predict wl_train.csv wl_new_shift.csv", "'1000.0' as '1000.02'"),
        ("fit zeros_matrix.csv --metadata zeros_sheet.csv", "'119' as '0119'"),
        ("fit expr.gct --metadata cont.cls", "continuous"),
    ],
)
def test_refusals_name_the_cause(run, line, words):
    text = run(line, 1)
    assert words in text and "--allow-absent" not in text


@pytest.mark.parametrize(
    ("name", "flags", "shape"),
    [
        ("long.csv", "", "8 samples, 3 features"),
        ("long_skyline.csv", "--metadata sheet12.csv", "12 samples, 2 features"),
        ("msdial.txt", "", "12 samples, 5 features"),
        ("soma.adat", "--metadata sheet.csv", "12 samples, 3 features"),
        ("embed.csv", "", "40 samples, 17 features"),
    ],
)
def test_a_conversion_works_as_it_is_printed(run, name, flags, shape):
    command = run(f"fit {name}", 1).splitlines()[-1]
    subprocess.run(
        shlex.quote(sys.executable) + command.removeprefix("python"), shell=True, check=True
    )
    assert f"{shape}, 2 classes" in run(f"fit table.csv {flags}")


@pytest.mark.parametrize(
    "line",
    [
        "inf.csv",
        "detection_limit.csv",
        "embed.csv",
        "long.csv",
        "repeated.csv",
        "id_prefix.csv",
        "label_first.csv",
        "class_in_parts.csv",
        "batch.tsv --metadata batch_sheet.csv",
    ],
)
def test_each_piece_of_advice_works_as_it_is_printed(capsys, line):
    def complaints(*flags):
        main(["fit", *line.split(), *flags, "--output", "m"])
        return capsys.readouterr().err

    before = complaints()
    advice = re.findall(r"--[a-z-]+(?:[ =]'[^']*')+(?: --group-prefix \d)?", before)
    assert advice
    for flags in advice:
        assert flags not in complaints(*shlex.split(flags))


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir()))
def test_the_fast_path_agrees_with_the_plain_one(name, monkeypatch):
    def outcome():
        sheets = [f"{Path(name).stem}_sheet.csv", name.replace("_table", ""), "qiime_metadata.tsv"]
        found = []
        for sheet in [None, *(s for s in sheets if s != name and Path(s).exists())]:
            try:
                table = read_table(name, metadata=sheet)
                found += [table.X.round(9).to_csv(), table.y.tolist(), table.notes]
            except ValueError as error:
                found.append(str(error))
        return found

    plain = outcome()
    monkeypatch.setattr(large, "MIN_BYTES", 0)
    assert outcome() == plain


@pytest.mark.parametrize("form", ["({}.5)", "{}.5-"])
def test_an_accountants_negative_numbers_are_refused_and_not_dropped(form):
    table = pd.read_csv("binary_text.csv").assign(x1=[form.format(i) for i in range(40)])
    table.to_csv("a.csv", index=False)
    with pytest.raises(ValueError, match="not a number"):
        read_table("a.csv")
