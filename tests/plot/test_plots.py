import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

from rda_shrink import CoupledRSCMDiscriminant, LinPoolDiscriminant, PanelDiscriminant
from rda_shrink.covariance import CoupledRSCM, Tabasco
from rda_shrink.plot import (
    BandwidthRiskDisplay,
    MSESurfaceDisplay,
    PanelDisplay,
    PoolingWeightsDisplay,
    StudyDisplay,
)
from rda_shrink.preprocessing import AutoLogTransformer
from rda_shrink.study import compare, summarize
from rda_shrink.theory import ar1, sample_classes

from ..helpers import classes

X, codes = classes((30, 20, 25), 12)
NAMES = ["$\\broken{$", "=1+1", "_hidden"]
y = np.array(NAMES)[codes]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("model", [CoupledRSCM(), CoupledRSCMDiscriminant(tied=False)])
def test_the_chosen_point_is_the_bottom_of_the_surface(model):
    display = MSESurfaceDisplay.from_estimator(model.fit(X, y), label=NAMES[0])
    i, j = np.unravel_index(display.nmse.argmin(), display.nmse.shape)
    np.testing.assert_allclose(display.point_.get_xydata()[0], display.grid[[j, i]], atol=0.011)
    assert (display.alpha, display.beta) == (model.alpha_[0], model.beta_[0])
    display.figure_.canvas.draw()  # a label that was typeset as mathematics would fail here


def test_heat_map_holds_the_weights():
    pipeline = make_pipeline(LinPoolDiscriminant()).fit(X, y)
    display = PoolingWeightsDisplay.from_estimator(pipeline)
    np.testing.assert_array_equal(display.im_.get_array(), pipeline[-1].weights_)
    display.figure_.canvas.draw()


def test_risk_curve_marks_the_bandwidth():
    model = Tabasco().fit(sample_classes([ar1(30, 0.6)], 40, random_state=0)[0])
    ax = pyplot.subplots()[1]
    display = BandwidthRiskDisplay.from_estimator(model, ax=ax)
    assert display.ax_ is ax
    np.testing.assert_array_equal(display.line_.get_ydata(), model.risks_)
    assert display.point_.get_xdata()[0] == model.bandwidth_


def test_study_shows_means_and_failures():
    methods = {NAMES[0]: LinPoolDiscriminant(), NAMES[2]: LinPoolDiscriminant(dof=1)}
    results = compare(X, y, methods, repeats=2, train_share=[0.3, 0.6])
    curves = StudyDisplay.from_results(results)
    means = 100 * summarize(results)["accuracy"].dropna()
    np.testing.assert_allclose(curves.ax_[0].lines[0].get_ydata(), means)
    assert curves.ax_[0].get_legend().get_texts()[1].get_text() == "_hidden (4 failed)"
    dots = StudyDisplay.from_results(results[results["train_share"] == 0.3])
    assert dots.ax_[0].lines[1].get_xdata()[0] == pytest.approx(means.iloc[0])
    for display in (curves, dots):
        display.figure_.canvas.draw()


def test_wrong_estimators_are_refused():
    with pytest.raises(NotFittedError):
        MSESurfaceDisplay.from_estimator(CoupledRSCMDiscriminant())
    with pytest.raises(ValueError, match="needs a Tabasco"):
        BandwidthRiskDisplay.from_estimator(CoupledRSCM().fit(X, y))
    with pytest.raises(ValueError, match="label must be one of"):
        MSESurfaceDisplay.from_estimator(CoupledRSCM().fit(X, y), label="other")


def assert_readable(figure):
    """No tick label of an axis overlaps another, and those of a time axis stand on one line."""
    figure.canvas.draw()
    for ax in figure.axes:
        assert ax.get_window_extent().height > 150
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = axis.get_major_ticks() + axis.get_minor_ticks()
            labels = [t.label1 for t in ticks if low <= t.get_loc() <= high and t.label1.get_text()]
            boxes = [label.get_window_extent() for label in labels if label.get_visible()]
            assert all(box.count_overlaps(boxes) == 1 for box in boxes)
            assert all(figure.bbox.contains(*box.min) for box in boxes)
            if "time" in ax.get_xlabel() and axis is ax.xaxis:
                assert len(boxes) > 1 and np.ptp([box.y1 for box in boxes]) < 1


@pytest.mark.parametrize("n_classes", [3, 60])
def test_long_class_names_stay_readable(n_classes):
    rows, numbers = classes((6,) * n_classes, 5)
    model = LinPoolDiscriminant().fit(rows, [f"{'a long name ' * 9}{k}" for k in numbers])
    assert_readable(PoolingWeightsDisplay.from_estimator(model).figure_)


def test_long_names_that_differ_in_the_middle_are_told_apart():
    names = np.array([f"{'a long name ' * 3}{k}{' and its end' * 3}" for k in "abc"])
    display = PoolingWeightsDisplay.from_estimator(LinPoolDiscriminant().fit(X, names[codes]))
    assert len({label.get_text() for label in display.ax_.get_xticklabels()}) == 3
    assert_readable(display.figure_)


@pytest.mark.parametrize("slowest", [1.3, 8, 90, 1e5])
def test_the_time_axis_stays_readable(slowest):
    results = compare(X, y, {f"{'long ' * 20}{i}": LinPoolDiscriminant() for i in "ab"}, repeats=2)
    results["fit_time"] = np.geomspace(1e-3, 1e-3 * slowest, len(results))
    display = StudyDisplay.from_results(results)
    assert_readable(display.figure_)
    assert [ax.get_legend().get_texts()[1].get_text() for ax in display.ax_] == ["Mean", "Median"]


def test_a_panel_is_drawn_with_the_names_from_its_pipeline():
    X, y = classes((20, 20), 60, gap=0.5)
    table = pd.DataFrame(X).add_prefix("$gene")
    model = make_pipeline(AutoLogTransformer(), PanelDiscriminant(n_features=4)).fit(table, y)
    display, panel = PanelDisplay.from_estimator(model, measure="log_loss"), model[-1]
    assert display.names[:4] == table.columns[panel.order_].tolist() and len(display.names) > 4
    assert display.line_.get_ydata().tolist() == panel.size_results_["log_loss"].tolist()
    widths = [bar.get_width() for bar in display.bars_]
    assert widths == panel.selection_frequency_[panel.order_].tolist()
    display.figure_.canvas.draw()
