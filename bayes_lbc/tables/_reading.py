"""What every table reads from a result: counts, one ratio, and the footnotes that go with them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_lbc._core.directions import Directions
from bayes_lbc._core.regression import Regression
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._errors import InputError, LBCWarning, warn
from bayes_lbc._mle.covariance import covariance
from bayes_lbc._mle.screening import has_few_groups
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.view import View
from bayes_lbc._words import tables as words
from bayes_lbc._words.cautions import few_units
from bayes_lbc._words.flags import Flag
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import join, names_by_text
from bayes_lbc.tables._columns import CasesAndControls, Column, Events

RATIO = ["estimate", "lower", "upper"]


def counts(data: Prepared, members: np.ndarray) -> dict[str, Any]:
    """Count the people, the events and any person-time in some rows. A survey's weights play no part."""
    table = data.table
    repeats = 1 if table.weights is None or table.design else table.weights
    found: dict[str, Any] = {
        "n": int(table.people()[members].sum()),
        "events": int((table.events * repeats)[members].sum()),
    }
    if table.kind == "poisson":
        found["person_time"] = float((table.roles["person_time"] * repeats)[members].sum())
    return found


def counts_column(*models: Prepared, optional: bool = False) -> Column:
    """Events over people would read as a risk, which a case-control sample does not have."""
    if all(data.table.notes.case_control or data.table.kind == "matched" for data in models):
        return CasesAndControls("Cases/controls", optional=optional)
    among = "person_time" if models[0].table.kind == "poisson" else "n"
    return Events(words.counts_heading(models[0]), people=among, optional=optional)


def _directions(estimate: Estimate) -> Directions:
    data, working = estimate.data, estimate.findings.maximum.working
    layout, cells = data.layout, data.cells
    regressors = data.terms.regressors(working[layout.shapes], cells.u, cells.design)
    return Directions.left_open(Regression(regressors, cells.outcome), working[layout.exposures :])


def can_estimate(estimate: Estimate, contrasts: Array) -> np.ndarray:
    """Say for each contrast of the working coefficients whether the data alone give it a finite value."""
    if estimate.imputations:
        return np.all([can_estimate(each, contrasts) for each in estimate.imputations], axis=0)
    if not estimate.findings.maximum.separated:
        return np.ones(len(contrasts), bool)
    return _directions(estimate).can_estimate(contrasts[:, estimate.data.layout.coefficients])


def _steadied(estimate: Estimate) -> Estimate:
    """Give a separated MLE some information in the directions that have none.

    Their variances are so vast that the rounding error would reach the contrasts that can be estimated.
    """
    maximum, layout = estimate.findings.maximum, estimate.data.layout
    if not (isinstance(estimate, PointEstimate) and estimate.plan.is_flat):
        return estimate
    directions, found = _directions(estimate), maximum.derivatives
    loose = np.zeros((layout.size, directions.loose.shape[1]))
    loose[layout.coefficients] = directions.loose * directions.unit[:, None]
    added = loose @ loose.T
    found = found._replace(observed=found.observed + added, expected=found.expected + added)
    return replace(estimate, covariance=covariance(estimate.data, maximum.working, found, estimate.cov_type))


@dataclass(frozen=True)
class Contrast:
    """The two exposures that a table's ratios compare."""

    exposure: Exposure
    x: float
    reference: float
    per: Any = None

    @classmethod
    def of(cls, view: View[Estimate], group: Group, x: Any, reference: Any, per: Any) -> "Contrast":
        """Read the arguments of ``odds_ratio``. Without any, the contrast is that of the summary."""
        exposure = view.data.exposures[group.k]
        if x is None and reference is None and per is None:
            return cls(exposure, *exposure.contrast[::-1])
        question = view.of_group(group).ask_ratio(x, reference, per)
        if question.size != 1:
            raise InputError("A table holds one contrast, so x= and reference= take one number each.")
        start = reference if question.references is None else question.references
        return cls(exposure, float(question.index[0]), float(np.ravel(start)[0]), per)

    @property
    def phrase(self) -> str:
        return words.contrast(self.exposure, self.x, self.reference)

    @property
    def phrase_with_step(self) -> str:
        return self.phrase + words.step_name(self.per)

    @property
    def note(self) -> str:
        why = words.why_this_contrast(self.exposure, self.x, self.reference, self.per)
        return f"The {wording(self.exposure).ratio} is for {self.phrase}{why}."

    def ratio(self, view: View[Estimate], group: Group, alpha: float) -> dict[str, float]:
        """Return a curve's ratio and its best interval."""
        [row] = curve_at(view, group, np.array([self.x]), self.reference, alpha)
        return dict(zip(RATIO, row.tolist(), strict=True))


def curve_at(view: View[Estimate], group: Group, x: Array, reference: float, alpha: float) -> Array:
    """Return a curve's ``RATIO`` at each x, or NaN where separation leaves it none."""
    estimate = view.estimate
    if estimate.findings.maximum.is_separated_by(group.k):
        estimate = _steadied(estimate)
    question = view.of_group(group).ask_ratio(x, reference, alpha=alpha)
    ratios = estimate.answer(question)[RATIO].to_numpy(copy=True)
    if estimate.has("separation"):
        # Given the shapes the log ratio is linear, so unit vectors read off its contrast.
        layout = view.data.layout
        units = np.eye(layout.size)
        units[:, layout.shapes] = estimate.findings.maximum.working[layout.shapes]
        contrasts = group.curve.log_ratio(units, x, np.full(len(x), reference)).T
        ratios[~can_estimate(estimate, contrasts)] = np.nan
    return ratios


def troubles(view: View[Estimate]) -> list[Flag]:
    """Return the flags that a reader must know of. A λ that rests on 0 is the log, which is no fault."""
    at_the_log = [each.k for each in view.exposures if view.estimate.point[each.k] == 0]
    return [flag for flag in view.flags if not (flag.name == "lam_on_bound" and flag.exposure in at_the_log)]


def caution(view: View[Estimate], where: str = "") -> list[str]:
    """Return a footnote on what needs care in a result, if anything. A table travels without its warnings."""
    estimate = view.estimate
    clauses = words.flag_clauses(view.data, troubles(view))
    if few_units(view.data, isinstance(estimate, PointEstimate) and estimate.cov_type == "sandwich"):
        clauses.append(words.FEW_UNITS)
    if estimate.interval_kind != "credible" and has_few_groups(view.data):
        clauses.append(words.FEW_GROUPS)
    narrow = f" {words.TOO_NARROW}" if estimate.is_too_narrow else ""
    return [f"Caution{where}: {'; '.join(clauses)}.{narrow}"] if clauses else []


def design_notes(view: View[Estimate]) -> list[str]:
    count = len(view.estimate.imputations)
    return words.design_notes(view.data) + ([words.pooled(count)] if count else [])


def cautions_of(views: dict[str, View[Estimate]]) -> list[str]:
    """Return the footnotes for several named results. Those that need the same one share it."""
    alike = names_by_text({name: "".join(caution(view)) for name, view in views.items()})
    return [note for names in alike.values() for note in caution(views[names[0]], f" for {join(names)}")]


def announced(note: str, advice: str, category: type[LBCWarning]) -> str:
    """Warn of what a footnote says, with advice that is for the analyst alone."""
    warn(f"{note} {advice}".rstrip(), category)
    return note
