"""One writer and many readers. Every interleaving is forced, so nothing depends on timing."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from rda_shrink import CoupledRSCMDiscriminant

from ..helpers import classes

X, y = classes((30, 20, 25), 3)


def started():
    return CoupledRSCMDiscriminant().partial_fit(X[:40], y[:40], classes=[0, 1, 2])


def interrupted(job, interruption, at=None):
    """Run ``job``, and run ``interruption`` in another thread before the job's line ``at``.

    Only the estimators' own lines count, since the core holds no shared state. Returns the
    job's result and the number of lines.
    """
    lines = []

    def trace(frame, event, _):
        name = frame.f_globals.get("__name__", "")
        if not name.startswith(("rda_shrink._classifiers", "rda_shrink._validation")):
            return None
        if event == "line" and "check_" not in frame.f_code.co_name:
            if len(lines) == at:
                with ThreadPoolExecutor(1) as other:
                    other.submit(interruption).result()
            lines.append(frame.f_lineno)
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        return job(), len(lines)
    finally:
        sys.settrace(before)


def every_line(job):
    model = started()
    n_lines = interrupted(lambda: job(model), None)[1]
    assert n_lines > 10
    return range(n_lines)


def add(model):
    return model.partial_fit(X[40:], y[40:])


def refit(model):
    return model.fit(X, np.array(["a", "b"])[y % 2])


def fail(model):
    with pytest.raises(ValueError, match="NaN"):
        model.fit(X[:, :2] * np.nan, y % 2)
    return model


def read(model):
    return model.predict(X).tolist()


@pytest.mark.parametrize("write", [add, refit, fail])
@pytest.mark.parametrize("paused", ["reader", "writer"])
def test_any_interleaving_gives_the_quiet_model(write, paused):
    quiet = write(started())
    answers = [read(started()), read(quiet)]
    for line in every_line(read if paused == "reader" else write):
        model, seen = started(), []
        jobs = [lambda m=model, s=seen: s.append(read(m)), lambda m=model: write(m)]
        interrupted(*(jobs if paused == "reader" else jobs[::-1]), at=line)
        assert seen[0] in answers
        assert_array_equal(model.predict_proba(X), quiet.predict_proba(X))


def test_reading_changes_no_attribute():
    model = started()
    before = dict(vars(model))
    model.predict(X), model.transform(X), model.covariances_, dir(model), pickle.dumps(model)
    assert vars(model).keys() == before.keys()
    assert all(getattr(model, name) is value for name, value in before.items())
