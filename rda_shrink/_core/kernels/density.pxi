# The twins of rule/density.py.

from scipy.special.cython_special cimport gammaln


cdef vectorised student_densities(
    const double* distances,
    const double* factors,
    const double* log_det,
    double p,
    double dof,
    double* out,
    Py_ssize_t n,
) noexcept nogil:
    cdef double inverse = 1 / (dof - 2)
    cdef Py_ssize_t i
    if dof == INFINITY:
        for i in range(n):
            out[i] = -0.5 * (distances[i] * factors[i] + log_det[i])
    elif dof < 2e4:  # as in `log_density`
        for i in range(n):
            out[i] = -0.5 * ((dof + p) * log(1 + distances[i] * factors[i] * inverse) + log_det[i])
    else:
        for i in range(n):
            out[i] = -0.5 * ((dof + p) * log1p(distances[i] * factors[i] * inverse) + log_det[i])


def log_densities(distances, factors, log_det, double p, which, dofs):
    cdef const double[:, :, ::1] d = doubles(distances), determinants = doubles(log_det)
    cdef const double[:, ::1] f = doubles(factors)
    cdef const Py_ssize_t[::1] r = integers(which)
    cdef const double[::1] dof = doubles(dofs)
    result = empty((r.shape[0], d.shape[1], d.shape[2]))
    cdef double[:, :, ::1] out = result
    cdef Py_ssize_t n = d.shape[1] * d.shape[2], c
    with nogil:
        for c in range(r.shape[0] if n else 0):
            student_densities(
                &d[r[c], 0, 0], &f[0, 0], &determinants[r[c], 0, 0], p, dof[c], &out[c, 0, 0], n
            )
    return result


cdef vectorised mean_tail(
    const double* distances,
    const double* importance,
    double inverse,
    double* terms,
    double* out,
    Py_ssize_t n,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        terms[i] = log(1 + distances[i] * inverse)
    out[0] = dot(terms, importance, n)


def dof_likelihoods(distances, importance, double p, log_excess):
    cdef const double[::1] d = doubles(distances), w = doubles(importance)
    cdef const double[::1] grid = doubles(log_excess)
    cdef Scratch scratch = Scratch()
    cdef double* terms = scratch.take(d.shape[0])
    cdef double excess, half, tail = 0
    cdef Py_ssize_t g
    result = empty(grid.shape[0])
    cdef double[::1] out = result
    with nogil:
        for g in range(grid.shape[0]):
            excess = exp(grid[g])
            half = (excess + 2 + p) / 2
            if d.shape[0]:
                mean_tail(&d[0], &w[0], 1 / excess, terms, &tail, d.shape[0])
            out[g] = gammaln(half) - gammaln(half - p / 2) - p / 2 * grid[g] - half * tail
    return result
