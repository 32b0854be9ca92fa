# The twin of holdout/rescaling.py.


cdef vectorised changed_square(
    const double* factors,
    const double* U,
    const double* own,
    const double* other,
    double t,
    Py_ssize_t p,
    double* out,
) noexcept nogil:
    """One sample against one class."""
    cdef double sums[LANES]
    cdef double rest = 0, u
    cdef Py_ssize_t strip, lane, j
    clear(sums, LANES)
    for strip in range(p // LANES):
        for lane in range(LANES):
            j = strip * LANES + lane
            u = own[j] - other[j] + t * U[j]
            sums[lane] += (factors[j] - 1) * u * u
    for j in range(p - p % LANES, p):
        u = own[j] - other[j] + t * U[j]
        rest += (factors[j] - 1) * u * u
    out[0] = add_lanes(sums) + rest


def changed_squares(factors, U, V, t, codes):
    cdef const double[:, ::1] rho = doubles(factors), along = doubles(U), means = doubles(V)
    cdef const double[:, ::1] lengths = doubles(t)
    cdef const Py_ssize_t[::1] code = integers(codes)
    cdef Py_ssize_t m = along.shape[0], p = along.shape[1], n_classes = means.shape[0], i, k
    result = zeros((n_classes, m))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(m if p else 0):
            for k in range(n_classes):
                changed_square(
                    &rho[min(i, rho.shape[0] - 1), 0], &along[i, 0], &means[code[i], 0],
                    &means[k, 0], lengths[k, i], p, &out[k, i],
                )
    return result
