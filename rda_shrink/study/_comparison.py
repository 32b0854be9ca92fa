"""A comparison from end to end: its warnings, its trials, its test, and its advice."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .. import CoupledRSCMDiscriminant, ScreeningWarning
from .._core.preprocessing.logarithm import fit_logarithm
from .._files.cells import quoted
from .._storage.description import CENTRED, priors_text, steps_text, target_text
from ._classifier import StudyClassifier
from ._doubts import sample_doubts, size_doubts, threshold_doubts, twin_doubts
from ._methods import CLOSED_FORM, PANEL, for_width
from ._order import order_doubts
from ._permutation import PermutationTest, run_permutations
from ._prepare import analysis_of
from ._report.details import inspect_trial
from ._running import results_of, run_plan
from ._source import Source
from ._splits import Plan
from ._text import MEASURE_NAMES, figure
from ._trial import Trial, take_sides

# A step clearly helps if it gains this much, and so many standard errors over the splits.
_LEAST_GAIN, _STANDARD_ERRORS = 0.02, 2.5
_SPANNING = 0.8  # of the groups must hold several classes, or centring is not worth a try


def fit_whole(study: StudyClassifier, X: Any, y: Any, groups: Any, source: Source) -> list[str]:
    """Fit a study to all samples, and return its warnings with the places of the samples."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore", ScreeningWarning)  # `sample_doubts` says where they are
        warnings.filterwarnings("ignore", "(Samples|Features) without any value")
        doubts = study._fit(X, y, groups, source) + sample_doubts(study._form, source)
    return doubts + [str(each.message) for each in caught]


def plan_under(study: StudyClassifier, plan: Plan, n_measured: int | None) -> Plan:
    analysis = analysis_of(study, plan.classes, np.bincount(plan.codes), n_measured)
    return replace(plan, analysis=analysis, unprepared=plan.unprepared or analysis.has_steps)


@dataclass
class Comparison:
    """Some methods on a plan's splits. `check` comes first, and `run` before the rest."""

    plan: Plan
    study: StudyClassifier  # the analysis that the whole fit, the texts and the report describe
    methods: dict[str, Any]
    source: Source
    measure: str
    seed: Any
    n_jobs: int | None
    whole: StudyClassifier | None = None  # Coupled RSCM on all samples, if it can take them
    panel: StudyClassifier | None = None
    warnings: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)  # what was done to every method
    trials: list[Trial] = field(default_factory=list)
    test: PermutationTest | None = None

    def __post_init__(self) -> None:
        self.plan = plan_under(self.study, self.plan, self.source.n_measured)
        self.methods, notes = for_width(self.methods, self.plan)
        self.settings = self._settings() + notes

    @property
    def coupled(self) -> StudyClassifier:
        wild = getattr(self.study.estimator, "wild", "auto")
        return self.study._around(CoupledRSCMDiscriminant(wild=wild))

    @property
    def results(self) -> pd.DataFrame:
        return results_of(self.trials)

    def check(self, repeats: int, strict: bool) -> list[str]:
        """The warnings. Unless ``strict``, X may be for the user's own estimators alone."""
        plan, source, whole = self.plan, self.source, self.coupled
        try:
            whole.set_params(sensitivity=None, specificity=None)
            self.warnings = self._fit(whole) + twin_doubts(whole._form, source)
            self.whole = whole
        except (ValueError, TypeError):
            if strict or plan.analysis.center:
                raise
        trained = [np.bincount(plan.codes[s.train], minlength=2)[:2] for s in plan.final_splits]
        self.warnings += order_doubts(plan, source.option("groups"))
        self.warnings += size_doubts(plan, repeats, self.measure, source)
        names = [*map(str, plan.classes)]
        self.warnings += threshold_doubts(plan.analysis, names, np.min(trained, 0))
        return self.warnings

    def select_panel(self) -> None:
        if self.plan.analysis.features:
            self.panel = clone(self.study).set_params(sensitivity=None, specificity=None)
            self.warnings += [d for d in self._fit(self.panel) if d.startswith("The panel")]

    def _fit(self, study: StudyClassifier) -> list[str]:
        plan = self.plan
        return fit_whole(study, plan.X, plan.classes[plan.codes], plan.group_names, self.source)

    def run(self, progress: bool, for_report: bool) -> pd.DataFrame:
        inspect = inspect_trial if for_report else None
        self.trials = run_plan(self.plan, self.methods, self.n_jobs, progress, inspect)
        return self.results

    def permute(self, n_permutations: int, progress: bool = True) -> PermutationTest:
        """Test the panel, or else the better closed-form classifier, or else the best method."""
        names = [PANEL] if PANEL in self.methods else [n for n in CLOSED_FORM if n in self.methods]
        tested = {name: self.methods[name] for name in names or self.methods}
        arguments = self.measure, n_permutations, self.seed, self.n_jobs, progress
        self.test = run_permutations(self.plan, tested, *arguments)
        return self.test

    def advice(self) -> list[str]:
        """Both of Coupled RSCM's scores, for each step that the study lacks and would gain by."""
        plan, found = self.plan, []
        is_study = isinstance(self.methods.get(CLOSED_FORM[0]), StudyClassifier)
        if not is_study or self.results["accuracy"].isna().all():
            return []
        everything = replace(plan.splits[0], train=np.arange(len(plan.codes)))
        is_file, plain = self.source.is_file, replace(plan.analysis, center=False)
        if not plain.transform:
            X = take_sides(replace(plan, analysis=plain), everything).training.X
            if fit_logarithm(X).scales.any():
                flag = "--transform log" if is_file else "log=True"
                found += self._gain("The logarithm", flag, log=True)
        if not plan.analysis.center and plan.groups is not None:
            classes = pd.Series(plan.codes).groupby(plan.groups)
            if classes.size().min() > 1 and (classes.nunique() > 1).mean() > _SPANNING:
                flag = "--center" if is_file else "center=True"
                gain = self._gain("Centring each group", flag, center=True)
                found += [f"{text} It changes the question. {CENTRED}" for text in gain]
        return found

    def _gain(self, step: str, flag: str, **change: bool) -> list[str]:
        name, measure, results = CLOSED_FORM[0], self.measure, self.results
        splits, changed = self.plan.final_splits, clone(self.methods[name]).set_params(**change)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # they would speak of one split
            plan = replace(self.plan, splits=splits, unprepared=False)
            after = results_of(run_plan(plan, {name: changed}, None, False))[measure]
        is_own = (results["method"] == name) & (results["train_share"] == splits[0].share)
        before = results.loc[is_own, measure].reset_index(drop=True)
        gains = before - after if measure == "log_loss" else after - before
        if not gains.mean() >= np.maximum(_LEAST_GAIN, _STANDARD_ERRORS * gains.sem()):
            return []
        return [
            f"{step} would help: on the same splits, {name} has a mean {MEASURE_NAMES[measure]} of "
            f"{figure(after.mean(), measure)} with {flag}, and {figure(before.mean(), measure)} "
            "without. If you take it, report that you tried both."
        ]

    def _settings(self) -> list[str]:
        analysis, classes = self.plan.analysis, list(map(str, self.plan.classes))
        sentences = steps_text(analysis) + priors_text(analysis.priors, classes)
        if analysis.priors is not None and not analysis.target:
            unmoved = (n for n, each in self.methods.items() if not hasattr(each, "predict_proba"))
            sentences += [
                f"{name} has no probabilities, so it ignored the priors." for name in unmoved
            ]
        if analysis.target and analysis.positive is not None:
            sentences.append(
                "In each split, each method's threshold was set for "
                f"{target_text(analysis.target)} on held-out training samples. The recall of "
                f"{quoted(classes[analysis.positive])} is the "
                "sensitivity on test samples, and the other recall the specificity."
            )
        return sentences
