# The twins of scatter/sums.py: one pass gathers, centres and sums the powers.

cdef enum:
    BLOCK = 32768  # values that stay in a core's cache between the pass and the product
    AHEAD = 3  # rows, which take about as long to sum as one takes to arrive from memory


cdef Py_ssize_t heaviest(
    const Py_ssize_t* members, const double* weights, Py_ssize_t n, double* total
) noexcept nogil:
    """The first of the heaviest of n > 0 samples. Their ``total`` weight is OUT."""
    cdef Py_ssize_t best = members[0], i
    total[0] = 0
    for i in range(n):
        total[0] += weights[members[i]]
        if weights[members[i]] > weights[best]:
            best = members[i]
    return best


cdef vectorised shift_and_sum(
    const double* row,
    const double* origin,
    double weight,
    double* root,
    double* sum1,
    double* sum3,
    double* sum4,
    Py_ssize_t p,
) noexcept nogil:
    """Add the powers of row - origin to the sums. OUT is that gap times the weight's root."""
    cdef double gap, cube, factor = sqrt(weight)
    cdef Py_ssize_t j
    for j in range(p):
        root[j] = row[j] - origin[j]
    for j in range(p):
        gap = root[j]
        cube = weight * gap * gap * gap
        sum1[j] += weight * gap
        sum3[j] += cube
        sum4[j] += cube * gap
        root[j] = gap * factor


cdef vectorised remove_outer(
    double* matrix, const double* root, Py_ssize_t p
) noexcept nogil:
    """Subtract root root' from the lower triangle."""
    cdef Py_ssize_t i, j
    for i in range(p):
        for j in range(i + 1):
            matrix[i * p + j] -= root[i] * root[j]


def class_scatters(X, order, lengths, weights):
    cdef Table table = Table(X)
    cdef const Py_ssize_t[::1] sample = integers(order), length = integers(lengths)
    cdef const double[::1] weight = doubles(weights)
    cdef Py_ssize_t n_classes = length.shape[0], p = table.p, start = 0, k, i, j, done, n
    cdef Py_ssize_t step = min(max(BLOCK // p, 256), table.n)  # fewer rows would slow the product
    results = zeros((n_classes, p, p)), zeros((4, n_classes, p))
    cdef double[:, :, ::1] scatters = results[0], sums = results[1]
    cdef Scratch scratch = Scratch()
    cdef double* block = scratch.take(step * p)
    cdef double* buffer = scratch.take(p)
    cdef double* origin = scratch.take(p)
    cdef double total, shift, first, second
    with nogil:
        for k in range(n_classes):
            if length[k] == 0:
                continue
            i = heaviest(&sample[start], &weight[0], length[k], &total)
            copy(table.row(i, 0, p, buffer), origin, p)
            done = 0
            while done < length[k]:
                n = min(step, length[k] - done)
                for j in range(n):
                    table.expect(sample[min(start + done + j + AHEAD, table.n - 1)])
                    i = sample[start + done + j]
                    shift_and_sum(
                        table.row(i, 0, p, buffer), origin, weight[i], block + j * p,
                        &sums[0, k, 0], &sums[2, k, 0], &sums[3, k, 0], p,
                    )
                add_outer_products(block, &scatters[k, 0, 0], n, p, done > 0)
                done += n
            start += length[k]
            for j in range(p):
                first, second = sums[0, k, j], scatters[k, j, j]
                shift = first / total
                sums[3, k, j] -= shift * (
                    4 * sums[2, k, j] - shift * (6 * second - 3 * shift * first)
                )
                sums[2, k, j] -= shift * (3 * second - 2 * shift * first)
                sums[0, k, j], buffer[j] = origin[j] + shift, shift * sqrt(total)
            remove_outer(&scatters[k, 0, 0], buffer, p)
            mirror(&scatters[k, 0, 0], p)
            for j in range(p):
                sums[1, k, j] = larger(scatters[k, j, j], 0)
                sums[3, k, j] = larger(sums[3, k, j], 0)
    return results


cdef vectorised shift_and_average(
    const double* row, const double* origin, double share, double* gaps, double* mean, Py_ssize_t p
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(p):
        gaps[j] = row[j] - origin[j]
        mean[j] += share * gaps[j]


cdef vectorised centre_and_sum(
    double* gaps,
    const double* mean,
    double weight,
    double* sum2,
    double* sum3,
    double* sum4,
    Py_ssize_t p,
) noexcept nogil:
    cdef double gap, square
    cdef Py_ssize_t j
    for j in range(p):
        gaps[j] -= mean[j]
    for j in range(p):
        gap = gaps[j]
        square = weight * gap * gap
        sum2[j] += square
        sum3[j] += square * gap
        sum4[j] += square * gap * gap


def class_residuals(X, order, lengths, weights):
    cdef Table table = Table(X)
    cdef const Py_ssize_t[::1] sample = integers(order), length = integers(lengths)
    cdef const double[::1] weight = doubles(weights)
    cdef Py_ssize_t n_classes = length.shape[0], p = table.p, start = 0, k, i, j, best, left, width
    results = empty((table.n, p)), zeros((4, n_classes, p))
    cdef double[:, ::1] centred = results[0]
    cdef double[:, :, ::1] sums = results[1]
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(p)
    cdef double* origin = scratch.take(p)
    cdef double total
    with nogil:
        for k in range(n_classes):
            if length[k] == 0:
                continue
            best, left = heaviest(&sample[start], &weight[0], length[k], &total), 0
            while left < p:
                width = min(max(BLOCK // length[k], 512), p - left)  # at least a page of each row
                copy(table.row(best, left, width, buffer), origin, width)
                for i in range(start, start + length[k]):
                    shift_and_average(
                        table.row(sample[i], left, width, buffer), origin,
                        weight[sample[i]] / total, &centred[i, left], &sums[0, k, left], width,
                    )
                for i in range(start, start + length[k]):
                    centre_and_sum(
                        &centred[i, left], &sums[0, k, left], weight[sample[i]],
                        &sums[1, k, left], &sums[2, k, left], &sums[3, k, left], width,
                    )
                for j in range(width):
                    sums[0, k, left + j] += origin[j]
                left += width
            start += length[k]
    return results


cdef vectorised scale_gap(
    const double* row, const double* mean, const double* inverse, double* out, Py_ssize_t p
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(p):
        out[j] = (row[j] - mean[j]) * inverse[j]


def scaled_residuals(X, positions, codes, means, inverses):
    cdef Table table = Table(X)
    cdef const Py_ssize_t[::1] sample = integers(positions), code = integers(codes)
    cdef const double[:, ::1] mean = doubles(means)
    cdef const double[::1] inverse = doubles(inverses)
    cdef Py_ssize_t p = table.p, i
    cdef Scratch scratch = Scratch()
    cdef double* buffer = scratch.take(p)
    result = empty((sample.shape[0], p))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(sample.shape[0]):
            table.expect(sample[min(i + AHEAD, sample.shape[0] - 1)])
            scale_gap(
                table.row(sample[i], 0, p, buffer), &mean[code[i], 0], &inverse[0], &out[i, 0], p
            )
    return result
