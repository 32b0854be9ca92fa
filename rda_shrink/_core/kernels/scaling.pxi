# The twins of scatter/scaling.py.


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
