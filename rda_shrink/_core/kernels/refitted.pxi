# The twin of scatter/refitted.py.


cdef struct Rest:
    double w, k, overall, before, after, n, per_weight, f, share


cdef vectorised refit_draw(
    const double* residual,
    const double* mean,
    const double* s2,
    const double* s3,
    const double* s4,
    const double* pooled2,
    const double* pooled4,
    const double* parted,
    const double* flat_share,
    const double* per_ceiling,
    Rest rest,
    double gone,
    double least,
    unaliased out,
    Py_ssize_t p,
) noexcept nogil:
    """One row of `refitted_weights`. Its damping, x^0.75, is sqrt(x sqrt(x))."""
    cdef double k = rest.k, stretched = rest.w * (1 + k), overall = rest.w * (1 + rest.overall)
    cdef double spiked = rest.w * (1 + k * (4 + k * (6 + 3 * k)))
    cdef double per_freedom = 1 / rest.f, per_sample = 1 / larger(rest.n - 1, 1)
    cdef double e, e2, z2, lost, squares, fourths, between, within, share, variance, excess
    cdef bint varies
    cdef Py_ssize_t j
    for j in range(p):
        e = residual[j]
        e2, z2 = e * e, (mean[j] + e) * (mean[j] + e)
        lost = stretched * e2
        squares = pooled2[j] - rest.before * s2[j] + rest.after * (s2[j] - lost)
        fourths = s4[j] + k * e * (4 * s3[j] + 6 * k * s2[j] * e) - spiked * e2 * e2
        fourths = pooled4[j] - rest.before * s4[j] + rest.after * fourths
        between = rest.per_weight * (parted[j] + lost - overall * z2)
        varies = squares > gone * pooled2[j]
        squares, fourths = squares if varies else 0, fourths if varies else 0
        share = larger(rest.share, 0 if varies else flat_share[j])
        within = squares * per_freedom
        variance = within + share * ((squares + larger(between, 0)) * per_sample - within)
        excess = larger(rest.n * fourths / (3 * squares * squares + TINY), 1)
        variance = larger(variance * sqrt(excess * sqrt(excess)), z2 * per_ceiling[j])
        varies |= between > gone * (pooled2[j] + rest.per_weight * parted[j])
        out[j] = (1 if varies else 0) / larger(variance, least)


def refitted_weights(e, sums, rests, double gone, double most):
    cdef const double[:, ::1] residuals = doubles(e), means = doubles(sums.means)
    cdef const double[:, ::1] s2 = doubles(sums.second), s3 = doubles(sums.third)
    cdef const double[:, ::1] s4 = doubles(sums.fourth)
    cdef const double[::1] squares = doubles(sums.squares), fourths = doubles(sums.fourths)
    cdef const double[::1] between = doubles(sums.between), flat = doubles(sums.flat_shares)
    cdef const double[::1] per_ceiling = 1 / sums.ceilings
    cdef const double[:, ::1] r = doubles(rests[1:])
    cdef const Py_ssize_t[::1] codes = integers(rests.codes)
    cdef Py_ssize_t m = residuals.shape[0], p = residuals.shape[1], i, c
    result = empty((m, p))
    cdef double[:, ::1] out = result
    cdef Rest rest
    with nogil:
        for i in range(m if p else 0):
            c = codes[i]
            rest = Rest(
                r[0, i], r[1, i], r[2, i], r[3, i], r[4, i], r[5, i], r[6, i], r[7, i], r[8, i]
            )
            refit_draw(
                &residuals[i, 0], &means[c, 0], &s2[c, 0], &s3[c, 0], &s4[c, 0], &squares[0],
                &fourths[0], &between[0], &flat[0], &per_ceiling[0], rest, gone, 1 / most,
                &out[i, 0], p,
            )
    return result
