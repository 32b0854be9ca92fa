# The twins of factors/woodbury.py.


cdef vectorised scale_columns(
    const double* rows, const double* factors, double* out, Py_ssize_t n, Py_ssize_t q
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        for j in range(q):
            out[i * q + j] = rows[i * q + j] * factors[j]


cdef vectorised roots_and_logs(
    const double* values, double factor, double* roots, double* logs, Py_ssize_t q
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(q):
        roots[j], logs[j] = sqrt(factor * values[j]), log(values[j])


def low_rank_corrections(roots, sizes, precision, own, means):
    cdef const double[:, ::1] R = doubles(roots), D = doubles(precision), mean = doubles(means)
    cdef const Py_ssize_t[::1] size = integers(sizes)
    cdef const double[::1] a = doubles(own)
    cdef Py_ssize_t n_classes = size.shape[0], start = 0, largest = 0, k, i
    cdef int q = R.shape[1], n, info = 0
    results = empty((R.shape[0], q)), empty(R.shape[0]), empty(n_classes)
    cdef double[:, ::1] F = results[0]
    cdef double[::1] at_means = results[1], log_det = results[2]
    for k in range(n_classes):
        largest = max(largest, size[k])
    cdef Scratch scratch = Scratch()
    cdef double* core = scratch.take(largest * largest)
    cdef double* line = scratch.take(2 * q)
    cdef double one = 1, zero = 0, root
    with nogil:
        for k in range(n_classes):
            n, root = size[k], sqrt(a[k])
            roots_and_logs(&D[k, 0], a[k], line, line + q, q)
            log_det[k] = -add_up(line + q, q)
            scale_columns(&R[start, 0], line, &F[start, 0], n, q)  # R (a D)^1/2, for now
            dsyrk("U", "T", &n, &q, &one, &F[start, 0], &q, &zero, core, &n)
            for i in range(n):
                core[i * n + i] += 1
            dpotrf("U", &n, core, &n, &info)
            if info:
                break
            for i in range(n):
                log_det[k] += 2 * log(core[i * n + i])
            invert_block(core, n, n)
            scale_columns(&R[start, 0], &D[k, 0], &F[start, 0], n, q)
            dtrmm("R", "U", "N", "N", &q, &n, &root, core, &n, &F[start, 0], &q)
            times_vector(&F[start, 0], &mean[k, 0], &at_means[start], n, q)
            start += n
    if info:
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    return results


cdef vectorised add_forms(
    const double* e,
    double* g,
    double at_mean,
    const Py_ssize_t* owners,
    Py_ssize_t m,
    Py_ssize_t n_origins,
    double* ee,
    double* eg,
    double* gg,
) noexcept nogil:
    """Add the terms of one row of F. Its products ``g`` with the origins become gaps in place."""
    cdef Py_ssize_t i
    for i in range(n_origins):
        g[i] -= at_mean
        gg[i] += g[i] * g[i]
    for i in range(m):
        ee[i] += e[i] * e[i]
    for i in range(m):
        eg[i] += e[i] * g[owners[i]]


def correction_forms(corrections, at_means, sizes, X, origins, owners):
    cdef const double[:, ::1] F = doubles(corrections), rows = doubles(X), origin = doubles(origins)
    cdef const double[::1] at_mean = doubles(at_means)
    cdef const Py_ssize_t[::1] size = integers(sizes), owner = integers(owners)
    cdef Py_ssize_t n_classes = size.shape[0], m = rows.shape[0], n_origins = origin.shape[0]
    cdef Py_ssize_t q = F.shape[1], step = min(F.shape[0], 256), row = 0, k, n, place, _row
    results = zeros((n_classes, m)), zeros((n_classes, m)), zeros((n_classes, n_origins))
    cdef double[:, ::1] ee = results[0], eg = results[1], gg = results[2]
    cdef Scratch scratch = Scratch()
    cdef double* e = scratch.take(step * m)
    cdef double* g = scratch.take(step * n_origins)
    with nogil:
        for k in range(n_classes):
            for _row in range(size[k]):
                place = row % step
                if place == 0:  # the products of the next block of rows, whatever their classes
                    n = min(step, F.shape[0] - row)
                    times_transposed(&F[row, 0], &rows[0, 0], e, n, m, q)
                    times_transposed(&F[row, 0], &origin[0, 0], g, n, n_origins, q)
                add_forms(
                    e + place * m, g + place * n_origins, at_mean[row], &owner[0], m, n_origins,
                    &ee[k, 0], &eg[k, 0], &gg[k, 0],
                )
                row += 1
    return results
