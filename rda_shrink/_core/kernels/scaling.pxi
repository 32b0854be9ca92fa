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
