"""Random arguments for each kernel. A function has its kernel's name."""

from dataclasses import dataclass

import numpy as np

from rda_shrink._core.factors.base import Products
from rda_shrink._core.factors.tridiagonal import reduce_matrix
from rda_shrink._core.holdout.downdate import Removal
from rda_shrink._core.median import Iteration
from rda_shrink._core.rule.calibration import Labels
from rda_shrink._core.rule.temperature import Search
from rda_shrink._core.samples.table import weigh
from rda_shrink._core.scatter.many import ManyScatter
from rda_shrink._core.scatter.refitted import rests_of, sums_of
from rda_shrink._core.scatter.scaling import working_units
from rda_shrink._core.scatter.sums import centre_classes

CASES = {}


def case(make):
    CASES[make.__name__] = make
    return make


@dataclass
class Draw:
    """n samples of p features in K classes, some of which may be empty."""

    rng: np.random.Generator
    n: int
    p: int
    n_classes: int
    scale: float  # of the values
    weighted: bool
    rounded: bool  # to a few values, so that there are ties

    def values(self, *shape):
        values = self.rng.standard_t(4, shape or (self.n, self.p))
        return self.scale * (values.round() if self.rounded else values)

    def positive(self, *shape):
        return self.rng.lognormal(size=shape)

    def codes(self):
        return self.rng.integers(self.n_classes, size=self.n)

    def lengths(self):
        return np.bincount(self.codes(), minlength=self.n_classes)

    def weights(self):
        return self.positive(self.n) ** 2 if self.weighted else np.ones(self.n)

    def at_least(self, n):
        self.n = max(self.n, n)

    def covariances(self, count):
        """Singular ones, if there are fewer samples than features."""
        roots = self.values(count, self.n, self.p)
        return roots.mT @ roots / max(self.n, 1)


@case
def hash_samples(d):
    return d.values(), d.rng.integers(2**64, size=d.p, dtype=np.uint64), np.uint64(2**63 + 1)


@case
def refitted_weights(d):
    d.at_least(4)
    X = d.values()
    X[:, ::3] *= d.rng.random((d.n, 1)) < 0.2  # so that some features are constant without a draw
    codes = np.arange(d.n) // 2 % min(d.n_classes, d.n // 2)
    samples = weigh(X, codes, d.n_classes, d.rng.uniform(0.5, 2, d.n) ** d.weighted)
    residuals, marginals = centre_classes(samples)
    scatter = ManyScatter(marginals, residuals, working_units(marginals, True))
    draws = residuals.codes, residuals.weights
    rests = rests_of(marginals, *draws, marginals.counts_without(*draws, residuals.squares))
    return residuals.X * scatter.from_units, sums_of(scatter, slice(None), 3.0), rests, 1e-4, 1e2


@case
def changed_squares(d):
    factors = d.positive(1 if d.rounded else d.n, d.p)
    return factors, d.values(), d.values(d.n_classes, d.p), d.positive(d.n_classes, d.n), d.codes()


@case
def rescaled(d):
    return d.values(), d.values(d.p), d.positive(d.p)


@case
def feature_ranges(d):
    d.at_least(1)
    return (d.values(),)


@case
@case
def are_outside(d):
    X = np.where(d.rng.random((d.n, d.p)) < 0.1 / d.p, np.nan, d.values())
    return X, np.outer([-4, 4], d.scale * d.rng.integers(1, 4, d.p))


@case
def scale_samples(d):
    return d.values(), d.values(d.p), d.positive(d.p), d.rng.choice([1e60, d.scale])


@case
def class_scatters(d):
    codes = d.codes()
    lengths = np.bincount(codes, minlength=d.n_classes)
    return d.values() + 1e3 * d.scale, np.argsort(codes, kind="stable"), lengths, d.weights()


@case
def class_residuals(d):
    return class_scatters(d)


@case
def scaled_residuals(d):
    some = d.rng.permutation(d.n)[::2]
    return d.values(), some, d.codes()[some], d.values(d.n_classes, d.p), d.positive(d.p)


@case
def weiszfeld(d):
    d.rounded, d.p = False, d.p + 2  # on a line, the median is a sample or is not unique
    lengths = d.lengths()
    limits = 1e-6 * lengths * (lengths > 8)
    return d.values(), lengths, d.weights() ** 0.1, limits, Iteration(n_steps=100)


@case
def sign_covariances(d):
    medians, factors = d.values(d.n_classes, d.p), d.positive(d.n) / d.scale
    return d.values(), d.lengths(), medians, factors, d.weighted


@case
def mse_coefficients(d):
    return *d.positive(6, d.n_classes), *d.rng.integers(2, size=2).astype(float)


@case
def coupled_minima(d):
    bounds = (0.3, 0.3) if d.weighted else (0.0, 1.0)
    return d.rng.normal(size=(d.n, 3, 3)), *bounds, 256


@case
def class_forms(d):
    means, ridges = d.values(d.n_classes, d.p), d.scale**2 * d.positive(3, d.n_classes)
    return (
        d.covariances(d.n_classes),
        means,
        d.values(),
        d.values(d.n_classes, d.p),
        d.codes(),
        ridges,
    )


@case
def common_forms(d):
    reduction, origins = reduce_matrix(d.covariances(1)[0]), 2 * np.arange(d.n_classes)
    means = d.values(2 * d.n_classes, d.p)
    return reduction, means, d.values(), origins, d.codes(), d.scale**2 * d.positive(3)


@case
def downdated(d):
    K, m, each = d.n_classes, d.n, 1 if d.rounded else d.n_classes
    ee, gg, log_det = d.positive(2, each, m), d.positive(2, K, 3), d.rng.normal(size=(2, each))
    products = Products(ee, d.rng.normal(size=(2, K, m)), gg, log_det)
    samples = Removal(d.rng.integers(3, size=m), d.codes(), *d.positive(2, m))
    return products, samples, d.positive(K, 3) / 20, d.positive(2, K), 1e-3


@case
@case
def log_densities(d):
    shape, dofs = (2, d.n_classes, d.n), np.array([2.01, 6, 1000, 1e12, np.inf])
    which, log_det = d.rng.integers(2, size=5), d.rng.normal(size=shape)
    return d.values(*shape) ** 2, d.positive(*shape[1:]), log_det, d.p, which, dofs


@case
def odd_cells(d):
    d.at_least(8)
    rare = d.rng.random((d.n, d.p)) < d.rng.uniform(0, 6 / d.n, d.p)
    return np.where(rare, d.values(), d.values(d.p)), d.weights(), 1 + d.n_classes % 3


@case
def least_losses(d):
    d.at_least(2)
    d.n_classes += 1
    codes, weights, K = d.codes(), d.weights(), d.n_classes
    densities = d.values(3, K, d.n) + d.scale * (codes == np.arange(K)[:, None])
    labels = Labels(codes, weights / weights.sum(), d.n, np.log(d.rng.dirichlet([5] * K)))
    search = Search(coupled_classes=d.rng.choice([2, 64]))
    return densities, labels, 3.0, np.zeros(K), 0.01, d.rng.choice([np.inf, d.n / 2]), search


@case
def product(d):
    A, B = d.values(), d.values(d.p, d.n_classes)
    return A[0] if d.weighted and d.n else A, B[:, 0] if d.rounded and not d.weighted else B


@case
def gram(d):
    return (d.values().astype(np.float32 if d.weighted and d.scale == 1 else float),)


@case
def eigh(d):
    d.rounded, d.n = False, d.p + 5  # equal eigenvalues would leave the vectors open
    return (d.covariances(d.n_classes),)


@case
def try_cholesky(d):
    return d.covariances(d.n_classes) + 1e-3 * d.scale**2 * np.eye(d.p), 0.01 * d.weighted


@case
def invert_lower(d):
    return (np.linalg.cholesky(try_cholesky(d)[0]),)


@case
def whiten(d):
    return d.values(d.n_classes, d.n, d.p), *invert_lower(d)


@case
@case
@case
@case
def low_rank_corrections(d):
    sizes, K = d.lengths() + 1, d.n_classes
    precision, own = d.positive(K, d.p) / d.scale**2, d.positive(K) * (np.arange(K) != 1)
    return d.values(sizes.sum(), d.p), sizes, precision, own, d.values(K, d.p)


@case
def correction_forms(d):
    d.at_least(1)  # a holdout without samples is never measured
    sizes, owners = d.lengths() + 1, d.rng.integers(3, size=d.n)
    F, at_means = d.values(sizes.sum(), d.p), d.scale * d.values(sizes.sum())
    return F, at_means, sizes, d.values(), d.values(3, d.p), owners


@case
def interpolate_features(d):
    knots = [np.unique(d.values(d.rng.integers(1, 20))) for _ in range(d.p)]
    values, ends = np.concatenate([[], *knots]), np.cumsum(list(map(len, knots)), dtype=int)
    return d.values(), values, d.rng.normal(size=len(values)), ends


@case
def l1_distances(d):
    return d.values(), d.values(d.rng.integers(20), d.p)


@case
def ward_clusters(d):
    d.at_least(5)
    # The last coordinate breaks ties, as the caller's does.
    points = np.column_stack([d.values(), 1e-3 * d.scale * d.rng.random(d.n)])
    return points, int(d.rng.integers(2, 5))
