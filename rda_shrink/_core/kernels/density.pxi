# The twins of rule/density.py.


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
