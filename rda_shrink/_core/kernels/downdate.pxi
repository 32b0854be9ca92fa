# The twin of holdout/downdate.py.


cdef vectorised downdate_class(
    const double* ee,
    const double* eg,
    const double* gg,
    const double* removed,
    const double* lost,
    double ridge,
    double whole_log_det,
    double least_kept,
    double* distances,
    double* log_det,
    Py_ssize_t m,
) noexcept nogil:
    """One class under one ridge. Here ``gg`` has an entry for each sample."""
    cdef double inverse, ye, factor
    cdef Py_ssize_t i
    for i in range(m):
        log_det[i] = clip(1 - removed[i] * ee[i], least_kept, 1)  # h, until the last loop
    for i in range(m):
        inverse, ye = 1 / log_det[i], ee[i] + eg[i]
        factor = removed[i] + ridge * lost[i] * inverse
        distances[i] = larger(gg[i] + eg[i] + ye + factor * ye * ye * inverse, 0)
    for i in range(m):
        log_det[i] = whole_log_det + log(log_det[i])


def downdated(products, samples, columns, ridges, double least_kept):
    cdef const double[:, :, ::1] ee = doubles(products.ee), eg = doubles(products.eg)
    cdef const double[:, :, ::1] gg = doubles(products.gg)
    cdef const double[:, ::1] whole = doubles(products.log_det)
    cdef const double[:, ::1] column = doubles(columns), ridge = doubles(ridges)
    cdef const double[::1] w = doubles(samples.weights), s = doubles(samples.stretch)
    cdef const Py_ssize_t[::1] owner = integers(samples.owners), own = integers(samples.own)
    cdef Py_ssize_t n_ridges = eg.shape[0], n_classes = eg.shape[1], m = eg.shape[2], r, k, i
    results = empty((n_ridges, n_classes, m)), empty((n_ridges, n_classes, m))
    cdef double[:, :, ::1] distances = results[0], log_det = results[1]
    cdef Scratch scratch = Scratch()
    cdef double* gaps = scratch.take(m)
    cdef double* lost = scratch.take(m)
    cdef double* removed = scratch.take(m)
    with nogil:
        for i in range(m):
            lost[i] = w[i] * s[i]
        for k in range(n_classes if m else 0):
            for i in range(m):
                removed[i] = column[k, owner[i]] * lost[i]
            for r in range(n_ridges):
                for i in range(m):
                    gaps[i] = gg[r, k, owner[i]]
                downdate_class(
                    &ee[r, min(k, ee.shape[1] - 1), 0], &eg[r, k, 0], gaps, removed, lost,
                    ridge[r, k], whole[r, min(k, whole.shape[1] - 1)], least_kept,
                    &distances[r, k, 0], &log_det[r, k, 0], m,
                )
        for r in range(n_ridges):
            for i in range(m):
                distances[r, own[i], i] *= s[i] * s[i]
    return results
