import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rda_shrink._core.median import spatial_median, spatial_medians


def batched(rows):
    mean = rows.mean(axis=0)
    median, distances = spatial_medians(rows - mean, np.array([len(rows)]), np.ones(len(rows)))
    return median[0] + mean, distances


def alone(rows):
    return spatial_median(rows, np.ones(len(rows)))


@pytest.mark.parametrize("solve", [batched, alone])
@pytest.mark.parametrize(
    ("rows", "median", "on_it"),
    [
        ([[0, 0], [5, 1], [-5, 1]], [0, 0], 1),  # an angle above 120 degrees
        ([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]], [0, 0], 1),  # the start is the row
        ([[1, 1]] * 4 + [[9, 0], [0, 7], [5, 5]], [1, 1], 4),
        ([[0, 0], [1, 1], [2, 2], [3, 3], [50, 50]], [2, 2], 1),
        ([[0, 0], [-1, 0], [-1, 0], [-1, 0], [3, 0]], [-1, 0], 3),  # starts on the wrong row
        ([[0, 0], [4, 0], [0, 2], [4, 2]], [2, 1], 0),
        ([[3, 3]] * 3, [3, 3], 3),
    ],
)
def test_known_medians(solve, rows, median, on_it):
    found, distances = solve(np.array(rows, dtype=float))
    assert_allclose(found, median, atol=1e-7)
    assert np.sum(distances == 0) == on_it


@given(st.integers(0, 10**6), st.integers(3, 40), st.integers(2, 6), st.booleans())
def test_no_direction_descends(seed, n, p, discrete):
    rng = np.random.default_rng(seed)
    rows = rng.standard_t(2, (n, p)) * rng.lognormal(size=p)
    rows = rows.round() if discrete else rows
    median, distances = batched(rows)
    away = distances > 0
    pull = ((rows - median)[away] / distances[away, None]).sum(axis=0)
    assert np.linalg.norm(pull) <= np.sum(~away) + 1e-6 * n
