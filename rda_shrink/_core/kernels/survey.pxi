# The twins of rows/screening/survey.py.

from libc.math cimport rint


cdef inline void order_pairs(double* low, double* high, Py_ssize_t n) noexcept nogil:
    """Put the smaller of each pair in ``low``, for two runs of n rows of LANES values."""
    cdef double a[LANES]
    cdef double b[LANES]
    cdef Py_ssize_t i, lane
    for i in range(n):
        copy(low + i * LANES, a, LANES)
        copy(high + i * LANES, b, LANES)
        for lane in range(LANES):
            low[i * LANES + lane] = smaller(a[lane], b[lane])
        for lane in range(LANES):
            high[i * LANES + lane] = larger(b[lane], a[lane])


cdef vectorised sort_strip(double* strip, Py_ssize_t n) noexcept nogil:
    """Sort each column of an (n, LANES) strip by Batcher's merge exchange.

    Its comparisons do not depend on the values, so all columns make them together. The names are
    those of Knuth, The Art of Computer Programming, volume 3, algorithm 5.2.2M.
    """
    cdef Py_ssize_t top = 1, p, q, r, d, start
    while 2 * top < n:
        top *= 2
    p = top
    while p > 0:
        q, r, d = top, 0, p
        while d > 0:
            start = r
            while start < n - d:
                order_pairs(
                    strip + start * LANES, strip + (start + d) * LANES, min(p, n - d - start)
                )
                start += 2 * p
            d, q, r = q - p, q // 2, p
        p //= 2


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
    cdef Py_ssize_t n = table.n, p = table.p, start, width, i, j
    results = empty(p), empty(p), empty(p), empty(p, bool)
    cdef double[::1] centre = results[0], typical = results[1], farthest = results[2]
    cdef unsigned char[::1] integral = results[3]
    cdef Py_ssize_t number
    cdef Scratch scratch = Scratch()
    cdef double* strip = scratch.take(n * LANES)
    cdef double buffer[LANES]
    cdef const double* column
    with nogil:
        clear(strip, n * LANES)
        for number in range(n_strips(p)):
            start = number * LANES
            width = min(p - start, <Py_ssize_t>LANES)
            for i in range(n):
                copy(table.row(i, start, width, buffer), strip + i * LANES, width)
            sort_strip(strip, n)
            for j in range(start, start + width):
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


def scaled_squares(X, centres, inverses, double limit):
    cdef Table table = Table(X)
    cdef const double[::1] centre = doubles(centres), inverse = doubles(inverses)
    cdef Py_ssize_t p = table.p, i
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(p)
    cdef double* scaled = scratch.take(p)
    result = empty(table.n)
    cdef double[::1] squares = result
    with nogil:
        for i in range(table.n):
            scale_row(
                table.row(i, 0, p, buffer), &centre[0], &inverse[0], limit, scaled, &squares[i], p
            )
    return result
