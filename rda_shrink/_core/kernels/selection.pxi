# The twin of rule/selection.py.


def merits(losses, reference, labels, double standard_errors):
    cdef const double[:, ::1] loss = doubles(losses)
    cdef const double[::1] before = doubles(reference), importance = doubles(labels.importance)
    cdef Py_ssize_t m = loss.shape[1], c, i
    cdef double size = labels.size, mean
    cdef Scratch scratch = Scratch()
    cdef double* gains = scratch.take(m)
    result = empty(loss.shape[0])
    cdef double[::1] merit = result
    with nogil:
        for c in range(loss.shape[0]):
            for i in range(m):
                gains[i] = before[i] - loss[c, i]
            mean = dot(gains, &importance[0], m)
            for i in range(m):
                gains[i] = (gains[i] - mean) * (gains[i] - mean)
            merit[c] = (mean - standard_errors * sqrt(dot(gains, &importance[0], m) / size)) * size
    return result
