"""A fit leaves the process's limit on BLAS threads alone."""

import os
import subprocess
import sys

# In a process of its own, since the suite runs on one BLAS thread. The limit is read inside the
# tridiagonal reduction, the step that gains most from a single thread.
WATCHED = """
import numpy as np
from threadpoolctl import threadpool_info

from rda_shrink import CoupledRSCMDiscriminant
from rda_shrink._core.factors import tridiagonal

def limits():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

before, during, reduce = limits(), [], tridiagonal.dsytrd
tridiagonal.dsytrd = lambda *a, **k: during.append(limits()) or reduce(*a, **k)
X = np.random.default_rng(0).normal(size=(1400, 650))
CoupledRSCMDiscriminant().fit(X, np.arange(1400) % 2)
assert during == [before] and limits() == before
"""


def test_the_limit_never_changes():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", WATCHED], env=environment, check=True)
