# SciPy's BLAS, for matrices in C order. BLAS sees the transpose of each, hence the swaps.

from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyrk

ctypedef fused real:
    float
    double

cdef enum:
    PANEL = 64  # LAPACK works in panels of at most this many columns, if it is given the memory


cdef inline int workspace(Py_ssize_t length) noexcept nogil:
    """The memory for LAPACK's panels of this length."""
    return PANEL * (length + PANEL + 1)


cdef inline void times_transposed(
    const double* A, const double* B, double* out, int m, int n, int q
) noexcept nogil:
    """out (m, n) = A (m, q) times the transpose of B (n, q)."""
    cdef double one = 1, zero = 0
    cdef int step = max(q, 1)
    if m and n:
        dgemm("T", "N", &n, &m, &q, &one, <double*>B, &step, <double*>A, &step, &zero, out, &n)


cdef inline void times_columns(
    const double* A, const double* B, int stride, double* out, int m, int n, int q
) noexcept nogil:
    """out (m, n) = A (m, q) times the first n columns of B (q, stride)."""
    cdef double one = 1, zero = 0
    cdef int step = max(q, 1)
    if m and n:
        dgemm("N", "N", &n, &m, &q, &one, <double*>B, &stride, <double*>A, &step, &zero, out, &n)


cdef inline void times_vector(
    const double* A, const double* x, double* out, int n, int q
) noexcept nogil:
    """out (n,) = A (n, q) times x, for q > 0."""
    cdef double one = 1, zero = 0
    cdef int step = 1
    dgemv("T", &q, &n, &one, <double*>A, &q, <double*>x, &step, &zero, out, &step)


cdef inline void combine_rows(
    const double* x, const double* A, double* out, int n, int q
) noexcept nogil:
    """out (q,) = x times A (n, q), for n > 0 and q > 0."""
    cdef double one = 1, zero = 0
    cdef int step = 1
    dgemv("N", &q, &n, &one, <double*>A, &q, <double*>x, &step, &zero, out, &step)


cdef inline void add_outer_products(
    const double* A, double* total, int n, int q, double kept
) noexcept nogil:
    """The lower triangle of total (q, q) becomes ``kept`` times itself, plus A'A for A (n, q)."""
    cdef double one = 1
    if q:
        dsyrk("U", "N", &q, &n, &one, <double*>A, &q, &kept, total, &q)


cdef void mirror(real* matrix, Py_ssize_t q) noexcept nogil:
    """Copy the lower triangle to the upper one, in strips whose columns stay in cache."""
    cdef Py_ssize_t strip, i, j
    for strip in range(0, q, 8):
        for j in range(strip + 1, q):
            for i in range(strip, min(strip + 8, j)):
                matrix[i * q + j] = matrix[j * q + i]
