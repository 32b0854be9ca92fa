# The twins of impute/wild.py and samples/values.py.


cdef vectorised widen(
    const double* row, unaliased low, unaliased high, Py_ssize_t p
) noexcept nogil:
    """Extend the ranges to a sample. A NaN goes into ``low`` alone, and stays there."""
    cdef Py_ssize_t j
    for j in range(p):
        low[j] = row[j] if (row[j] < low[j]) | (row[j] != row[j]) else low[j]
        high[j] = larger(high[j], row[j])


def feature_ranges(X):
    cdef Table table = Table(X)
    cdef Py_ssize_t p = table.p, left = 0, width, i, j
    results = empty(p), empty(p)
    cdef double[::1] low = results[0], high = results[1]
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(p)
    with nogil:
        for j in range(p):
            low[j], high[j] = INFINITY, -INFINITY
        while left < p:
            width = min(p - left, 8192)  # so that the ranges stay in cache
            for i in range(table.n):
                widen(table.row(i, left, width, buffer), &low[left], &high[left], width)
            left += width
        for j in range(p):
            if low[j] != low[j]:
                high[j] = NAN
    return results


cdef vectorised check_row(
    const double* row, const double* low, const double* high, Py_ssize_t p, unsigned char* outside
) noexcept nogil:
    cdef Py_ssize_t inside = 0, j
    for j in range(p):
        inside += (low[j] <= row[j]) & (row[j] <= high[j])
    outside[0] = inside < p


def are_outside(X, limits):
    cdef Table table = Table(X)
    cdef const double[:, ::1] bounds = doubles(limits)
    result = empty(table.n, bool)
    cdef unsigned char[::1] outside = result
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(table.p)
    cdef Py_ssize_t p = table.p, i
    with nogil:
        for i in range(table.n):
            check_row(table.row(i, 0, p, buffer), &bounds[0, 0], &bounds[1, 0], p, &outside[i])
    return result
