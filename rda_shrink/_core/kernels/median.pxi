# The twin of median.py.


cdef struct Iteration:
    double rounding, near, most_stretch
    int n_steps
    double* squares  # (n,): working memory, like the rest
    double* pull  # (n,)
    double* step  # (q,)
    double* last  # (q,)


cdef vectorised class_median(
    const double* X,
    const double* weights,
    Py_ssize_t n,
    Py_ssize_t q,
    double limit,
    Iteration* settings,
    double* median,
    double* distances,
    unsigned char* doubtful,
) noexcept nogil:
    """The last three are OUT, and ``median`` starts at 0. Until the end, distances are squared."""
    cdef double* squares = settings.squares
    cdef double* pull = settings.pull
    cdef double* step = settings.step
    cdef double* last = settings.last
    cdef double rounding = settings.rounding, stretch = 1, last_length = 0
    cdef double total, length, curvature, offset, typical = 0, count = 0
    cdef Py_ssize_t i, j, _step
    cdef bint moving = True
    for i in range(n):
        squares[i] = distances[i] = dot(X + i * q, X + i * q, q)
    for _step in range(settings.n_steps):
        for i in range(n):
            pull[i] = weights[i] / sqrt(larger(distances[i], rounding * squares[i] + 1e-300))
        total = add_up(pull, n)
        combine_rows(pull, X, step, n, q)
        for j in range(q):
            step[j] = step[j] / total - median[j]
        length = dot(step, step, q)
        moving = sqrt(length) * total > limit
        if not moving:
            break
        if last_length:
            curvature = larger(last_length - dot(last, step, q), 0.01 * last_length)
            stretch = clip(stretch * last_length / curvature, 1, settings.most_stretch)
        copy(step, last, q)
        last_length = length
        for j in range(q):
            median[j] += stretch * step[j]
        times_vector(X, median, distances, n, q)
        offset = dot(median, median, q)
        for i in range(n):
            distances[i] = squares[i] - 2 * distances[i] + offset
    for i in range(n):
        moving |= distances[i] <= rounding * squares[i] + 1e-300
        distances[i] = sqrt(larger(distances[i], 0))
    typical, count = dot(distances, weights, n), add_up(weights, n)
    for i in range(n):
        moving |= distances[i] <= settings.near * typical / count
    doubtful[0] = moving


def weiszfeld(X, lengths, weights, limits, iteration):
    cdef const double[:, ::1] rows = doubles(X)
    cdef const Py_ssize_t[::1] length = integers(lengths)
    cdef const double[::1] weight = doubles(weights), limit = doubles(limits)
    cdef Py_ssize_t n_classes = length.shape[0], n = rows.shape[0], q = rows.shape[1], start = 0, k
    results = zeros((n_classes, q)), zeros(n), zeros(n_classes, bool)
    cdef double[:, ::1] medians = results[0]
    cdef double[::1] distances = results[1]
    cdef unsigned char[::1] doubtful = results[2]
    cdef Scratch scratch = Scratch()
    cdef Iteration settings = Iteration(
        iteration.rounding, iteration.near, iteration.most_stretch, iteration.n_steps,
        scratch.take(n), scratch.take(n), scratch.take(q), scratch.take(q),
    )
    with nogil:
        for k in range(n_classes):
            if length[k] and limit[k]:
                class_median(
                    &rows[start, 0], &weight[start], length[k], q, limit[k], &settings,
                    &medians[k, 0], &distances[start], &doubtful[k],
                )
            start += length[k]
    return results
