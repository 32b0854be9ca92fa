"""A real cluster of two worker processes, on loopback."""

import dask
import dask.array as da
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, SchedulerPlugin
from sklearn.model_selection import GridSearchCV

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant
from rda_shrink.study import compare

from ..helpers import assert_same_model, classes
from . import shuffles

X, y = classes((300, 200, 100), 6)


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def finished(client):
    """The keys of the tasks that the cluster finishes. The scheduler notes each before the client
    hears of it, whereas Dask's task stream picks them by the workers' clocks."""
    keys = []

    class Record(SchedulerPlugin):
        def transition(self, key, start, finish, *args, **kwargs):
            if finish == "memory":
                keys.append(str(key))

    client.cluster.scheduler.add_plugin(Record(), name="record")
    yield keys
    client.cluster.scheduler.remove_plugin("record")


def test_fit_and_predict(client, finished):
    rows = da.from_array(X, (70, 6))
    model = LinPoolDiscriminant().fit(rows, da.from_array(y, 110))
    assert sum("_on_block" in key for key in finished) == rows.numblocks[0]
    assert_same_model(model, LinPoolDiscriminant(sphericity="ell2").fit(X, y), X)
    np.testing.assert_allclose(model.predict_proba(rows).compute(), model.predict_proba(X))


def test_a_worker_dies_during_the_fit(client, tmp_path):
    def read(start):
        """The first attempt at one block ends its worker, with all that it has computed."""
        import os

        (tmp_path / f"read-{start}-{os.getpid()}").touch()
        if start == 300 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return X[start : start + 50]

    blocks = [da.from_delayed(dask.delayed(read)(i), (50, 6), float) for i in range(0, 600, 50)]
    model = CoupledRSCMDiscriminant().fit(da.concatenate(blocks), y)
    client.wait_for_workers(2)
    assert len(list(tmp_path.glob("read-300-*"))) > 1
    assert_same_model(model, CoupledRSCMDiscriminant(sphericity="ell2").fit(X, y), X)


def test_searches_and_studies_through_joblib(client, finished):
    def run():
        search = GridSearchCV(CoupledRSCMDiscriminant(), {"beta": [0.0, 1.0]}, cv=3, n_jobs=-1)
        scores = search.fit(X, y).cv_results_["mean_test_score"]
        return np.append(scores, compare(X, y, repeats=2, n_jobs=-1)["log_loss"])

    with joblib.parallel_config(backend="sequential"):
        expected = run()
    with joblib.parallel_config(backend="dask"):
        np.testing.assert_allclose(run(), expected, equal_nan=False)
    names = " ".join(finished)
    assert "_fit_and_score" in names and "run_trial" in names


# A cluster has two ways to shuffle. The tests without a cluster try each operation that uses them.
@pytest.mark.parametrize("name", ["shuffle", "by tasks", "merge"])
def test_shuffled_rows_keep_their_labels(client, name):
    shuffles.assert_rows_keep_their_labels(name)
