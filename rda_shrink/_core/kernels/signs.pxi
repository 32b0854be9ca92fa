# The twins of moments/signs.py.


cdef vectorised scale_signs(
    const double* X,
    const double* median,
    const double* factors,
    real* out,
    Py_ssize_t n,
    Py_ssize_t q,
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        for j in range(q):
            out[i * q + j] = <real>((X[i * q + j] - median[j]) * factors[i])


def sign_covariances(X, lengths, medians, factors, bint single):
    cdef const double[:, ::1] rows = doubles(X), median = doubles(medians)
    cdef const double[::1] factor = doubles(factors)
    cdef const Py_ssize_t[::1] length = integers(lengths)
    cdef Py_ssize_t n_classes = length.shape[0], start = 0, k, i, j, done
    cdef int q = rows.shape[1], step = min(max(BLOCK // q, 256), rows.shape[0]), n
    result = zeros((n_classes, q, q))
    cdef double[:, :, ::1] out = result
    cdef Scratch scratch = Scratch()
    cdef double* block = scratch.take(<Py_ssize_t>step * q)
    cdef float* narrow = <float*>scratch.take(single * (<Py_ssize_t>q * q // 2 + 1))
    cdef float one = 1, kept
    with nogil:
        for k in range(n_classes):
            done = 0
            while done < length[k]:
                n, i, kept = min(step, length[k] - done), start + done, done > 0
                if single:
                    scale_signs(&rows[i, 0], &median[k, 0], &factor[i], <float*>block, n, q)
                    ssyrk("U", "N", &q, &n, &one, <float*>block, &q, &kept, narrow, &q)
                else:
                    scale_signs(&rows[i, 0], &median[k, 0], &factor[i], block, n, q)
                    add_outer_products(block, &out[k, 0, 0], n, q, kept)
                done += n
            for i in range(q if single and length[k] else 0):
                for j in range(i + 1):
                    out[k, i, j] = narrow[i * q + j]
            mirror(&out[k, 0, 0], q)
            start += length[k]
    return result
