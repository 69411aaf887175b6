"""The sentences of a comparison of shapes. They rule shapes out, and never crown one of those that remain."""

from typing import Literal, NamedTuple

import numpy as np

from bayes_lbc._data.combinations import can
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._words.kinds import counted, wording
from bayes_lbc._words.phrases import join, name_of, p_text, plural

UNDEFINED = "not defined with zeros on the curve"
ONLY_THESE_SHAPES = "What follows compares only the shapes in the table."
AT_THE_MEAN = "The slopes are averages over the groups; pass one group's curve for its own."
NOT_THE_MLE = (
    "AIC, BIC and the tests are withheld: they hold at the MLE, and this is a mode under priors. "
    "Compare the MLE or the posterior."
)
SEPARATED = "The tests are withheld: the exposure separates the outcomes, which every shape fits perfectly."
SCALED_BY_DESIGN = "Tests are scaled by λ's design effect (Rao and Scott); AIC and BIC are withheld."
OVERSTATED = (
    "The rows are overdispersed, so this table overstates every difference. compare(model.fit_mle()) allows "
    "for that."
)
IMPROPER = "Bayes factors are withheld: under an improper prior they mean nothing."
ON_BETA1 = (
    "Bayes factors are withheld: a prior on beta1 means something else at each shape, as its scale changes."
)
DEPENDENT = "The Bayes factor is withheld: it takes people as independent."
LEANS_OTHER_WAY = (
    "The Bayes factor leans the other way, since the effect is small beside what the prior allows."
)
LESS_SURE = "The Bayes factor is less sure than the p-value, since the prior allows much larger effects."

Standing = Literal["kept", "mixed", "rejected", "beyond"]


class Judgement(NamedTuple):
    standing: Standing
    """``"beyond"`` is a shape that the free one cannot take, and that beats it."""
    evidence: str


def judge(evidence: str, against: bool, inside: bool) -> Judgement:
    """Set a shape's own evidence beside λ's interval, so that the verdict never contradicts the summary."""
    if against != inside:
        return Judgement("rejected" if against else "kept", evidence)
    return Judgement("mixed", f"{evidence}, but {'inside' if inside else 'outside'} λ's 95% interval")


def verdict(judgements: dict[str, Judgement]) -> str:
    """Sum up the judgement of each fixed shape, given by its label."""

    def listed(standing: Standing) -> str:
        shapes = [f"{label} ({j.evidence})" for label, j in judgements.items() if j.standing == standing]
        return f"the {join(shapes)} {plural('shape', len(shapes))}" if shapes else ""

    if beyond := listed("beyond"):
        return (
            f"The data prefer {beyond} to the free shape, whose range does not reach there. Widen "
            "lam_bounds= or the prior on λ, and compare again."
        )
    kept, mixed, rejected = listed("kept"), listed("mixed"), listed("rejected")
    sentences = [
        kept and f"The data are consistent with {kept}.",
        rejected and f"{'They' if kept else 'The data'} count against {rejected}.",
        mixed and f"The evidence is mixed on {mixed}.",
    ]
    left = [label for label, judgement in judgements.items() if judgement.standing != "rejected"]
    if len(left) > 1:
        sentences.append(
            "No one shape is singled out, so report the free shape's intervals, which allow for that."
        )
    elif kept:
        sentences.append(
            f"Of these, the {left[0]} shape would do, but its intervals would ignore the doubt about λ."
        )
    elif judgements:
        sentences.append("Keep the shape free.")
    return " ".join(filter(None, sentences))


def factor_text(log_factor: float) -> str:
    """Write a Bayes factor as people say it."""
    if abs(log_factor) > np.log(1e6):
        return "Bayes factor above 1,000,000" if log_factor > 0 else "Bayes factor below 1/1,000,000"
    size = float(f"{np.exp(abs(log_factor)):.2g}")
    return f"Bayes factor {'1/' if log_factor < 0 and size != 1 else ''}{size:,g}"


def evidence(p_value: float, log_factor: float = np.nan) -> str:
    both = [
        p_text(p_value) if not np.isnan(p_value) else "",
        "" if np.isnan(log_factor) else factor_text(log_factor),
    ]
    return "; ".join(filter(None, both))


def undefined(labels: list[str]) -> str:
    return (
        f"With zeros on the curve, the {' and '.join(labels)} shape is not defined; zeros='indicator' allows "
        "it."
    )


def too_weak(p_value: float, can_simulate: bool, has_factors: bool) -> str:
    remedy = " Pass bootstrap=999, or compare the posterior." if can_simulate else " Compare the posterior."
    return (
        f"The evidence of an association ({p_text(p_value)}) is too weak for the χ² test of a shape, so its "
        f"p-values are withheld. Take λ's interval as a rough guide.{remedy * has_factors}"
    )


def scaled_by_dispersion(scale: float) -> str:
    return (
        f"The rows are overdispersed, so the tests are F tests scaled by a dispersion of {scale:.1f}, and "
        "AIC and BIC overstate the differences."
    )


def no_maximum(label: str) -> str:
    return f"The {label} model has no finite maximum, so its row is not reliable."


def poor_draws(label: str, faults: list[str]) -> str:
    return f"The draws of the {label} shape are not reliable: {'; '.join(faults)}."


def high_pareto_k(data: Prepared, label: str, limit: float, people: int) -> str:
    remedy = "; cross_validate refits instead" if can(data.table, "independent yes/no outcomes") else ""
    return (
        f"Pareto k exceeds {limit:.2g} for {people:,} of the {counted(data)} under the {label} shape, so its "
        f"elpd_loo may be too high{remedy}."
    )


def nonlinearity(exposure: Exposure, p_value: float, log_factor: float, by_square_root: bool) -> str | None:
    if np.isnan(p_value):
        return None
    found, own = "evidence" if p_value < 0.05 else "no clear evidence", wording(exposure)
    return (
        f"There is {found} that the {own.log} {own.verb} not a straight line in {name_of(exposure)} "
        f"({evidence(p_value, log_factor)})."
    ) + (" The p-value is that of a square-root term added to the line." if by_square_root else "")


def predicts_worse(labels: list[str]) -> str:
    return (
        f"These predict clearly worse than the best: {join(labels)}."
        if labels
        else "No model predicts clearly worse than the best."
    )


def pooled(imputations: int, has_evidence: bool) -> str:
    missing = (
        " Some of them withhold their evidence, so there is none to combine." if not has_evidence else ""
    )
    return f"The table combines {imputations} imputations.{missing}"
