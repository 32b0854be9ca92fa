"""A real cluster of two worker processes, on loopback."""

import time
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array as da
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, get_task_stream
from sklearn.model_selection import GridSearchCV

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink.study import compare

from .helpers import assert_same_model, classes

X, y = classes((300, 200, 100), 6)


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


def test_fit_and_predict(client):
    rows = da.from_array(X, (70, 6))
    with get_task_stream(client) as log:
        model = LinPoolDiscriminant().fit(rows, da.from_array(y, 110))
    assert len(log.data) >= rows.numblocks[0]
    assert_same_model(model, LinPoolDiscriminant(sphericity="ell2").fit(X, y), X)
    np.testing.assert_allclose(model.predict_proba(rows).compute(), model.predict_proba(X))


def test_a_worker_restarts_during_the_fit(client, tmp_path):
    def read(start):
        """The seventh block to be read holds its worker until that worker has been replaced."""
        import os

        from distributed import get_worker

        (tmp_path / f"read-{start}-{os.getpid()}").touch()
        if len(list(tmp_path.glob("read-*"))) >= 7 and not (tmp_path / "go").exists():
            (tmp_path / f"draft-{start}").write_text(get_worker().address)
            (tmp_path / f"draft-{start}").replace(tmp_path / "held")
            while not (tmp_path / "go").exists():
                time.sleep(0.02)
        return X[start : start + 50]

    blocks = [da.from_delayed(dask.delayed(read)(i), (50, 6), float) for i in range(0, 600, 50)]
    with ThreadPoolExecutor(1) as pool:
        fit = pool.submit(CoupledRSCMDiscriminant().fit, da.concatenate(blocks), y)
        try:
            while not (tmp_path / "held").exists() and not fit.done():
                time.sleep(0.02)
            client.restart_workers([(tmp_path / "held").read_text()], timeout=120)
            assert not fit.done()
        finally:
            (tmp_path / "go").touch()
        model = fit.result(timeout=120)
    assert len(list(tmp_path.glob("read-*"))) > len(blocks)  # lost blocks were read again
    assert_same_model(model, CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y), X)


def test_searches_and_studies_through_joblib(client):
    def run():
        search = GridSearchCV(CoupledRSCMDiscriminant(), {"beta": [0.0, 1.0]}, cv=3, n_jobs=-1)
        scores = search.fit(X, y).cv_results_["mean_test_score"]
        return np.append(scores, compare(X, y, repeats=2, n_jobs=-1)["log_loss"])

    with joblib.parallel_config(backend="sequential"):
        expected = run()
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as log:
        np.testing.assert_allclose(run(), expected, equal_nan=False)
    names = " ".join(str(task["key"]) for task in log.data)
    assert "_fit_and_score" in names and "run_trial" in names
