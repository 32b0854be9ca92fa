"""Warnings of what goes with the class, and their silence on sound data."""

import numpy as np
import pandas as pd
import pytest

from rda_shrink._files.cells import quoted
from rda_shrink._files.formats.frames import table_of
from rda_shrink._files.roles.confounders import depth_doubts, link_of, sheet_doubts
from rda_shrink._files.roles.giveaways import giveaway_doubts

N = 60
Y = np.repeat([0, 1], [20, 40])


def of_sheet(**columns):
    return " ".join(sheet_doubts(table_of(pd.DataFrame(columns), ""), [0], Y, None, None))


def test_the_figure_is_a_leave_one_out_balanced_accuracy():
    rng = np.random.default_rng(0)
    y = rng.integers(3, size=200)
    levels, right = y + rng.integers(3, size=200), np.empty(200)
    for i in range(200):
        others = np.arange(200) != i
        rates = [np.mean(levels[others & (y == k)] == levels[i]) for k in range(3)]
        right[i] = np.argmax(rates) == y[i]
    assert link_of(levels, y).accuracy == pytest.approx(pd.Series(right).groupby(y).mean().mean())


def test_columns_of_the_sheet():
    assert "no analysis can part" in of_sheet(site=np.array(["x", "y"])[Y])
    assert "--groups 'plate'" in of_sheet(plate=np.arange(N) // 10)
    assert "100%" in of_sheet(run_order=np.arange(N) + 0.5)
    assert of_sheet(plate=np.arange(N) % 6) == of_sheet(name=[f"s{i}" for i in range(N)]) == ""


def test_unrelated_columns_and_totals_seldom_warn():
    rng = np.random.default_rng(0)
    warned = [of_sheet(column=rng.integers(n, size=N)) for n in [2, 4, 10, 50] * 50]
    counts = (rng.poisson(rng.lognormal(size=(N, 1)) * np.arange(30) ** 4) for _ in range(200))
    warned += [depth_doubts(X * (np.arange(30) % 9 == 2), Y, "") for X in counts]
    assert sum(map(bool, warned)) <= 6


@pytest.mark.parametrize(
    ("column", "warns"),
    [
        (np.where(Y, 2.0, 0) + np.arange(N) % 2, True),
        (np.where(np.arange(N) % 9, np.where(Y, 2.0, 0) + np.arange(N) % 2, np.nan), True),
        (Y + np.arange(N) % 2.0, False),
        (9 * Y + np.arange(N) / N, False),
        (
            np.array([f"{['Control K', 'Patient'][k]} {i % 25}" for i, k in enumerate(Y)], object),
            True,
        ),
        (np.array([f"Patient {i % 25}" for i in range(N)], object), False),
    ],
)
def test_a_column_that_gives_the_class_away(column, warns):
    table = table_of(pd.DataFrame({"a": column}), "")
    assert bool(giveaway_doubts(table, {0: column}, Y)) == warns


def test_long_taxa_can_be_told_apart():
    family = "k__Bacteria; p__Firmicutes; c__Clostridia; f__Lachnospiraceae; "
    assert quoted(family + "g__Blautia") == "'k__Bacteria; ...hnospiraceae; g__Blautia'"
