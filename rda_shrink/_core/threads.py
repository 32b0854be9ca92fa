"""Keep SciPy's BLAS threads asleep.

NumPy and SciPy each bring a thread pool, and the idle one spins while the other works. Waking
both can double the time of a fit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

_LOCK = Lock()  # the limit is the process's, so overlapping ones would restore each other's
_controller = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For a large call to SciPy's LAPACK, where NumPy has no equivalent."""
    with _LOCK, _controller().limit(limits=1, user_api="blas"):
        yield
