# The twins of blend/subclasses.py.


cdef vectorised pairwise_squares(
    const double* points, Py_ssize_t n, Py_ssize_t q, double* D
) noexcept nogil:
    """The (n, n) squared distances, with infinity on the diagonal."""
    cdef Py_ssize_t i, j
    for i in range(n):
        for j in range(i):
            D[i * n + j] = D[j * n + i] = squared_gap(points + i * q, points + j * q, q)
        D[i * n + i] = INFINITY


cdef vectorised merge_clusters(
    double* D, double* sizes, Py_ssize_t n, Py_ssize_t gone, Py_ssize_t kept
) noexcept nogil:
    """Lance and Williams' update of the squared Ward distances. ``gone`` moves to infinity."""
    cdef double* row = D + kept * n
    cdef const double* other = D + gone * n
    cdef double a = sizes[gone], b = sizes[kept], gap = row[gone]
    cdef Py_ssize_t i
    for i in range(n):
        row[i] = (a + sizes[i]) * other[i] + (b + sizes[i]) * row[i] - sizes[i] * gap
        row[i] /= a + b + sizes[i]
    sizes[gone], sizes[kept] = 0, a + b
    for i in range(n):
        if sizes[i]:
            D[i * n + kept], D[i * n + gone] = row[i], INFINITY


cdef void chain_merges(
    double* D, double* sizes, Py_ssize_t n, Py_ssize_t* chain, Py_ssize_t* into, double* heights
) noexcept nogil:
    """Follow nearest neighbours until two are each other's, and merge those, n - 1 times.

    The cluster of lower number goes ``into`` the other, at a squared distance in ``heights``.
    """
    cdef Py_ssize_t length = 0, _merge, tip, nearest, i
    cdef double least
    for _merge in range(n - 1):
        if length == 0:
            chain[0], length = n - 1, 1  # the last cluster is never the one that goes
        while True:
            tip = chain[length - 1]
            nearest = chain[length - 2] if length > 1 else tip
            least = D[tip * n + nearest]
            for i in range(n):
                if D[tip * n + i] < least:
                    nearest, least = i, D[tip * n + i]
            if nearest == tip:  # no distance is finite, so the rest stay apart
                return
            if length > 1 and nearest == chain[length - 2]:
                break
            chain[length] = nearest
            length += 1
        length -= 2
        i = min(tip, nearest)
        into[i], heights[i] = max(tip, nearest), least
        merge_clusters(D, sizes, n, i, into[i])


def ward_clusters(samples, Py_ssize_t n_clusters):
    cdef const double[:, ::1] points = doubles(samples)
    cdef Py_ssize_t n = points.shape[0], i
    result, levels = np.arange(n), np.full(n, INFINITY)
    cdef Py_ssize_t[::1] last = result, into = np.arange(n), chain = empty(n, INTP)
    cdef double[::1] heights = levels, sizes = np.ones(n)
    cdef Scratch scratch = Scratch()
    cdef double* D = scratch.take(n * n)
    with nogil:
        pairwise_squares(&points[0, 0], n, points.shape[1], D)
        chain_merges(D, &sizes[0], n, &chain[0], &into[0], &heights[0])
    cdef double cut = np.sort(levels)[n - n_clusters - 1]
    for i in range(n - 1, -1, -1):
        if heights[i] <= cut:
            last[i] = last[into[i]]
    return result
