# The twins of blend/rank_kernel.py.

cdef enum:
    L1_ROWS = 4  # with LANES samples each, their sums fill half of the vector registers


cdef vectorised l1_tile(
    const double** rows, const double* strip, Py_ssize_t q, unaliased out
) noexcept nogil:
    """The (L1_ROWS, LANES) distances of some rows from the columns of a (q, LANES) strip."""
    cdef double sums[L1_ROWS][LANES]
    cdef Py_ssize_t i, j, lane
    clear(&sums[0][0], L1_ROWS * LANES)
    for j in range(q):
        for i in range(L1_ROWS):
            for lane in range(LANES):
                sums[i][lane] += fabs(rows[i][j] - strip[j * LANES + lane])
    copy(&sums[0][0], out, L1_ROWS * LANES)


def l1_distances(first, second):
    cdef const double[:, ::1] A = doubles(first), B = doubles(second)
    cdef Py_ssize_t m = A.shape[0], n = B.shape[0], q = A.shape[1]
    result = zeros((m, n))
    cdef double[:, ::1] out = result
    cdef Scratch scratch = Scratch()
    cdef double* strip = scratch.take(q * LANES)
    cdef double tile[L1_ROWS * LANES]
    cdef const double* rows[L1_ROWS]
    cdef Py_ssize_t left, top, i, j, lane
    with nogil:
        left = 0
        while left < n and q > 0:
            for j in range(q):  # a strip or a tile that is not full repeats the last sample
                for lane in range(LANES):
                    strip[j * LANES + lane] = B[min(left + lane, n - 1), j]
            top = 0
            while top < m:
                for i in range(L1_ROWS):
                    rows[i] = &A[min(top + i, m - 1), 0]
                l1_tile(rows, strip, q, tile)
                for i in range(min(m - top, <Py_ssize_t>L1_ROWS)):
                    for lane in range(min(n - left, <Py_ssize_t>LANES)):
                        out[top + i, left + lane] = tile[i * LANES + lane]
                top += L1_ROWS
            left += LANES
    return result
