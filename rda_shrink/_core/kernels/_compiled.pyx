# cython: language_level=3, wraparound=False, cdivision=True, initializedcheck=False
"""The compiled twins of the functions marked `@kernel`, whose NumPy versions define them.

Each file but the first three is named after the module that holds its definitions. The files are
compiled as one, so that the small loops of `vectors.pxi` are inlined everywhere.
"""

include "memory.pxi"
include "vectors.pxi"
include "blas.pxi"

include "products.pxi"
include "linalg.pxi"
include "keys.pxi"
include "constant.pxi"
include "survey.pxi"
include "sums.pxi"
include "scaling.pxi"
include "refitted.pxi"
include "wild.pxi"
include "median.pxi"
include "signs.pxi"
include "coupled.pxi"
include "tridiagonal.pxi"
include "woodbury.pxi"
include "downdate.pxi"
include "rescaling.pxi"
include "density.pxi"
include "temperature.pxi"
include "ranks.pxi"
include "rank_kernel.pxi"
include "subclasses.pxi"
