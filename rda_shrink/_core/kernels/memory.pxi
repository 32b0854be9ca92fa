# Arguments in the layout that the loops need, and working memory.

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.string cimport memcpy, memset

import numpy as np

cdef extern from "dispatch.h":
    ctypedef void vectorised "VECTORISED"
    ctypedef double* unaliased "UNALIASED"
    void prefetch "PREFETCH"(const void* address) nogil

cdef object ascontiguousarray = np.ascontiguousarray, empty = np.empty, zeros = np.zeros
cdef object FLOAT32 = np.dtype(np.float32), FLOAT64 = np.dtype(np.float64)
cdef object INTP = np.dtype(np.intp)


cdef inline object doubles(values):
    """A C-contiguous float64 array, which is ``values`` itself if that is one."""
    return ascontiguousarray(values, FLOAT64)


cdef inline object integers(values):
    """A C-contiguous array of indices."""
    return ascontiguousarray(values, INTP)


cdef enum:
    MAX_BUFFERS = 16  # more than any kernel takes
    CACHE_LINE = 64  # bytes; a vector that lies across two lines takes twice as long to load


@cython.final
cdef class Scratch:
    """Uninitialised buffers that live as long as this object, and that tracemalloc counts."""

    cdef void* buffers[MAX_BUFFERS]
    cdef int count

    cdef double* take(self, Py_ssize_t size) except NULL:
        cdef void* buffer = NULL
        if self.count < MAX_BUFFERS:
            buffer = PyMem_RawMalloc(size * sizeof(double) + CACHE_LINE)
        if buffer == NULL:
            raise MemoryError
        self.buffers[self.count] = buffer
        self.count += 1
        return <double*>(<char*>buffer + -<size_t>buffer % <size_t>CACHE_LINE)

    def __dealloc__(self):
        for i in range(self.count):
            PyMem_RawFree(self.buffers[i])


@cython.final
cdef class Table:
    """The user's X, read in place: float32 or float64, with any strides."""

    cdef const double[:, :] wide
    cdef const float[:, :] narrow
    cdef bint single
    cdef Py_ssize_t n, p

    def __cinit__(self, X):
        self.n, self.p = X.shape
        self.single = X.dtype == FLOAT32 and X.flags.aligned
        if self.single:
            self.narrow = X
        elif X.dtype == FLOAT64 and X.flags.aligned:
            self.wide = X
        else:
            self.wide = X.astype(FLOAT64)

    cdef inline const double* row(
        self, Py_ssize_t i, Py_ssize_t start, Py_ssize_t size, double* buffer
    ) noexcept nogil:
        """Some adjacent values of row i, converted into ``buffer`` only if they have to be."""
        cdef Py_ssize_t j
        if self.single:
            for j in range(size):
                buffer[j] = self.narrow[i, start + j]
        elif self.wide.strides[1] == sizeof(double) and size > 0:
            return &self.wide[i, start]
        else:
            for j in range(size):
                buffer[j] = self.wide[i, start + j]
        return buffer

    cdef inline void expect(self, Py_ssize_t i) noexcept nogil:
        """Start to load row i. The processor cannot foresee rows that are read out of order."""
        cdef Py_ssize_t line
        for line in range(min((self.p + 7) // 8, 32)):  # it does foresee the rest of a long row
            if self.single:
                prefetch(&self.narrow[i, 8 * line])
            else:
                prefetch(&self.wide[i, 8 * line])


cdef inline void copy(const double* source, double* target, Py_ssize_t n) noexcept nogil:
    memcpy(target, source, n * sizeof(double))


cdef inline void clear(double* target, Py_ssize_t n) noexcept nogil:
    memset(target, 0, n * sizeof(double))
