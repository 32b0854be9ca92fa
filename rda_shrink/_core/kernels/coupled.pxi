# The twins of shrinkage/coupled.py.


def mse_coefficients(shares, scales, norms, pulls, mses, variances, double t0, double t1):
    cdef const double[::1] share = doubles(shares), scale = doubles(scales), own = doubles(norms)
    cdef const double[::1] pull = doubles(pulls), mse = doubles(mses), variance = doubles(variances)
    cdef Py_ssize_t n_classes = share.shape[0], k
    result = zeros((n_classes, 3, 3))
    cdef double[:, :, ::1] c = result
    cdef double pooled = 0, g0 = 0, s0 = 0, u0 = -t0, u1 = 1 - t1
    cdef double t_diagonal, t_pull, g_pull, g1, g2, s1, s2, h0, h1, slope, target
    with nogil:
        for k in range(n_classes):
            pooled += share[k] * scale[k]
        for k in range(n_classes):
            t_pull = scale[k] * pooled + variance[k] * share[k]
            s0 += share[k] * t_pull
            g0 += share[k] * (pull[k] + mse[k] * share[k] - t_pull)
        for k in range(n_classes):
            t_diagonal = scale[k] * scale[k] + variance[k]
            t_pull = scale[k] * pooled + variance[k] * share[k]
            g_pull = pull[k] + mse[k] * share[k] - t_pull
            g1, g2 = g_pull - g0, own[k] + mse[k] - t_diagonal - 2 * g_pull + g0
            s1, s2 = t_pull - s0, t_diagonal - 2 * t_pull + s0
            h0 = pull[k] - pooled * scale[k]
            h1 = own[k] - scale[k] * scale[k] - h0
            slope = s1 - scale[k] * (scale[k] - pooled)
            target = slope + t0 * s2
            c[k, 0, 0] = (s0 - 2 * scale[k] * pooled + own[k] + t0 * (slope + target)) / own[k]
            c[k, 0, 1] = 2 * t1 * target / own[k]
            c[k, 0, 2] = t1 * t1 * s2 / own[k]
            c[k, 1, 0] = 2 * (u0 * target - h0) / own[k]
            c[k, 1, 1] = 2 * (u1 * target - h1) / own[k]
            c[k, 2, 0] = (g0 + u0 * u0 * s2) / own[k]
            c[k, 2, 1] = 2 * (g1 + u0 * u1 * s2) / own[k]
            c[k, 2, 2] = (g2 + u1 * u1 * s2) / own[k]
    return result


cdef inline double best_alpha(
    const double* c, double beta, double low, double high
) noexcept nogil:
    """For the nine coefficients c of one class, by powers of alpha and then of beta."""
    cdef double linear = c[3] + beta * (c[4] + beta * c[5])
    cdef double square = c[6] + beta * (c[7] + beta * c[8])
    cdef double curved = larger(square, 1e-100)
    return clip(-0.5 * (linear + (square - curved)) / curved, low, high)


cdef vectorised profile(
    const double* c,
    double low,
    double high,
    double left,
    double width,
    int n_cells,
    double* values,
    double* slopes,
) noexcept nogil:
    """The MSE at the best alpha, and its slope in beta, on a grid of beta from ``left``."""
    cdef double alpha, beta
    cdef int i
    for i in range(n_cells + 1):
        beta = left + width * (<double>i / n_cells)
        alpha = best_alpha(c, beta, low, high)
        values[i] = beta * (c[1] + beta * c[2]) + alpha * (
            c[3] + beta * (c[4] + beta * c[5]) + alpha * (c[6] + beta * (c[7] + beta * c[8]))
        )
        slopes[i] = c[1] + 2 * beta * c[2] + alpha * (
            c[4] + 2 * beta * c[5] + alpha * (c[7] + 2 * beta * c[8])
        )


def coupled_minima(polynomial, double low, double high, int n_cells):
    cdef const double[:, :, ::1] c = doubles(polynomial)
    results = empty(c.shape[0]), empty(c.shape[0])
    cdef double[::1] alpha = results[0], beta = results[1]
    cdef Scratch scratch = Scratch()
    cdef double* values = scratch.take(n_cells + 1)
    cdef double* slopes = scratch.take(n_cells + 1)
    cdef double left, width, step
    cdef Py_ssize_t k, i, best, cell
    with nogil:
        for k in range(c.shape[0]):
            profile(&c[k, 0, 0], low, high, 0, 1, n_cells, values, slopes)
            best = cell = 0
            for i in range(n_cells + 1):
                if values[i] < values[best]:
                    best = i
            left = <double>max(best - 1, 0) / n_cells
            width = <double>min(best + 1, n_cells) / n_cells - left
            profile(&c[k, 0, 0], low, high, left, width, n_cells, values, slopes)
            for i in range(n_cells):
                if slopes[i] < 0:
                    cell = i
            step = slopes[cell] < 0
            if slopes[cell] < 0 and slopes[cell + 1] > 0:
                step = slopes[cell] / (slopes[cell] - slopes[cell + 1])
            beta[k] = left + (cell + step) / n_cells * width
            alpha[k] = best_alpha(&c[k, 0, 0], beta[k], low, high)
    return results
