"""The limit on BLAS threads is always lifted again."""

import os
import subprocess
import sys

# In a process of its own: the suite runs on one BLAS thread, and raising that here would not do,
# since threadpoolctl lets no thread change a limit that another one holds.
OVERLAPPING = """
import time
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

from rda_shrink._core.threads import one_blas_thread

def counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

def inside(turn):
    time.sleep(0.01 * turn)
    with one_blas_thread():
        time.sleep(0.03)
        return counts()

before = counts()
with ThreadPoolExecutor(3) as pool:
    assert all(found <= {1} for found in pool.map(inside, range(3))), "not limited"
    assert counts() == before, "not restored"
    with threadpool_limits(1, "blas"):
        assert counts() <= {1}, "the user's own limit has no effect"
"""


def test_overlapping_limits_leave_the_threads_as_they_were():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", OVERLAPPING], env=environment, check=True)
