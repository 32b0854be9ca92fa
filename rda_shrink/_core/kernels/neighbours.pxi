# The twins of samples/screening/neighbours.py.


cdef vectorised distances_from_products(
    double* line,
    const double* squares,
    const Py_ssize_t* codes,
    Py_ssize_t probe,
    double rounding,
    Py_ssize_t n,
) noexcept nogil:
    """Turn one probe's inner products with all n samples into its distances, in place."""
    cdef double own = squares[probe], least = rounding * own + 1e-200, distance
    cdef Py_ssize_t code = codes[probe], i
    for i in range(n):
        distance = sqrt(larger(squares[i] - 2 * line[i] + own, least))
        line[i] = distance if codes[i] == code else INFINITY
    line[probe] = INFINITY


def neighbour_distances(Z, codes, which, double rounding):
    cdef const double[:, ::1] rows = doubles(Z)
    cdef const Py_ssize_t[::1] code = integers(codes), probe = integers(which)
    cdef Py_ssize_t n = rows.shape[0], p = rows.shape[1], m = probe.shape[0], i
    cdef Scratch scratch = Scratch()
    cdef double* squares = scratch.take(n)
    cdef double* probes = scratch.take(m * p)
    result = empty((m, n))
    cdef double[:, ::1] out = result
    if m == 0:
        return result
    with nogil:
        squared_lengths(&rows[0, 0], squares, n, p)
        for i in range(m):
            copy(&rows[probe[i], 0], probes + i * p, p)
        times_transposed(probes, &rows[0, 0], &out[0, 0], m, n, p)
        for i in range(m):
            distances_from_products(&out[i, 0], squares, &code[0], probe[i], rounding, n)
    return result


cdef vectorised count_cosines(
    const double* products,
    double own,
    const double* distances,
    double exact,
    double near,
    Py_ssize_t n,
    Py_ssize_t* hits,
    Py_ssize_t* near_hits,
) noexcept nogil:
    """Count the cosines (products - own) / distances within two tolerances of 1."""
    cdef Py_ssize_t i, n_exact = 0, n_near = 0
    cdef double cosine
    for i in range(n):
        cosine = (products[i] - own) / distances[i]
        n_exact += fabs(1 - cosine) < exact
        n_near += cosine > 1 - near
    hits[0], near_hits[0] = n_exact, n_near


def count_opposites(Z, which, distances, double exact, double near, Py_ssize_t fewest):
    cdef const double[:, ::1] rows = doubles(Z), distance = doubles(distances)
    cdef const Py_ssize_t[::1] probe = integers(which)
    cdef Py_ssize_t n = rows.shape[0], p = rows.shape[1], m = probe.shape[0], i, j, best, differing
    results = zeros(m, INTP), zeros(m, INTP), zeros(m, INTP)
    cdef Py_ssize_t[::1] hits = results[0], near_hits = results[1], nearest = results[2]
    cdef Scratch scratch = Scratch()
    cdef double* away = scratch.take(m * p)
    cdef double* products = scratch.take(m * n)
    if m == 0:
        return results
    with nogil:
        for i in range(m):
            best = differing = 0
            for j in range(n):
                if distance[i, j] < distance[i, best]:
                    best = j
            nearest[i] = best
            for j in range(p):
                away[i * p + j] = (rows[probe[i], j] - rows[best, j]) / distance[i, best]
                differing += away[i * p + j] != 0
            if differing < fewest:
                clear(away + i * p, p)
        times_transposed(away, &rows[0, 0], products, m, n, p)
        for i in range(m):
            count_cosines(
                products + i * n, products[i * n + probe[i]], &distance[i, 0], exact, near, n,
                &hits[i], &near_hits[i],
            )
    return results


def widest_gaps(distances, largest, class_sizes):
    cdef const double[:, ::1] distance = doubles(distances)
    cdef const Py_ssize_t[::1] most = integers(largest), size = integers(class_sizes)
    cdef Py_ssize_t m = distance.shape[0], n = distance.shape[1], i, j, lane, last, doubled
    results = zeros(m), zeros(m), np.ones(m)
    cdef double[::1] reach = results[0], ratio = results[1], growth = results[2]
    cdef Scratch scratch = Scratch()
    cdef double* strip = scratch.take(n * LANES)
    cdef const double* nearest
    cdef double across
    with nogil:
        for i in range(m):
            if i % LANES == 0:
                for j in range(n):
                    for lane in range(LANES):
                        strip[j * LANES + lane] = distance[min(i + lane, m - 1), j]
                sort_strip(strip, n)
            if most[i] < 2:
                continue
            nearest, last = strip + i % LANES, 0
            for j in range(most[i] - 1):
                across = nearest[(j + 1) * LANES] / nearest[j * LANES]
                if across > ratio[i]:
                    last, ratio[i] = j, across
            reach[i] = nearest[last * LANES]
            doubled = min(2 * last + 3, size[i] - 2)
            growth[i] = nearest[doubled * LANES] / nearest[(last + 1) * LANES]
    return results
