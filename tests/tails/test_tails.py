import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from rda_shrink.covariance import RSCM
from rda_shrink.tails import EllipseDisplay, degrees_of_freedom, ellipse_coverage
from rda_shrink.theory import ar1, sample_classes

from ..helpers import DATASETS

INDICES = pd.read_csv(DATASETS / "index_returns_2017.csv")
METHODS = ["opp", "twe", "kurtosis"]


def t_rows(n, p, dof, seed=0):
    return sample_classes([ar1(p, 0.6)], n, dof=dof, random_state=seed)[0]


def test_published_shares_of_the_index_returns():
    assert_allclose(ellipse_coverage(INDICES), [0.956, 0.932, 0.656])


def test_gaussian_rows_fill_their_ellipses():
    assert_allclose(ellipse_coverage(t_rows(20_000, 5, np.inf), [0.2, 0.9]), [0.2, 0.9], atol=0.01)


@pytest.mark.parametrize("estimator", [None, RSCM()])
def test_the_drawn_ellipses_hold_the_stated_shares(estimator):
    table = INDICES.rename(columns={"sp500": "$\\broken{$"})
    display = EllipseDisplay.from_data(table, estimator=estimator, ax=Figure().subplots())
    inside = [Path(line.get_xydata()).contains_points(table).mean() for line in display.lines_]
    assert_allclose(inside, ellipse_coverage(table, estimator=estimator), atol=0.005)
    display.figure_.canvas.draw()


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("dof", [5, 8])
def test_median_estimates_are_within_a_fifth(method, dof):
    estimates = [degrees_of_freedom(t_rows(600, 100, dof, seed), method) for seed in range(11)]
    assert np.median(estimates) == pytest.approx(dof, rel=0.2)


def test_estimates_solve_their_defining_equations():
    X = t_rows(200, 8, 5) * np.arange(1, 9)
    centred, total = X - X.mean(axis=0), np.cov(X.T).trace()

    def distances(rows, matrix):
        return np.einsum("ij,jk,ik->i", rows, np.linalg.inv(matrix), rows)

    dof, mean, scatter, shape = degrees_of_freedom(X), X.mean(axis=0), np.eye(8), np.eye(8)
    for _ in range(500):
        w = (dof + 8) / (dof + distances(X - mean, scatter))
        mean = w @ X / w.sum()
        scatter = (X - mean).T * w @ (X - mean) / 200
        shape = centred.T / distances(centred, shape) @ centred
        shape *= 8 / shape.trace()
    tyler = shape / np.mean(8 / distances(centred, shape))
    for method, matrix in (("opp", scatter), ("twe", tyler)):
        theta = total / matrix.trace()
        assert degrees_of_freedom(X, method) == pytest.approx(2 * theta / (theta - 1), rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_scale_and_offset_do_not_matter(method):
    X = t_rows(300, 30, 7)
    moved = degrees_of_freedom(1e100 * (X + 1e4), method)
    assert moved == pytest.approx(degrees_of_freedom(X, method), rel=1e-5)
    assert degrees_of_freedom(t_rows(1500, 100, np.inf), method) > 50


@pytest.mark.parametrize("method", METHODS[:2])
def test_mostly_equal_rows_give_a_warning(method):
    with pytest.warns(ConvergenceWarning, match="samples are equal"):
        degrees_of_freedom(t_rows(20, 4, 5)[np.r_[:20, [0] * 100]], method)


def test_kurtosis_takes_light_tails_and_wide_data():
    assert degrees_of_freedom(np.random.default_rng(0).random((20, 90)), "kurtosis") == np.inf
    assert degrees_of_freedom(t_rows(20_000, 10, 12), "kurtosis") == pytest.approx(12, rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: degrees_of_freedom(t_rows(10, 10, 5)), "n=10 and p=10"),
        (lambda: degrees_of_freedom(t_rows(8, 10, 5), "twe"), "n=8 and p=10"),
        (lambda: degrees_of_freedom(INDICES.assign(flat=1.0)), "singular"),
        (lambda: degrees_of_freedom(INDICES.shift()), "NaN at row 0"),
        (lambda: degrees_of_freedom(INDICES, "ml"), "method"),
        (lambda: ellipse_coverage(INDICES, [95]), "levels"),
        (lambda: ellipse_coverage(t_rows(8, 10, 5)), "estimator=RSCM"),
        (lambda: EllipseDisplay.from_data(t_rows(30, 3, 5)), "two columns"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
