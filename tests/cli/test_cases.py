"""Files as users bring them, through the command."""

import pandas as pd
import pytest

from ..helpers import DATA
from .test_cli import run

CASES = DATA / "cases"
OMICS = "24 samples, 40 features, 2 classes"
PLAIN = "40 samples, 3 features, 2 classes"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("binary_text.csv", 0, ["one-hot encoded: column 3 ('smoker'), column 4 ('sex')"]),
        ("missing.csv", 0, ["3 missing values", "Missing values were imputed by regression in"]),
        ("detection_limit.csv", 1, ["Line 6", "x2", "--na-values"]),
        ("detection_limit.csv --na-values <0.05", 0, [PLAIN, "missing value"]),
        ("unknown_label.csv", 0, ["2 classes", "4 samples without a class"]),
        ("id_leak.csv", 0, [PLAIN, "('patient_id') as an identifier"]),
        ("repeated.csv", 0, ["--groups 'subject'", "imbalanced", "--measure"]),
        ("label_first.csv", 0, ["in column 5 ('sex')", "--label 'diagnosis'"]),
        ("spectra_id_label.csv", 0, ["6 features", "in column 2 ('class')", "('sample') as"]),
        ("genes_in_rows.csv", 1, ["--transpose"]),
        ("genes_in_rows.csv --transpose --label class", 0, ["40 samples, 30 features"]),
        ("units_row.csv", 0, [PLAIN]),
        ("orange.tab", 0, [PLAIN]),
        ("not_detected.csv", 0, ["imputed with each feature's minimum"]),
        ("notes.tsv", 0, ["2 features", "('notes') as"]),
        ("doubled_tabs.txt", 0, ["40 samples, 2 features, 2 classes"]),
        ("pairs.libsvm", 0, [PLAIN, "'-1' 20"]),
        ("dask_index.parquet", 0, ["1 feature,", "as a row index"]),
        ("weighted.arff", 0, ["2 classes", "weights on 14 lines are ignored"]),
        ("one_line.tab", 0, ["2 features", "in column 1 ('sick')"]),
        ("blank_formula.xlsx", 0, ["13 missing values"]),
        ("tiny.arff", 0, [PLAIN]),
        ("cp1251.csv", 0, ["--encoding"]),
        ("cp1251.csv --encoding cp1251", 0, ["больной"]),
        ("windows.csv", 0, ["order of the samples", "% on the first and second half", "--groups"]),
        ("id_prefix.csv", 0, ["20 prefixes", "--groups 'AnimalID' --group-prefix 1"]),
        ("id_prefix.csv --groups AnimalID", 0, ["--group-prefix 1"]),
        ("id_prefix.csv --groups 1 --group-prefix 1", 0, ["20 groups", "'701' of '701_9'"]),
        ("id_prefix.csv --group-prefix 1", 1, ["needs --groups"]),
        ("class_in_parts.csv", 0, ["read off exactly", "--drop 'strain' 'treatment'"]),
        ("tiny_3v3.csv", 0, ["4 samples train, 2 test", "of 50.0%", "Tiny classes"]),
        ("qc_class_NA.csv --na-values NA", 0, ["2 classes", "27 samples of 'NA' excluded"]),
        ("batch.tsv --metadata batch_sheet.csv", 0, ["'batch' goes with the class", "92%"]),
        ("batch.tsv --metadata batch_sheet.csv --groups batch", 0, ["only 2 groups"]),
        ("depth.csv", 0, ["totals go with the class", "--normalize"]),
        ("depth.csv --normalize clr", 0, ["totals go with the class", "only equal depths"]),
        ("lefse.tsv --transpose --label label", 0, ["--drop 'stage'"]),
        ("mangled.tsv --metadata mangled_sheet.csv", 0, ["36 samples", "'T-11' found as 'T.11'"]),
        ("maxquant_proteinGroups.txt --metadata sheet.csv", 0, ["38 features", "as 'LFQ intens"]),
        ("qiime_table.tsv --metadata qiime_metadata.tsv", 0, [OMICS]),
        ("expr.gct --metadata expr.cls", 0, [OMICS, "'normal' 12"]),
        ("expr.gct", 1, ["no classes", "--metadata"]),
        ("geo_gds.soft", 0, [OMICS, "('disease state')"]),
        ("cells.h5ad --label status", 0, [OMICS]),
        ("matrix_and_sheet.rda --label status --sheet expr", 0, [OMICS]),
        ("workbench_mwtab.txt", 1, ["Metabolomics Workbench", "DATA_START"]),
        ("series.ts", 1, ["sktime", "CSV"]),
        ("class_na.rds", 0, ["2 classes", "3 samples without a class"]),
        ("haven_class.rds", 0, ["'case' 19", "3 samples without a class"]),
        ("dupnames.rds", 0, [PLAIN]),
        ("cp1252_v3.rds", 0, ["'café' 20, 'thé' 20"]),
        ("arrowlist.parquet", 0, ["4 features"]),
        ("spaces.arff", 0, ["'u' 20, 'v' 20"]),
        ("sparse_spacelevels.arff", 0, ["'u' 20, 'v' 20"]),
        ("multi.tab --label c2", 0, ["2 features", "('c1') as another class"]),
        ("samelabel.sav", 0, ["4 classes", "'some (2)' 10"]),
        ("dates.dta", 0, ["('k') as dates"]),
        ("bigdate.xls", 0, ["('t') as dates"]),
    ],
)
def test_outcomes(capsys, monkeypatch, arguments, status, words):
    monkeypatch.chdir(CASES)
    name, *flags = arguments.split()
    found, text, errors = run(capsys, CASES / name, "--repeats", 1, *flags)
    assert found == status and [word for word in words if word not in text + errors] == []
    assert "failed" not in text and "-0.0 " not in text


@pytest.mark.parametrize(
    ("arguments", "leaks"),
    [
        ("id_leak.csv", False),
        ("id_leak.csv --keep patient_id", True),
        ("depth.csv", True),
        ("depth.csv --normalize total", False),
        ("repeated.csv", True),
        ("repeated.csv --groups subject", False),
        ("id_prefix.csv", True),
        ("id_prefix.csv --groups AnimalID --group-prefix 1", False),
    ],
)
def test_noise_scores_near_chance_unless_it_leaks(capsys, tmp_path, arguments, leaks):
    name, *flags = arguments.split()
    run(capsys, CASES / name, "--methods", "coupled", "--output", tmp_path / "out.csv", *flags)
    trials = pd.read_csv(tmp_path / "out.csv").query("method == 'Coupled RSCM'")
    # Under chance, the AUC of n independent samples in equal classes has a variance of 1 / (3 n).
    n = trials.get("n_groups", trials["n_train"] + trials["n_test"]).max()
    assert (
        trials["roc_auc"].mean() > 0.9
        if leaks
        else trials["roc_auc"].mean() < 0.5 + 2 / (3 * n) ** 0.5
    )


def test_rivals_and_another_measure(capsys):
    flags = "--rivals", "--measure", "roc_auc", "--repeats", 1
    status, text, _ = run(capsys, CASES / "binary_text.csv", *flags)
    rows = {line[:14].strip(): line.split()[-6:] for line in text.splitlines()}
    assert status == 0 and "failed" not in text and "AUC [95%]" not in text and "ROC" in text
    for name in ("Logistic", "Tuned SVM", "Forest"):
        gap = float(rows[name][1]) - float(rows["CV-RDA"][1])
        assert float(rows[name][-1]) == pytest.approx(gap, abs=2e-3)
