# The twins of scatter/refitted.py.


cdef struct Rest:
    double w, k, overall, before, after, n, per_weight, f, share


cdef vectorised refit_draw(
    const double* residual,
    const double* mean,
    const double* s2,
    const double* s3,
    const double* s4,
    const double* pooled2,
    const double* pooled4,
    const double* parted,
    const double* flat_share,
    const double* per_ceiling,
    Rest rest,
    double gone,
    double least,
    unaliased out,
    Py_ssize_t p,
) noexcept nogil:
    """One row of `refitted_weights`. Its damping, x^0.75, is sqrt(x sqrt(x))."""
    cdef double k = rest.k, stretched = rest.w * (1 + k), overall = rest.w * (1 + rest.overall)
    cdef double spiked = rest.w * (1 + k * (4 + k * (6 + 3 * k)))
    cdef double per_freedom = 1 / rest.f, per_sample = 1 / larger(rest.n - 1, 1)
    cdef double e, e2, z2, lost, squares, fourths, between, within, share, variance, excess
    cdef bint varies
    cdef Py_ssize_t j
    for j in range(p):
        e = residual[j]
        e2, z2 = e * e, (mean[j] + e) * (mean[j] + e)
        lost = stretched * e2
        squares = pooled2[j] - rest.before * s2[j] + rest.after * (s2[j] - lost)
        fourths = s4[j] + k * e * (4 * s3[j] + 6 * k * s2[j] * e) - spiked * e2 * e2
        fourths = pooled4[j] - rest.before * s4[j] + rest.after * fourths
        between = rest.per_weight * (parted[j] + lost - overall * z2)
        varies = squares > gone * pooled2[j]
        squares, fourths = squares if varies else 0, fourths if varies else 0
        share = larger(rest.share, 0 if varies else flat_share[j])
        within = squares * per_freedom
        variance = within + share * ((squares + larger(between, 0)) * per_sample - within)
        excess = larger(rest.n * fourths / (3 * squares * squares + TINY), 1)
        variance = larger(variance * sqrt(excess * sqrt(excess)), z2 * per_ceiling[j])
        varies |= between > gone * (pooled2[j] + rest.per_weight * parted[j])
        out[j] = (1 if varies else 0) / larger(variance, least)


def refitted_weights(e, sums, rests, double gone, double most):
    cdef const double[:, ::1] residuals = doubles(e), means = doubles(sums.means)
    cdef const double[:, ::1] s2 = doubles(sums.second), s3 = doubles(sums.third)
    cdef const double[:, ::1] s4 = doubles(sums.fourth)
    cdef const double[::1] squares = doubles(sums.squares), fourths = doubles(sums.fourths)
    cdef const double[::1] between = doubles(sums.between), flat = doubles(sums.flat_shares)
    cdef const double[::1] per_ceiling = 1 / sums.ceilings
    cdef const double[:, ::1] r = doubles(rests[1:])
    cdef const Py_ssize_t[::1] codes = integers(rests.codes)
    cdef Py_ssize_t m = residuals.shape[0], p = residuals.shape[1], i, c
    result = empty((m, p))
    cdef double[:, ::1] out = result
    cdef Rest rest
    with nogil:
        for i in range(m if p else 0):
            c = codes[i]
            rest = Rest(
                r[0, i], r[1, i], r[2, i], r[3, i], r[4, i], r[5, i], r[6, i], r[7, i], r[8, i]
            )
            refit_draw(
                &residuals[i, 0], &means[c, 0], &s2[c, 0], &s3[c, 0], &s4[c, 0], &squares[0],
                &fourths[0], &between[0], &flat[0], &per_ceiling[0], rest, gone, 1 / most,
                &out[i, 0], p,
            )
    return result


cdef enum:
    WIDTH = 64  # features at a time, whose values stay in cache for all the folds


cdef vectorised class_sums(
    const double* values,
    const Py_ssize_t* members,
    const double* weights,
    Py_ssize_t n,
    unaliased mean,
    unaliased sum2,
    unaliased sum4,
) noexcept nogil:
    """The last three are OUT, for n > 0 members among rows of WIDTH values."""
    cdef double total, weight, gap, square
    cdef const double* origin = values + WIDTH * heaviest(members, weights, n, &total)
    cdef double share = 1 / total
    cdef const double* row
    cdef double first[LANES]
    cdef double shift[LANES]
    cdef double second[LANES]
    cdef double fourth[LANES]
    cdef Py_ssize_t strip, i, j
    for strip in range(WIDTH // LANES):  # so few sums stay in registers
        for j in range(LANES):
            first[j], shift[j], second[j], fourth[j] = origin[strip * LANES + j], 0, 0, 0
        for i in range(n):
            row, weight = values + WIDTH * members[i] + strip * LANES, weights[members[i]]
            for j in range(LANES):
                shift[j] += weight * (row[j] - first[j])
        for j in range(LANES):
            shift[j] *= share
        for i in range(n):
            row, weight = values + WIDTH * members[i] + strip * LANES, weights[members[i]]
            for j in range(LANES):
                gap = (row[j] - first[j]) - shift[j]
                square = weight * gap * gap
                second[j] += square
                fourth[j] += square * gap * gap
        for j in range(LANES):
            i = strip * LANES + j
            mean[i], sum2[i], sum4[i] = first[j] + shift[j], second[j], fourth[j]


cdef vectorised pooled_spreads(
    const double* values,
    const Py_ssize_t* members,
    const double* weights,
    const Py_ssize_t* lengths,
    const double* totals,
    const double* counts,
    Py_ssize_t n_classes,
    double rounding,
    double separator,
    double* work,
    unaliased deviation,
    unaliased kurtosis,
) noexcept nogil:
    """One fold's part of `fold_spreads`, for WIDTH features. ``work`` holds (WIDTH + 1) K."""
    cdef double sum2[WIDTH]
    cdef double sum4[WIDTH]
    cdef double squares[WIDTH]
    cdef double between[WIDTH]
    cdef double shown[WIDTH]
    cdef double ones[WIDTH]
    cdef double* sizes = work + n_classes * WIDTH
    cdef double n = add_up(counts, n_classes), weight = add_up(totals, n_classes), freedom = 0
    cdef double factor, error, share, within, total, varies
    cdef Py_ssize_t k, j
    cdef bint any_flat = False
    for j in range(WIDTH):
        squares[j], kurtosis[j], shown[j], ones[j] = 0, 0, 0, 1
    for k in range(n_classes):
        sizes[k] = totals[k] / weight * n
        if lengths[k] == 0:
            clear(work + k * WIDTH, WIDTH)
            continue
        class_sums(values, members, weights, lengths[k], work + k * WIDTH, sum2, sum4)
        members += lengths[k]
        freedom += larger(counts[k] - 1, 0)
        total, factor, varies = totals[k], counts[k] / totals[k], counts[k] > 1
        for j in range(WIDTH):
            error = rounding * work[k * WIDTH + j]
            squares[j] += sum2[j] * (factor * varies if sum2[j] > total * error * error else 0)
            kurtosis[j] += n * factor * sum4[j]
    spread_of_means(work, sizes, ones, rounding, n_classes, WIDTH, sum2, between)
    for j in range(WIDTH):
        any_flat |= squares[j] == 0
    if any_flat and freedom > 0:
        for k in range(n_classes):
            sizes[k] = counts[k] * (counts[k] > 1)
        spread_of_means(work, sizes, ones, rounding, n_classes, WIDTH, sum2, shown)
    cdef double usual = pow(0.5, freedom / 2), evident = larger(usual, separator)
    cdef double per_freedom = 1 / (freedom if freedom else 1), per_sample = 1 / larger(n - 1, 1)
    for j in range(WIDTH):
        share = evident if shown[j] > 0 else 1
        share = usual if squares[j] > 0 else share
        within = squares[j] * per_freedom
        deviation[j] = sqrt(within + share * ((squares[j] + between[j]) * per_sample - within))
        factor = 1 / (squares[j] if squares[j] > 0 else INFINITY)
        kurtosis[j] *= factor * factor


cdef vectorised take_in_units(double* values, Py_ssize_t n, unaliased unit) noexcept nogil:
    """Divide (n, WIDTH) values by a power of two where their fourth powers would not fit."""
    cdef Py_ssize_t i, j
    cdef int exponent
    clear(unit, WIDTH)
    for i in range(n):
        for j in range(WIDTH):
            unit[j] = larger(unit[j], fabs(values[i * WIDTH + j]))
    for j in range(WIDTH):
        if unit[j] == 0 or 1e-15 < unit[j] < 1e15:
            unit[j] = 1
        else:
            frexp(unit[j], &exponent)
            unit[j] = ldexp(1, exponent)
            for i in range(n):
                values[i * WIDTH + j] /= unit[j]


def fold_spreads(samples, trainings, double rounding, double separator):
    cdef Table table = Table(samples.X)
    cdef Py_ssize_t n_folds = len(trainings), n_classes = samples.n_classes, n = table.n
    belongs = samples.codes[:, None] == np.arange(n_classes)
    weighed = (trainings * samples.weights) @ belongs
    sizes = weighed
    if not samples.whole:  # as in `Marginals.counts`
        sizes = weighed**2 / np.maximum((trainings * samples.squares) @ belongs, TINY)
        sizes = np.where(abs(sizes - sizes.round()) < 1e-9 * sizes, sizes.round(), sizes)
    order = samples.order
    cdef const Py_ssize_t[:, ::1] lengths = integers(trainings.astype(INTP) @ belongs)
    cdef const Py_ssize_t[:, ::1] members = integers(
        order[np.argsort(~trainings[:, order], axis=1, kind="stable")]
    )
    cdef const double[:, ::1] totals = doubles(weighed), counts = doubles(sizes)
    cdef const double[::1] weights = doubles(samples.weights)
    results = empty((n_folds, table.p)), empty((n_folds, table.p))
    cdef double[:, ::1] deviations = results[0], kurtoses = results[1]
    cdef Scratch scratch = Scratch()
    cdef double* values = scratch.take(n * WIDTH)
    cdef double* work = scratch.take((WIDTH + 1) * n_classes)
    cdef double* buffer = scratch.take(WIDTH)
    cdef double* unit = scratch.take(WIDTH)
    cdef double* deviation = scratch.take(WIDTH)
    cdef double* kurtosis = scratch.take(WIDTH)
    cdef Py_ssize_t strip, left, width, fold, i, j
    with nogil:
        clear(values, n * WIDTH)
        for strip in range((table.p + WIDTH - 1) // WIDTH):
            left = strip * WIDTH
            width = min(<Py_ssize_t>WIDTH, table.p - left)
            for i in range(n):
                copy(table.row(i, left, width, buffer), values + i * WIDTH, width)
            take_in_units(values, n, unit)
            for fold in range(n_folds):
                pooled_spreads(
                    values, &members[fold, 0], &weights[0], &lengths[fold, 0], &totals[fold, 0],
                    &counts[fold, 0], n_classes, rounding, separator, work, deviation, kurtosis,
                )
                for j in range(width):
                    deviations[fold, left + j] = deviation[j] * unit[j]
                copy(kurtosis, &kurtoses[fold, left], width)
    return results
