# Sums, exp and log in a form that a C compiler turns into vector instructions.
#
# A compiler may not reorder a sum, so each one here keeps LANES partial sums. It cannot vectorise
# a call to the C library either, so exp and log are polynomials with no branch.

from libc.float cimport DBL_MIN as TINY
from libc.math cimport INFINITY, NAN, exp, fabs, sqrt
from libc.stdint cimport uint32_t, uint64_t

cdef enum:
    LANES = 8  # two AVX2 registers of doubles


cdef inline Py_ssize_t n_strips(Py_ssize_t n) noexcept nogil:
    """How many strips of LANES columns it takes to hold n."""
    return (n + LANES - 1) // LANES


cdef inline double larger(double a, double b) noexcept nogil:
    """The larger of the two; a if either is NaN."""
    return b if b > a else a


cdef inline double smaller(double a, double b) noexcept nogil:
    """The smaller of the two; a if either is NaN."""
    return b if b < a else a


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return smaller(larger(value, low), high)


cdef inline double add_lanes(const double* s) noexcept nogil:
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))


cdef inline double add_up(const double* a, Py_ssize_t n) noexcept nogil:
    cdef double sums[LANES]
    cdef double rest = 0
    cdef Py_ssize_t i, lane
    clear(sums, LANES)
    for i in range(n // LANES):
        for lane in range(LANES):
            sums[lane] += a[i * LANES + lane]
    for i in range(n - n % LANES, n):
        rest += a[i]
    return add_lanes(sums) + rest


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double sums[LANES]
    cdef double rest = 0
    cdef Py_ssize_t i, lane
    clear(sums, LANES)
    for i in range(n // LANES):
        for lane in range(LANES):
            sums[lane] += a[i * LANES + lane] * b[i * LANES + lane]
    for i in range(n - n % LANES, n):
        rest += a[i] * b[i]
    return add_lanes(sums) + rest


cdef inline double squared_gap(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    """|a - b|^2."""
    cdef double sums[LANES]
    cdef double rest = 0, gap
    cdef Py_ssize_t i, lane
    clear(sums, LANES)
    for i in range(n // LANES):
        for lane in range(LANES):
            gap = a[i * LANES + lane] - b[i * LANES + lane]
            sums[lane] += gap * gap
    for i in range(n - n % LANES, n):
        rest += (a[i] - b[i]) * (a[i] - b[i])
    return add_lanes(sums) + rest


cdef inline uint64_t bits_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, 8)
    return value


cdef inline float single_exp(float x) noexcept nogil:
    """exp(x) for |x| < 87, to a relative 2e-7: 2^k times Taylor's series in r = x - k log 2."""
    # Adding 1.5 x 2^23 rounds to a whole number, and leaves that number in the lowest bits.
    cdef float shifted = x * <float>1.44269504 + <float>12582912
    cdef float k = shifted - <float>12582912, power
    cdef float r = x - k * <float>0.693359375 + k * <float>2.12194440e-4  # log 2, in two parts
    cdef float high = <float>(1.0 / 24) + r * (<float>(1.0 / 120) + r * <float>(1.0 / 720))
    cdef float series = <float>0.5 + r * (<float>(1.0 / 6) + r * high)
    cdef uint32_t bits
    memcpy(&bits, &shifted, 4)
    bits = (bits + 127) << 23
    memcpy(&power, &bits, 4)
    return (<float>1 + r * (<float>1 + r * series)) * power


cdef inline double log(double x) noexcept nogil:
    """log(x) for x >= 1e-307, to a relative 1e-15; NaN for infinity and NaN.

    With x = 2^k m and m between sqrt(1/2) and sqrt(2), log m = 2 atanh(s) for s = (m-1) / (m+1).
    """
    cdef uint64_t root_half = 0x3FE6A09E667F3BCDULL
    cdef uint64_t bits = bits_of(x) + (0x3FF0000000000000ULL - root_half)
    cdef double k = from_bits(0x4330000000000000ULL | (bits >> 52)) - (4503599627370496.0 + 1023)
    cdef double m = from_bits((bits & 0x000FFFFFFFFFFFFFULL) + root_half)
    cdef double s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2
    cdef double low = (1.0 / 3 + z * (1.0 / 5)) + z2 * (1.0 / 7 + z * (1.0 / 9))
    cdef double high = (1.0 / 11 + z * (1.0 / 13)) + z2 * (1.0 / 15 + z * (1.0 / 17))
    return k * 0.6931471805599453 + 2 * (s + s * z * (low + z4 * high)) + (x - x)


cdef inline double log1p(double x) noexcept nogil:
    """log(1 + x), with the first-order correction for the rounding of 1 + x."""
    cdef double rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) / rounded
