# The twins of linalg.py. LAPACK sees a lower triangle in C order as an upper one.

from scipy.linalg.cython_blas cimport dtrmm, dtrsm
from scipy.linalg.cython_lapack cimport dpotrf, dtrtri


cdef void invert_block(double* matrix, int n, int stride) noexcept nogil:
    """By halves: the corner of the inverse of [[A, 0], [B, C]] solves C X = -B A^-1."""
    cdef int top = n // 2, bottom = n - top, info
    cdef double one = 1, minus = -1
    cdef double* corner = matrix + <Py_ssize_t>top * stride
    if n <= 16:
        dtrtri("U", "N", &n, matrix, &stride, &info)
        return
    invert_block(matrix, top, stride)
    dtrmm("L", "U", "N", "N", &top, &bottom, &one, matrix, &stride, corner, &stride)
    dtrsm("R", "U", "N", "N", &top, &bottom, &minus, corner + top, &stride, corner, &stride)
    invert_block(corner + top, bottom, stride)


def invert_lower(lower):
    result = np.array(lower, FLOAT64, order="C")
    cdef double[:, :, ::1] inverse = result
    cdef Py_ssize_t k
    with nogil:
        for k in range(inverse.shape[0]):
            invert_block(&inverse[k, 0, 0], inverse.shape[1], inverse.shape[1])
    return result


def try_cholesky(matrices, double least):
    cdef const double[:, :, ::1] A = doubles(matrices)
    cdef int q = A.shape[1], info = 0
    results = zeros((A.shape[0], q, q)), zeros(A.shape[0])
    cdef double[:, :, ::1] lower = results[0]
    cdef double[::1] log_det = results[1]
    cdef double pivot
    cdef Py_ssize_t k, i
    with nogil:
        for k in range(A.shape[0]):
            for i in range(q):
                copy(&A[k, i, 0], &lower[k, i, 0], i + 1)
            dpotrf("U", &q, &lower[k, 0, 0], &q, &info)
            for i in range(q):
                pivot = lower[k, i, i] * lower[k, i, i]
                info |= not pivot > least * A[k, i, i]
                log_det[k] += 2 * log(lower[k, i, i])
            if info:
                break
    return (empty(0), empty(0)) if info else results


def whiten(rows, lower):
    cdef const double[:, :, ::1] L = doubles(lower)
    result = np.array(rows, FLOAT64, order="C")
    cdef double[:, :, ::1] white = result
    cdef int n = white.shape[1], q = white.shape[2]
    cdef double one = 1
    cdef Py_ssize_t k
    with nogil:
        for k in range(L.shape[0] if n else 0):
            dtrsm("L", "U", "T", "N", &q, &n, &one, <double*>&L[k, 0, 0], &q, &white[k, 0, 0], &q)
    return result
