# The twin of samples/screening/duplicates.py.


def tie_chances(sample, queries):
    cdef Table table = Table(sample)
    cdef const double[:, ::1] query = doubles(queries)
    cdef Py_ssize_t number, start, i, j, earlier, longest
    result = zeros(query.shape[0])
    cdef double[::1] own = result
    cdef Scratch scratch = Scratch()
    cdef double* strip = scratch.take(table.n * LANES)
    cdef const double* column
    cdef double n = table.n, typical = 0, agree, mode, common, other
    with nogil:
        for number in range(n_strips(table.p)):
            start = number * LANES
            for j in range(start, start + sort_features(table, start, strip)):
                column = strip + j - start
                earlier, longest, agree, mode = 0, 0, 0, column[0]
                for i in range(1, table.n):
                    earlier = (earlier + 1) * (column[i * LANES] == column[(i - 1) * LANES])
                    agree += 2 * earlier
                    if earlier > longest:
                        longest, mode = earlier, column[i * LANES]
                typical += log((agree + 1) / (n * (n - 1) + 1))
                common = log((longest + 1 / n) / (n - 1 + 1 / n))
                agree -= longest * (longest + 1)
                other = log((agree + 1) / ((n - longest - 1) * (n - 1) + 1))
                for i in range(query.shape[0]):
                    own[i] += common if query[i, j] == mode else other
    return np.float64(typical), result
