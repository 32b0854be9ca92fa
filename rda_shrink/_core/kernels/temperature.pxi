# The twin of rule/temperature.py. It fits one set of log densities at a time, which stays in cache.

from scipy.linalg.cython_lapack cimport dposv


cdef enum:
    FEW_CLASSES = 16  # for which BLAS would spend more time on copies than on the product


cdef struct Objective:
    Py_ssize_t n_classes, m
    bint coupled  # whether the whole Hessian of the offsets is used, and not just its diagonal
    double size, doubt, underflow, lead
    const Py_ssize_t* codes  # (m,)
    const double* log_shares  # (K,)
    double* weights  # (m,)
    double* counts  # (K,): the summed weights of each class
    double* scores  # (K, m)
    double* own  # (m,)
    double* proba  # (K, m): the terms of the softmax, until `differentiate` normalises them
    double* sums  # (m,): the sums of those terms
    double* weighted  # (K, m): working memory, like the rest
    double* line  # (m,)
    double* hessian  # (K, K), or (K,)
    double* sides  # (2, K): the gradient in b, and the mixed derivatives in b and t
    double* solved  # (2, K): the inverse Hessian times those


cdef vectorised standardise(
    Objective* f, const double* densities, const double* importance, double equal, double* inverse
) noexcept nogil:
    """Set the scores, their own-class values and the lead. ``inverse`` is OUT."""
    cdef Py_ssize_t m = f.m, k, i
    cdef double* best = f.line
    cdef double* scores = f.scores
    cdef double unit = 0, factor
    copy(densities, best, m)
    for k in range(1, f.n_classes):
        for i in range(m):
            best[i] = larger(best[i], densities[k * m + i])
    for k in range(f.n_classes):
        for i in range(m):
            scores[k * m + i] = densities[k * m + i] - best[i]
        unit -= dot(scores + k * m, importance, m) / f.n_classes
    factor = (unit > equal) / larger(unit, equal)
    for i in range(f.n_classes * m):
        scores[i] *= factor
    for i in range(m):
        f.own[i] = scores[f.codes[i] * m + i]
    f.lead = larger(dot(f.own, importance, m) + (unit > equal), 0) / f.doubt
    inverse[0] = factor


cdef vectorised evaluate(
    Objective* f, double t, const double* b, double* losses, double* total
) noexcept nogil:
    """Set the terms of the softmax and their sums.

    The (m,) ``losses`` and their weighted ``total`` are OUT.
    """
    cdef Py_ssize_t m = f.m, k, i
    cdef double* sums = f.sums
    cdef double* proba = f.proba
    cdef const double* scores = f.scores
    cdef const double* own = f.own
    cdef float exponent, underflow = f.underflow
    cdef double shift
    cdef double penalty = (dot(b, b, f.n_classes) / 2 + f.doubt * log1p(t * f.lead)) / f.size
    clear(sums, m)
    for k in range(f.n_classes):
        shift = b[k] + f.log_shares[k]
        for i in range(m):
            exponent = <float>(t * scores[k * m + i] + shift)
            proba[k * m + i] = single_exp(exponent if exponent > underflow else underflow)
            sums[i] += proba[k * m + i]
    for i in range(m):
        losses[i] = log(sums[i]) - t * own[i] + penalty
    for i in range(m):
        losses[i] -= b[f.codes[i]] + f.log_shares[f.codes[i]]
    total[0] = dot(losses, f.weights, m)


cdef inline void class_moments(
    const double* weighted, const double* scores, const double* means, Py_ssize_t m, double* out
) noexcept nogil:
    """OUT are the weighted sums of the powers 0, 1 and 2 of scores - means."""
    cdef double zeroth[LANES]
    cdef double first[LANES]
    cdef double second[LANES]
    cdef double gap
    cdef Py_ssize_t strip, lane, i
    for lane in range(LANES):
        zeroth[lane] = first[lane] = second[lane] = 0
    for strip in range(m // LANES):
        for lane in range(LANES):
            i = strip * LANES + lane
            gap = scores[i] - means[i]
            zeroth[lane] += weighted[i]
            first[lane] += weighted[i] * gap
            second[lane] += weighted[i] * gap * gap
    out[0], out[1], out[2] = add_lanes(zeroth), add_lanes(first), add_lanes(second)
    for i in range(m - m % LANES, m):
        gap = scores[i] - means[i]
        out[0] += weighted[i]
        out[1] += weighted[i] * gap
        out[2] += weighted[i] * gap * gap


cdef vectorised differentiate(
    Objective* f, double t, const double* b, double* slope, double* curvature
) noexcept nogil:
    """Set the sides and the Hessian in b. The two derivatives in t are OUT."""
    cdef Py_ssize_t n = f.n_classes, m = f.m, k, j, i
    cdef double* means = f.line
    cdef double* inverse = f.sums
    cdef double* weighted = f.weighted
    cdef double* proba
    cdef const double* weights = f.weights
    cdef const double* scores
    cdef double moments[3]
    cdef bint by_product = f.coupled and n > FEW_CLASSES
    for i in range(m):
        inverse[i], means[i] = 1 / inverse[i], 0
    for k in range(n):
        proba, scores = f.proba + k * m, f.scores + k * m
        for i in range(m):
            proba[i] *= inverse[i]
            means[i] += proba[i] * scores[i]
    slope[0] = dot(means, weights, m) - dot(f.own, weights, m) + f.doubt * f.lead / (1 + t * f.lead)
    curvature[0] = 0
    for k in range(n):
        proba, weighted = f.proba + k * m, f.weighted + k * m * by_product
        for i in range(m):
            weighted[i] = -proba[i] * weights[i]
        class_moments(weighted, f.scores + k * m, means, m, moments)
        f.sides[k], f.sides[n + k] = b[k] - moments[0] - f.counts[k], -moments[1]
        f.solved[k] = 1 - moments[0]  # kept here until the Hessian has its other term
        curvature[0] -= moments[2]
        if not f.coupled:
            f.hessian[k] = f.solved[k] + dot(weighted, proba, m)
        elif not by_product:
            for j in range(k, n):
                f.hessian[k * n + j] = dot(weighted, f.proba + j * m, m)
    if by_product:
        times_transposed(f.weighted, f.proba, f.hessian, n, n, m)
    for k in range(n * f.coupled):
        f.hessian[k * n + k] += f.solved[k]


cdef void solve_offsets(Objective* f) noexcept nogil:
    """The Hessian is the identity plus a covariance, so its Cholesky factor exists."""
    cdef int n = f.n_classes, two = 2, info, k
    copy(f.sides, f.solved, 2 * n)
    if f.coupled:
        dposv("L", &n, &two, f.hessian, &n, f.solved, &n, &info)
    else:
        for k in range(2 * n):
            f.solved[k] /= f.hessian[k % n]


def least_losses(densities, labels, double start, offsets, double tolerance, double goal, search):
    cdef const double[:, :, ::1] sets = doubles(densities)
    cdef const double[::1] importance = doubles(labels.importance), first = doubles(offsets)
    cdef const double[::1] log_shares = doubles(labels.log_shares)
    cdef const Py_ssize_t[::1] codes = integers(labels.codes)
    cdef Py_ssize_t n_sets = sets.shape[0], n_classes = sets.shape[1], m = sets.shape[2], c, k, i
    cdef double faintest = search.faintest, equal = search.equal, slack = search.slack
    cdef double most_fall = search.fall, most_rise = search.rise, most_step = search.offset_step
    cdef int n_steps = search.n_steps, n_halvings = search.n_halvings, _step, _halving

    results = empty(n_sets), empty(n_sets), empty((n_sets, n_classes)), empty((n_sets, m))
    cdef double[::1] sharpness = results[0], inverse = results[1]
    cdef double[:, ::1] found = results[2], losses = results[3]

    cdef Scratch scratch = Scratch()
    cdef Objective f
    f.n_classes, f.m, f.coupled = n_classes, m, n_classes <= search.coupled_classes
    f.size, f.doubt, f.underflow = labels.size, search.doubt, search.underflow
    f.codes, f.log_shares = &codes[0], &log_shares[0]
    f.weights, f.own = scratch.take(m), scratch.take(m)
    f.sums, f.line = scratch.take(m), scratch.take(m)
    f.scores, f.proba = scratch.take(n_classes * m), scratch.take(n_classes * m)
    f.weighted, f.counts = scratch.take(n_classes * m), scratch.take(n_classes)
    f.hessian = scratch.take(n_classes * n_classes if f.coupled else n_classes)
    f.sides, f.solved = scratch.take(2 * n_classes), scratch.take(2 * n_classes)
    cdef double* steps = scratch.take(n_classes)
    cdef double* tried = scratch.take(n_classes)
    cdef double* cross = f.sides + n_classes
    cdef double* b
    cdef double t, step, slope, curvature, fall, before, total

    with nogil:
        clear(f.counts, n_classes)
        for i in range(m):
            f.weights[i] = importance[i] * f.size
            f.counts[codes[i]] += f.weights[i]
        for c in range(n_sets):
            standardise(&f, &sets[c, 0, 0], &importance[0], equal, &inverse[c])
            t, b = start, &found[c, 0]
            copy(&first[0], b, n_classes)
            evaluate(&f, t, b, &losses[c, 0], &total)
            for _step in range(n_steps):
                differentiate(&f, t, b, &slope, &curvature)
                solve_offsets(&f)
                curvature -= dot(cross, f.solved + n_classes, n_classes)
                step = (dot(cross, f.solved, n_classes) - slope) / larger(curvature, 1e-100)
                step /= 1 - smaller(step / t, 0.5)
                step = clip(step, larger(-most_fall * t, faintest - t), most_rise * t)
                for k in range(n_classes):
                    steps[k] = -f.solved[k] - step * f.solved[n_classes + k]
                    steps[k] = clip(steps[k], -most_step, most_step)
                fall, before = -slope * step - dot(f.sides, steps, n_classes), total
                if not fall > tolerance or (fabs(step) < t / 2 and before - 2 * fall > goal):
                    break
                for _halving in range(n_halvings):
                    for k in range(n_classes):
                        tried[k] = b[k] + steps[k]
                    evaluate(&f, t + step, tried, &losses[c, 0], &total)
                    if not total > before + slack:
                        break
                    step /= 2
                    for k in range(n_classes):
                        steps[k] /= 2
                t += step
                for k in range(n_classes):
                    b[k] += steps[k]
            sharpness[c] = t
    return results
