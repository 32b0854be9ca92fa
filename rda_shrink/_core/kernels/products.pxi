# The twins of products.py. Transposed and sliced matrices are read in place.

from libc.limits cimport INT_MAX
from scipy.linalg.cython_blas cimport sgemm, ssyrk
from scipy.linalg.cython_lapack cimport dsyevd


cdef struct Layout:
    char transposed  # "N" if the matrix lies by rows, and "T" if by columns
    int stride  # between those; 0 if it lies in neither way


cdef Layout layout_of(const real[:, :] A) noexcept nogil:
    cdef Py_ssize_t size = sizeof(real), along, across, stride
    for along in range(1, -1, -1):
        across = 1 - along
        if A.shape[along] > 1 and A.strides[along] != size:
            continue
        if A.shape[across] == 1:
            return Layout(c"N" if along else c"T", A.shape[along])
        stride = A.strides[across] // size  # BLAS counts it in items, and holds it in an int
        if stride * size == A.strides[across] and A.shape[along] <= stride <= INT_MAX:
            return Layout(c"N" if along else c"T", stride)
    return Layout(0, 0)


cdef void multiply(const real[:, :] A, const real[:, :] B, real[:, ::1] out) except *:
    if not layout_of(A).stride:
        A = ascontiguousarray(A)
    if not layout_of(B).stride:
        B = ascontiguousarray(B)
    cdef Layout a = layout_of(A), b = layout_of(B)
    cdef int m = A.shape[0], q = A.shape[1], n = B.shape[1], step
    cdef real one = 1, zero = 0
    cdef real* left = <real*>&A[0, 0]
    cdef real* right = <real*>&B[0, 0]
    with nogil:
        if real is float:
            sgemm(
                &b.transposed, &a.transposed, &n, &m, &q, &one, right, &b.stride, left, &a.stride,
                &zero, &out[0, 0], &n,
            )
        elif m == 1:
            step = 1 if a.transposed == c"N" else a.stride
            apply_matrix(right, b, True, n, q, left, step, &out[0, 0])
        elif n == 1:
            step = b.stride if b.transposed == c"N" else 1
            apply_matrix(left, a, False, m, q, right, step, &out[0, 0])
        else:
            dgemm(
                &b.transposed, &a.transposed, &n, &m, &q, &one, right, &b.stride, left, &a.stride,
                &zero, &out[0, 0], &n,
            )


cdef void apply_matrix(
    double* A, Layout a, bint from_left, int n, int q, double* x, int step, double* out
) noexcept nogil:
    """out (n,) = A (n, q) times x, or x times A (q, n). A general product would copy A first."""
    cdef double one = 1, zero = 0
    cdef int adjacent = 1
    if from_left == (a.transposed == c"N"):
        dgemv("N", &n, &q, &one, A, &a.stride, x, &step, &zero, out, &adjacent)
    else:
        dgemv("T", &q, &n, &one, A, &a.stride, x, &step, &zero, out, &adjacent)


def product(A, B):
    dtype = FLOAT32 if A.dtype == B.dtype == FLOAT32 else FLOAT64
    left, right = A.astype(dtype, copy=False), B.astype(dtype, copy=False)
    left, right = left if A.ndim == 2 else left[None], right if B.ndim == 2 else right[:, None]
    if left.shape[1] != right.shape[0]:
        raise ValueError(f"Shapes {A.shape} and {B.shape} cannot be multiplied.")
    if not left.size or not right.size:
        return A @ B
    result = empty((left.shape[0], right.shape[1]), dtype)
    if dtype is FLOAT32:
        multiply[float](left, right, result)
    else:
        multiply[double](left, right, result)
    return result.reshape(A.shape[: A.ndim - 1] + B.shape[1:])


cdef void multiply_by_itself(const real[:, :] A, real[:, ::1] out) except *:
    if not layout_of(A).stride:
        A = ascontiguousarray(A)
    cdef Layout a = layout_of(A)
    cdef char transposed = c"T" if a.transposed == c"N" else c"N"
    cdef int n = A.shape[0], q = A.shape[1]
    cdef real one = 1, zero = 0
    with nogil:
        if real is float:
            ssyrk("U", &transposed, &n, &q, &one, <real*>&A[0, 0], &a.stride, &zero, &out[0, 0], &n)
        else:
            dsyrk("U", &transposed, &n, &q, &one, <real*>&A[0, 0], &a.stride, &zero, &out[0, 0], &n)
        mirror(&out[0, 0], n)


def gram(A):
    if not A.size:
        return A @ A.T
    result = empty((A.shape[0], A.shape[0]), FLOAT32 if A.dtype == FLOAT32 else FLOAT64)
    if A.dtype == FLOAT32:
        multiply_by_itself[float](A, result)
    else:
        multiply_by_itself[double](A.astype(FLOAT64, copy=False), result)
    return result


def eigh(matrices):
    transposed = np.array(matrices.mT, FLOAT64, order="C")
    values = empty(matrices.shape[:2])
    cdef double[:, :, ::1] vectors = transposed
    cdef double[:, ::1] found = values
    cdef int q = vectors.shape[1], info = 0
    cdef int size = 1 + 2 * q * q + 6 * q + workspace(q), n_indices = 3 + 5 * q
    cdef Scratch scratch = Scratch()
    cdef double* work = scratch.take(size)
    cdef int* indices = <int*>scratch.take(n_indices)
    cdef Py_ssize_t k
    with nogil:
        for k in range(vectors.shape[0]):
            dsyevd(
                "V", "L", &q, &vectors[k, 0, 0], &q, &found[k, 0],
                work, &size, indices, &n_indices, &info,
            )
            if info:
                break
    if info:
        raise np.linalg.LinAlgError("Eigenvalues did not converge")
    return values, transposed.mT
