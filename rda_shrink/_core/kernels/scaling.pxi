# The twins of scatter/scaling.py.

from libc.math cimport frexp, ldexp, pow


cdef vectorised spread_of_means(
    const double* means,
    const double* counts,
    const double* unit,
    double rounding,
    Py_ssize_t n_classes,
    Py_ssize_t p,
    double* centre,
    double* squares,
) noexcept nogil:
    """The last two are OUT. Until the end, ``centre`` holds its shift from the anchor."""
    cdef double total = add_up(counts, n_classes), gap, error
    cdef Py_ssize_t largest = 0, k, j
    for k in range(n_classes):
        if counts[k] > counts[largest]:
            largest = k
    cdef const double* anchor = means + largest * p
    clear(centre, p)
    clear(squares, p)
    for k in range(n_classes):
        for j in range(p):
            centre[j] += counts[k] / total * ((means[k * p + j] - anchor[j]) / unit[j])
    for k in range(n_classes):
        for j in range(p):
            gap = (means[k * p + j] - anchor[j]) / unit[j] - centre[j]
            squares[j] += counts[k] * gap * gap
    for j in range(p):
        error = rounding * anchor[j] / unit[j]
        squares[j] = squares[j] if squares[j] > total * error * error else 0
        centre[j] = anchor[j] + centre[j] * unit[j]


def pooled_variances(marginals, double rounding, double separator):
    cdef const double[:, ::1] means = doubles(marginals.means), sum2 = doubles(marginals.real_sum2)
    cdef const double[::1] counts = doubles(marginals.counts), shares = doubles(marginals.shares)
    cdef const double[::1] unit = doubles(marginals.unit)
    cdef Py_ssize_t n_classes = means.shape[0], p = means.shape[1], k, j
    results = empty(p), zeros(p), empty(p), empty(p)
    cdef double[::1] centre = results[0], within = results[1]
    cdef double[::1] total = results[2], steadied = results[3]
    cdef Scratch scratch = Scratch()
    cdef double* sizes = scratch.take(n_classes)
    cdef double* shown = scratch.take(2 * p)
    cdef double n = add_up(&counts[0], n_classes), freedom = 0, usual, share
    cdef bint any_flat = False
    with nogil:
        for k in range(n_classes):
            sizes[k] = shares[k] * n
            freedom += larger(counts[k] - 1, 0)
            for j in range(p):
                within[j] += sum2[k, j]
        spread_of_means(
            &means[0, 0], sizes, &unit[0], rounding, n_classes, p, &centre[0], &total[0]
        )
        for j in range(p):
            total[j] = (within[j] + total[j]) / larger(n - 1, 1)
            within[j] /= freedom if freedom else 1
            any_flat |= within[j] == 0
        if any_flat and freedom > 0:
            for k in range(n_classes):
                sizes[k] = counts[k] * (counts[k] > 1)
            spread_of_means(&means[0, 0], sizes, &unit[0], rounding, n_classes, p, shown + p, shown)
        usual = pow(0.5, freedom / 2)
        for j in range(p):
            share = usual
            if within[j] == 0 and freedom > 0:
                share = larger(usual, separator) if shown[j] > 0 else 1
            steadied[j] = within[j] + share * (total[j] - within[j])
    return results


def rescaled(X, centres, inverses):
    cdef Table table = Table(X)
    cdef const double[::1] centre = doubles(centres), inverse = doubles(inverses)
    cdef Py_ssize_t p = table.p, i
    result = empty((table.n, p))
    cdef double[:, ::1] out = result
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(p)
    with nogil:
        for i in range(table.n if p else 0):
            scale_gap(table.row(i, 0, p, buffer), &centre[0], &inverse[0], &out[i, 0], p)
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
