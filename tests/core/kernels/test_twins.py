"""Each compiled kernel gives what its NumPy definition gives."""

import copy
import inspect
from importlib import import_module

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from rda_shrink import compiled
from rda_shrink._core.kernels import DEFINITIONS

from .cases import CASES, Draw

pytestmark = pytest.mark.skipif(not compiled(), reason="the compiled kernels are not in use")

# Rounding grows in these: by iteration, by a product in float32, or by an expanded square.
TOLERANCES = {
    "weiszfeld": 1e-5,
    "least_losses": 1e-4,
    "gram": 1e-5,
    "coupled_minima": 1e-7,
    "sign_covariances": 1e-5,
}
# The user's X reaches these as it is. The others only ever get what the core computed.
READ_X = {"hash_samples", "scale_samples", "odd_cells"}
READ_X |= {"class_scatters", "class_residuals", "scaled_residuals"}
READ_X |= {"feature_ranges", "are_outside", "rescaled"}


def twin(name):
    return getattr(import_module("rda_shrink._core.kernels._compiled"), name)


def strided(array):
    return (
        np.repeat(array[::-1], 2, axis=-1)[::-1, ..., ::2]
        if array.ndim > 1
        else array.repeat(2)[::2]
    )


def unaligned(array):
    moved = np.empty(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    moved[...] = array
    return moved


LAYOUTS = {"plain": np.array, "fortran": np.asfortranarray, "strided": strided}


def read_only(value, layout):
    if isinstance(value, np.ndarray):
        value = layout(value).view()
        value.flags.writeable = False
    return value


def assert_twins_agree(name, arguments):
    expected, found = DEFINITIONS[name](*copy.deepcopy(arguments)), twin(name)(*arguments)
    pairs = zip(found, expected, strict=True) if type(found) is tuple else [(found, expected)]
    for ours, theirs in pairs:
        ours, theirs = np.asarray(ours), np.asarray(theirs)
        assert ours.shape == theirs.shape and ours.dtype == theirs.dtype
        if ours.dtype.kind != "f":
            assert_array_equal(ours, theirs)
            continue
        if name == "eigh":  # the sign of a vector is arbitrary
            ours, theirs = np.abs(ours), np.abs(theirs)
        # The (4, K, p) sums of powers differ in scale, so each power is judged by its own.
        apart = name in ("class_scatters", "class_residuals") and ours.ndim == 3
        for a, b in zip(ours, theirs, strict=True) if apart else [(ours, theirs)]:
            tolerance, size = TOLERANCES.get(name, 1e-9), np.abs(b[np.isfinite(b)]).max(initial=0)
            assert_allclose(a, b, rtol=tolerance, atol=tolerance * size, equal_nan=False)


def test_every_kernel_has_a_case_and_as_many_arguments_as_its_definition():
    assert set(CASES) == set(DEFINITIONS)
    for name, definition in DEFINITIONS.items():
        assert twin(name) is not definition
        counts = {len(inspect.signature(each).parameters) for each in (twin(name), definition)}
        assert len(counts) == 1, name


@pytest.mark.parametrize("name", CASES)
@given(
    seed=st.integers(0, 2**32),
    shape=st.tuples(st.integers(0, 70), st.integers(1, 20), st.integers(1, 5)),
    scale=st.sampled_from([1.0, 1e-25, 1e25]),
    weighted=st.booleans(),
    rounded=st.booleans(),
    layout=st.sampled_from(list(LAYOUTS)),
)
@example(seed=0, shape=(0, 3, 2), scale=1.0, weighted=False, rounded=False, layout="plain")
@example(seed=0, shape=(1, 1, 1), scale=1.0, weighted=False, rounded=False, layout="plain")
@example(seed=0, shape=(900, 140, 2), scale=1.0, weighted=True, rounded=False, layout="plain")
def test_the_twins_agree(name, seed, shape, scale, weighted, rounded, layout):
    arguments = CASES[name](Draw(np.random.default_rng(seed), *shape, scale, weighted, rounded))
    assert_twins_agree(name, [read_only(value, LAYOUTS[layout]) for value in arguments])


@pytest.mark.parametrize("name", sorted(READ_X))
@pytest.mark.parametrize("layout", [*LAYOUTS.values(), unaligned])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(37, 11, 3), (150, 1100, 2)])
def test_the_users_x_is_read_in_any_layout(name, layout, dtype, shape):
    X, *others = CASES[name](Draw(np.random.default_rng(0), *shape, 1.0, True, False))
    assert_twins_agree(name, [read_only(X.astype(dtype), layout), *others])


def test_the_logarithm_keeps_its_digits_over_the_whole_range():
    distances, zeros = np.logspace(-300, 300, 6001)[None, None], np.zeros((1, 1, 6001))
    found = twin("log_densities")(distances * (1e5 - 2), zeros[0] + 1, zeros, 0, [0], [1e5])
    assert_allclose(found, -5e4 * np.log1p(distances), rtol=3e-15)


def test_a_stride_that_is_no_multiple_of_the_item_size():
    records = np.zeros(6, dtype=[("values", float, 4), ("flag", np.int8)])
    records["values"] = np.arange(24).reshape(6, 4)
    A = records["values"]
    assert_array_equal(twin("product")(A, A.T), A @ A.T)
    assert_array_equal(twin("gram")(A), A @ A.T)
