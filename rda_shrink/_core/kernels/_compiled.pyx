# cython: language_level=3, wraparound=False, cdivision=True, initializedcheck=False
"""The compiled twins of the functions marked `@kernel`, whose NumPy versions define them.

Each file but the first three is named after the module that holds its definitions. The files are
compiled as one, so that the small loops of `vectors.pxi` are inlined everywhere.
"""

include "memory.pxi"
include "vectors.pxi"
include "blas.pxi"

include "keys.pxi"
include "survey.pxi"
include "neighbours.pxi"
include "sums.pxi"
include "median.pxi"
include "signs.pxi"
include "coupled.pxi"
include "tridiagonal.pxi"
include "downdate.pxi"
include "density.pxi"
include "temperature.pxi"
