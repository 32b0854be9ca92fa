# The twin of samples/screening/constant.py.


cdef double usual_value(Table table, Py_ssize_t j, Py_ssize_t most, double* head) noexcept nogil:
    """The median of a feature's first 2 most + 2 values, or NaN if no two neighbours are equal."""
    cdef Py_ssize_t n = 2 * most + 2, i, other, below, equal
    cdef bint tied = False
    for i in range(n):
        head[i] = table.row(i, j, 1, head + i)[0]
        tied |= i > 0 and head[i] == head[i - 1]
    for i in range(n if tied else 0):
        below = equal = 0
        for other in range(n):
            below += head[other] < head[i]
            equal += head[other] == head[i]
        if below <= most < below + equal:
            return head[i]
    return NAN


def odd_cells(X, weights, Py_ssize_t most):
    cdef Table table = Table(X)
    cdef const double[::1] draws = doubles(weights)
    cdef Py_ssize_t p = table.p, n_left = 0, n_kept, place, i, j
    cdef Scratch scratch = Scratch()
    cdef double* head = scratch.take(2 * most + 2)
    cdef double* odd = scratch.take(p)
    cdef Py_ssize_t* left = <Py_ssize_t*>scratch.take(p)  # the features that may still have few
    result = empty(p)
    cdef double[::1] usual = result
    with nogil:
        for j in range(p):
            usual[j], odd[j], left[n_left] = usual_value(table, j, most, head), 0, j
            n_left += usual[j] == usual[j]
        for i in range(table.n):
            n_kept = 0
            for place in range(n_left):
                j = left[n_kept] = left[place]
                odd[j] += draws[i] * (table.row(i, j, 1, head)[0] != usual[j])
                n_kept += odd[j] < most + 1e-9
            n_left = n_kept
        for j in range(p):
            if not 0 < odd[j] < most + 1e-9:
                usual[j] = 0
    positions, columns = [], []
    for place in range(n_left):
        j = left[place]
        for i in range(table.n if odd[j] else 0):
            if table.row(i, j, 1, head)[0] != usual[j]:
                positions.append(i)
                columns.append(j)
    return result, integers(positions), integers(columns)
