# The twin of rows/table.py.


def merge_slots(slots, weights, squares):
    cdef const Py_ssize_t[::1] slot = integers(slots)
    cdef const double[::1] weight = doubles(weights), square = doubles(squares)
    cdef Py_ssize_t n_slots = 0, i
    for i in range(slot.shape[0]):
        n_slots = max(n_slots, slot[i] + 1)
    results = zeros(n_slots, INTP), zeros(n_slots), zeros(n_slots)
    cdef Py_ssize_t[::1] positions = results[0]
    cdef double[::1] totals = results[1], sums = results[2]
    with nogil:
        for i in range(slot.shape[0]):
            if slot[i] >= 0:
                positions[slot[i]] = i
                totals[slot[i]] += weight[i]
                sums[slot[i]] += square[i]
    return results
