# The twins of samples/screening/survey.py.

from libc.math cimport rint


cdef double upper_quartile(const double* column, Py_ssize_t n, double centre) noexcept nogil:
    """Of the deviations that are not 0, in a sorted column. The largest lie at its two ends."""
    cdef Py_ssize_t low = 0, high = n - 1, count = 0, i
    cdef bint from_below
    for i in range(n):
        count += column[i * LANES] != centre
    for i in range(count // 4):
        from_below = centre - column[low * LANES] > column[high * LANES] - centre
        low += from_below
        high -= 1 - from_below
    return larger(centre - column[low * LANES], column[high * LANES] - centre)


cdef bint are_whole(const double* column, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if column[i * LANES] != rint(column[i * LANES]):
            return False
    return True


def describe_features(X):
    cdef Table table = Table(X)
    cdef Py_ssize_t n = table.n, p = table.p, number, start, j
    results = empty(p), empty(p), empty(p), empty(p, bool)
    cdef double[::1] centre = results[0], typical = results[1], farthest = results[2]
    cdef unsigned char[::1] integral = results[3]
    cdef Scratch scratch = Scratch()
    cdef double* strip = scratch.take(n * LANES)
    cdef const double* column
    with nogil:
        for number in range(n_strips(p)):
            start = number * LANES
            for j in range(start, start + sort_features(table, start, strip)):
                column = strip + j - start
                centre[j] = column[n // 2 * LANES] / 2 + column[(n - 1) // 2 * LANES] / 2
                typical[j] = upper_quartile(column, n, centre[j])
                farthest[j] = larger(centre[j] - column[0], column[(n - 1) * LANES] - centre[j])
                integral[j] = are_whole(column, n)
    return results


cdef vectorised scale_row(
    const double* row,
    const double* centre,
    const double* inverse,
    double limit,
    double* scaled,
    double* square,
    Py_ssize_t p,
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(p):
        scaled[j] = clip((row[j] - centre[j]) * inverse[j], -limit, limit)
    square[0] = dot(scaled, scaled, p)


def scale_samples(X, centres, inverses, double limit):
    cdef Table table = Table(X)
    cdef const double[::1] centre = doubles(centres), inverse = doubles(inverses)
    cdef Py_ssize_t p = table.p, i
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(p)
    results = empty((table.n, p)), empty(table.n)
    cdef double[:, ::1] scaled = results[0]
    cdef double[::1] squares = results[1]
    with nogil:
        for i in range(table.n):
            scale_row(
                table.row(i, 0, p, buffer), &centre[0], &inverse[0], limit,
                &scaled[i, 0], &squares[i], p,
            )
    return results
