# The twins of factors/tridiagonal.py.
#
# A rotation Q makes Q'AQ = T tridiagonal. Under any ridge r, T + rI = L D L' with a unit
# bidiagonal L, so that x'(A + rI)^-1 y = u'D^-1 v for u = L^-1 Q'x and v = L^-1 Q'y.
# Vectors are kept as columns, so that one instruction works on several of them.

from scipy.linalg.cython_lapack cimport dorgtr, dormtr, dsytrd


cdef struct Reduced:
    int q
    const double* reflectors  # (q, q) and (q - 1,): Q, as dsytrd leaves it
    const double* factors
    const double* diagonal  # (q,) and (q - 1,): T
    const double* below


cdef void rotate(
    Reduced* reduced, const double* rows, int n, double* columns, double* work
) noexcept nogil:
    """OUT are the (q, n) ``columns`` Q'x, for (n, q) rows x.

    For many rows it pays to form Q, since a plain product is the fastest routine of BLAS.
    """
    cdef int q = reduced.q, size = workspace(max(n, q)), info
    cdef double* factors = <double*>reduced.factors
    cdef Py_ssize_t i, j
    if n >= q:
        copy(reduced.reflectors, work + size, <Py_ssize_t>q * q)
        dorgtr("L", &q, work + size, &q, factors, work, &size, &info)
        times_transposed(work + size, rows, columns, q, n, q)
    elif n:
        for j in range(q):
            for i in range(n):
                columns[j * n + i] = rows[i * q + j]
        dormtr(
            "R", "L", "N", &n, &q, <double*>reduced.reflectors, &q, factors, columns, &n,
            work, &size, &info,
        )


cdef inline Py_ssize_t room_to_rotate(Py_ssize_t n, Py_ssize_t q) noexcept nogil:
    """The size of the ``work`` of `rotate`."""
    return workspace(max(n, q)) + (n >= q) * q * q


cdef double factor_ridge(
    Reduced* reduced, double ridge, double* carried, double* inverse
) noexcept nogil:
    """Return log det(T + rI). OUT are the subdiagonal of L, after a leading 0, and 1 / D."""
    cdef double pivot = reduced.diagonal[0] + ridge, log_det = log(pivot)
    cdef int j
    carried[0], inverse[0] = 0, 1 / pivot
    for j in range(1, reduced.q):
        carried[j] = reduced.below[j - 1] * inverse[j - 1]
        pivot = reduced.diagonal[j] + ridge - carried[j] * reduced.below[j - 1]
        pivot = larger(pivot, ridge)  # no pivot is less, but for rounding
        inverse[j] = 1 / pivot
        log_det += log(pivot)
    return log_det


cdef inline void take_strip(
    const double* columns, Py_ssize_t stride, Py_ssize_t q, Py_ssize_t n, double* strip
) noexcept nogil:
    """Copy n <= LANES adjacent columns into a (q, LANES) strip, and pad it with zeros."""
    cdef Py_ssize_t j
    if n == LANES:
        for j in range(q):
            copy(columns + j * stride, strip + j * LANES, LANES)
    else:
        clear(strip, q * LANES)
        for j in range(q):
            copy(columns + j * stride, strip + j * LANES, n)


cdef vectorised strip_forms(
    const double* x,
    const double* y,
    const double* carried,
    const double* inverse,
    Py_ssize_t q,
    double* xx,
    double* xy,
    Py_ssize_t n,
) noexcept nogil:
    """x'(T + rI)^-1 x and x'(T + rI)^-1 y, for the first n columns of two (q, LANES) strips."""
    cdef double u[LANES]
    cdef double v[LANES]
    cdef double uu[LANES]
    cdef double uv[LANES]
    cdef double scaled
    cdef Py_ssize_t j, lane
    for lane in range(LANES):
        u[lane] = v[lane] = uu[lane] = uv[lane] = 0
    for j in range(q):
        for lane in range(LANES):
            u[lane] = x[j * LANES + lane] - carried[j] * u[lane]
            v[lane] = y[j * LANES + lane] - carried[j] * v[lane]
            scaled = u[lane] * inverse[j]
            uu[lane] += scaled * u[lane]
            uv[lane] += scaled * v[lane]
    copy(uu, xx, n)
    copy(uv, xy, n)


def class_forms(matrices, means, X, origins, owners, ridges):
    cdef const double[:, :, ::1] A = doubles(matrices)
    cdef const double[:, ::1] mean = doubles(means), rows = doubles(X), origin = doubles(origins)
    cdef const double[:, ::1] ridge = doubles(ridges)
    cdef const Py_ssize_t[::1] owner = integers(owners)
    cdef Py_ssize_t n_ridges = ridge.shape[0], n_classes = A.shape[0], m = rows.shape[0]
    cdef Py_ssize_t n_origins = origin.shape[0], n = m + n_origins, k, r, c, i, j, lane, width
    cdef int q = A.shape[1], size = workspace(q), info
    results = (
        empty((n_ridges, n_classes, m)),
        empty((n_ridges, n_classes, m)),
        empty((n_ridges, n_classes, n_origins)),
        empty((n_ridges, n_classes)),
    )
    cdef double[:, :, ::1] ee = results[0], eg = results[1], gg = results[2]
    cdef double[:, ::1] log_det = results[3]

    cdef Py_ssize_t number
    cdef Scratch scratch = Scratch()
    cdef double* matrix = scratch.take(<Py_ssize_t>q * q)
    cdef double* band = scratch.take(3 * q)
    cdef double* work = scratch.take(room_to_rotate(n, q))
    cdef double* stacked = scratch.take(n * q)  # the samples e, and then the gaps g
    cdef double* columns = scratch.take(q * n)
    cdef double* carried = scratch.take(n_ridges * q)
    cdef double* inverse = scratch.take(n_ridges * q)
    cdef double* e = scratch.take(q * LANES)
    cdef double* g = scratch.take(q * LANES)
    cdef double unused[LANES]
    cdef Reduced reduced = Reduced(q, matrix, band, band + q, band + 2 * q)

    with nogil:
        if m:
            copy(&rows[0, 0], stacked, m * q)
        for k in range(n_classes):
            copy(&A[k, 0, 0], matrix, <Py_ssize_t>q * q)
            dsytrd("L", &q, matrix, &q, band + q, band + 2 * q, band, work, &size, &info)
            for r in range(n_ridges):
                log_det[r, k] = factor_ridge(
                    &reduced, ridge[r, k], &carried[r * q], &inverse[r * q]
                )
            for c in range(n_origins):
                for j in range(q):
                    stacked[(m + c) * q + j] = origin[c, j] - mean[k, j]
            rotate(&reduced, stacked, n, columns, work)
            for number in range(n_strips(n_origins)):
                c = number * LANES
                width = min(n_origins - c, <Py_ssize_t>LANES)
                take_strip(columns + m + c, n, q, width, g)
                for r in range(n_ridges):
                    strip_forms(
                        g, g, &carried[r * q], &inverse[r * q], q, &gg[r, k, c], unused, width
                    )
            for number in range(n_strips(m)):
                i = number * LANES
                width = min(m - i, <Py_ssize_t>LANES)
                take_strip(columns + i, n, q, width, e)
                for lane in range(width):
                    for j in range(q):
                        g[j * LANES + lane] = columns[j * n + m + owner[i + lane]]
                for r in range(n_ridges):
                    strip_forms(
                        e, g, &carried[r * q], &inverse[r * q], q, &ee[r, k, i], &eg[r, k, i], width
                    )
    return results


cdef void solve_mean(
    const double* column,
    Py_ssize_t stride,
    const double* carried,
    const double* inverse,
    Py_ssize_t q,
    double* white,
    double* solved,
) noexcept nogil:
    """For a column y, OUT are D^-1/2 L^-1 y and (T + rI)^-1 y."""
    cdef double u = 0
    cdef Py_ssize_t j
    for j in range(q):
        u = column[j * stride] - carried[j] * u
        white[j], solved[j] = u * sqrt(inverse[j]), u * inverse[j]
    for j in range(q - 1, 0, -1):
        solved[j - 1] -= carried[j] * solved[j]


cdef vectorised gaps_between(
    const double* white,
    Py_ssize_t n_classes,
    Py_ssize_t q,
    const Py_ssize_t* origins,
    Py_ssize_t n_origins,
    double* out,
) noexcept nogil:
    """(K, C): the squared distances from each of K rows to those among them that are origins."""
    cdef Py_ssize_t k, c
    for k in range(n_classes):
        for c in range(n_origins):
            out[k * n_origins + c] = squared_gap(white + k * q, white + origins[c] * q, q)


cdef vectorised from_own_class(
    double* along, const Py_ssize_t* own, double* line, Py_ssize_t n_classes, Py_ssize_t m
) noexcept nogil:
    """Turn the (K, m) forms e'P m_k into e'P (m_c - m_k), for each sample's own class c."""
    cdef Py_ssize_t k, i
    for i in range(m):
        line[i] = along[own[i] * m + i]
    for k in range(n_classes):
        for i in range(m):
            along[k * m + i] = line[i] - along[k * m + i]


def common_forms(reduction, means, X, origins, owners, ridges):
    cdef const double[:, ::1] reflectors = doubles(reduction.reflectors.T)
    cdef const double[::1] diagonal = doubles(reduction.diagonal), below = doubles(reduction.below)
    cdef const double[::1] factors = doubles(reduction.factors), ridge = doubles(ridges)
    cdef const double[:, ::1] mean = doubles(means), rows = doubles(X)
    cdef const Py_ssize_t[::1] origin = integers(origins), own = integers(origins[owners])
    cdef Py_ssize_t n_ridges = ridge.shape[0], n_classes = mean.shape[0], m = rows.shape[0]
    cdef Py_ssize_t q = diagonal.shape[0], n_origins = origin.shape[0], r, k, i, width
    results = (
        empty((n_ridges, 1, m)),
        empty((n_ridges, n_classes, m)),
        empty((n_ridges, n_classes, n_origins)),
        empty((n_ridges, 1)),
    )
    cdef double[:, :, ::1] ee = results[0], eg = results[1], gg = results[2]
    cdef double[:, ::1] log_det = results[3]

    cdef Py_ssize_t n = m + n_classes
    cdef Py_ssize_t number
    cdef Scratch scratch = Scratch()
    cdef double* work = scratch.take(room_to_rotate(n, q))
    cdef double* stacked = scratch.take(n * q)  # the samples, and then the means
    cdef double* columns = scratch.take(q * n)
    cdef double* carried = scratch.take(n_ridges * q)
    cdef double* inverse = scratch.take(n_ridges * q)
    cdef double* white = scratch.take(n_classes * q)
    cdef double* solved = scratch.take(n_classes * q)
    cdef double* e = scratch.take(q * LANES)
    cdef double* line = scratch.take(m)
    cdef double unused[LANES]
    cdef Reduced reduced = Reduced(q, &reflectors[0, 0], NULL, &diagonal[0], NULL)
    if q > 1:
        reduced.factors, reduced.below = &factors[0], &below[0]

    with nogil:
        if m:
            copy(&rows[0, 0], stacked, m * q)
        copy(&mean[0, 0], stacked + m * q, n_classes * q)
        rotate(&reduced, stacked, n, columns, work)
        for r in range(n_ridges):
            log_det[r, 0] = factor_ridge(&reduced, ridge[r], &carried[r * q], &inverse[r * q])
            for k in range(n_classes):
                solve_mean(
                    columns + m + k, n, &carried[r * q], &inverse[r * q], q,
                    white + k * q, solved + k * q,
                )
            if n_origins:
                gaps_between(white, n_classes, q, &origin[0], n_origins, &gg[r, 0, 0])
            if m:
                times_columns(solved, columns, n, &eg[r, 0, 0], n_classes, m, q)
                from_own_class(&eg[r, 0, 0], &own[0], line, n_classes, m)
        for number in range(n_strips(m)):
            i = number * LANES
            width = min(m - i, <Py_ssize_t>LANES)
            take_strip(columns + i, n, q, width, e)
            for r in range(n_ridges):
                strip_forms(e, e, &carried[r * q], &inverse[r * q], q, &ee[r, 0, i], unused, width)
    return results
