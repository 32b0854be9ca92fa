# Sorting LANES columns at once.


cdef inline void order_pairs(unaliased low, unaliased high, Py_ssize_t n) noexcept nogil:
    """Put the smaller of each pair in ``low``, for two runs of n rows of LANES values."""
    cdef double a, b
    cdef Py_ssize_t i, lane
    for i in range(n):
        for lane in range(LANES):
            a, b = low[i * LANES + lane], high[i * LANES + lane]
            low[i * LANES + lane], high[i * LANES + lane] = smaller(a, b), larger(b, a)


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


cdef Py_ssize_t sort_features(Table table, Py_ssize_t start, double* strip) noexcept nogil:
    """Fill a strip with the sorted features from ``start`` on, and return how many it holds."""
    cdef Py_ssize_t width = min(table.p - start, <Py_ssize_t>LANES), i
    cdef double buffer[LANES]
    if width == LANES:  # a copy of a known size is inlined
        for i in range(table.n):
            copy(table.row(i, start, LANES, buffer), strip + i * LANES, LANES)
    else:
        clear(strip, table.n * LANES)
        for i in range(table.n):
            copy(table.row(i, start, width, buffer), strip + i * LANES, width)
    sort_strip(strip, table.n)
    return width
