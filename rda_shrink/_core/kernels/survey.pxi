# The twins of samples/screening/survey.py.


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
