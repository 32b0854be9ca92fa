# The twins of blend/ranks.py.


cdef inline void interpolate_lanes(
    const double* x, const double* values, const double* scores, Py_ssize_t n, double* out
) noexcept nogil:
    """LANES values of one feature. Their binary searches take turns, so that none has to wait."""
    cdef Py_ssize_t below[LANES]
    cdef Py_ssize_t left = n - 1, half, lane, i
    cdef double part
    for lane in range(LANES):
        below[lane] = 0
    while left > 1:
        half = left // 2
        for lane in range(LANES):
            below[lane] += half * (values[below[lane] + half] <= x[lane])
        left -= half
    for lane in range(LANES):
        i = below[lane]
        part = clip((x[lane] - values[i]) / (values[i + left] - values[i]), 0, 1) if left else 0
        out[lane] = (1 - part) * scores[i] + part * scores[i + left]


def interpolate_features(X, knot_values, knot_scores, knot_ends):
    cdef Table table = Table(X)
    cdef const double[::1] values = doubles(knot_values), scores = doubles(knot_scores)
    cdef const Py_ssize_t[::1] ends = integers(knot_ends)
    result = empty((table.n, table.p))
    cdef double[:, ::1] out = result
    cdef double tile[LANES][LANES]  # by feature, then by sample
    cdef double buffer[LANES]
    cdef const double* row
    cdef Py_ssize_t strip, band, left, top, width, height, start, i, j
    with nogil:
        clear(&tile[0][0], LANES * LANES)
        for strip in range(n_strips(table.p)):
            left = strip * LANES
            width = min(table.p - left, <Py_ssize_t>LANES)
            for band in range(n_strips(table.n)):
                top = band * LANES
                height = min(table.n - top, <Py_ssize_t>LANES)
                for i in range(height):
                    row = table.row(top + i, left, width, buffer)
                    for j in range(width):
                        tile[j][i] = row[j]
                for j in range(left, left + width):
                    start = ends[j - 1] if j else 0
                    interpolate_lanes(
                        tile[j - left], &values[start], &scores[start], ends[j] - start, buffer
                    )
                    for i in range(height):
                        out[top + i, j] = buffer[i]
    return result
