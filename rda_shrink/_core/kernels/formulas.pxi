# The twin of moments/formulas.py.


cdef vectorised sum_ratios(
    const double* sum2, const double* sum4, Py_ssize_t p, double* terms, double* mean
) noexcept nogil:
    """OUT is the mean of sum4 / sum2^2 over the features that vary, or -1 if none does."""
    cdef Py_ssize_t count = 0, j
    for j in range(p):
        terms[j] = sum4[j] / (sum2[j] * sum2[j]) if sum2[j] > 1e-140 else 0
        count += sum2[j] > 1e-140
    mean[0] = add_up(terms, p) / count if count else -1


def class_kurtoses(
    sizes, squares, fourth_powers, double p, bint corrected, bint known_mean, double fewest
):
    cdef const double[::1] counts = doubles(sizes)
    cdef const double[:, ::1] sum2 = doubles(squares), sum4 = doubles(fourth_powers)
    result = empty(counts.shape[0])
    cdef double[::1] kurtosis = result
    cdef Scratch scratch = Scratch()
    cdef double* terms = scratch.take(sum2.shape[1])
    cdef double n, ratio, excess, total = 0, weight = 0
    cdef Py_ssize_t k
    with nogil:
        for k in range(counts.shape[0]):
            sum_ratios(&sum2[k, 0], &sum4[k, 0], sum2.shape[1], terms, &ratio)
            n, kurtosis[k] = counts[k], -INFINITY  # which marks a class that borrows
            if n < fewest or ratio < 0:
                continue
            if not corrected:
                excess = n * ratio - 3
            elif known_mean:
                excess = ratio * (n + 2) - 3
            else:
                excess = (n - 1) * ((n + 1) * (n * ratio - 3) + 6) / ((n - 2) * (n - 3))
            kurtosis[k] = larger(excess / 3, -2 / (p + 2))
            total += n * kurtosis[k]
            weight += n
        for k in range(counts.shape[0]):
            if kurtosis[k] == -INFINITY:
                kurtosis[k] = total / weight if weight else 0
    return result
