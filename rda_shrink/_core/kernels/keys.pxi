# The twin of samples/keys.py.


cdef inline uint64_t reversed_bytes(uint64_t x) noexcept nogil:
    """Compilers know this pattern, and make one instruction of it."""
    x = (x & 0x00000000FFFFFFFFULL) << 32 | (x & 0xFFFFFFFF00000000ULL) >> 32
    x = (x & 0x0000FFFF0000FFFFULL) << 16 | (x & 0xFFFF0000FFFF0000ULL) >> 16
    return (x & 0x00FF00FF00FF00FFULL) << 8 | (x & 0xFF00FF00FF00FF00ULL) >> 8


cdef vectorised hash_row(
    const double* row, const uint64_t* multipliers, Py_ssize_t p, uint64_t* out
) noexcept nogil:
    cdef uint64_t total = 0
    cdef Py_ssize_t j
    for j in range(p):
        total += reversed_bytes(bits_of(row[j])) * multipliers[j]
    out[0] = total


cdef inline uint64_t mix(uint64_t x) noexcept nogil:
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ x >> 27) * 0x94D049BB133111EBULL
    return x ^ x >> 31


def hash_samples(X, multipliers, uint64_t start):
    cdef Table table = Table(X)
    cdef const uint64_t[::1] multiplier = ascontiguousarray(multipliers)
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(table.p)
    result = zeros(table.n, np.uint64)
    cdef uint64_t[::1] sums = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(table.n):
            hash_row(table.row(i, 0, table.p, buffer), &multiplier[0], table.p, &sums[i])
            sums[i] = mix(start + sums[i])
    return result
