"""The ``plan`` command: how large a study must be, or what one of a given size can show."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from json import dumps

from bayes_lbc._errors import ApproximationWarning, InputError
from bayes_lbc.frequentist import Scenario

# Puts the log, the square root and the straight line four standard errors apart.
_USUAL_SE_LAM = 0.125
_USUAL_SHAPES = (0.0, 0.5, 1.0)


@dataclass(frozen=True)
class _Answer:
    """At size ``n``, ``quantity`` has this ``value``."""

    quantity: str
    q: float | None
    value: float
    n: int
    cautions: list[str]


def plan(
    *,
    sigma: float,
    lam: float,
    baseline_risk: float,
    risk_ratio: float,
    n: int | None = None,
    se_lam: float | None = None,
    se_median_effect: float | None = None,
    power: float | None = None,
    q: float = 1.0,
    against: list[float] | None = None,
    alpha: float = 0.05,
    lam_bounds: tuple[float, float] = (0.0, 8.0),
    json: bool = False,
) -> None:
    """Find the sample size that a study needs, or what a study of a given size can show.

    The exposure is log-normal, in the unit that puts its 95th percentile at 1. With no target and no
    size, the targets are a standard error of 0.125 for λ and a power of 0.8.

    Parameters
    ----------
    sigma
        The standard deviation of the log of the exposure.
    lam
        The true shape: 0 is the log, 0.5 the square root and 1 a straight line.
    baseline_risk
        The risk at the exposure's 5th percentile.
    risk_ratio
        The risk at the 95th percentile, divided by that at the 5th.
    n
        A sample size. Gives its standard errors and power, in place of a size for each target.
    se_lam
        A target for the standard error of λ.
    se_median_effect
        A target for the standard error of the median effect.
    power
        A target for the power to reject each wrong shape.
    q
        The scale of the median effect.
    against
        A fixed shape to reject; repeat it for several. By default 0, 0.5 and 1, less the true shape.
    alpha
        The level of the likelihood-ratio test.
    lam_bounds
        The bounds within which λ will be estimated.
    json
        Print one JSON object, with null for what is infinite.
    """
    scenario = Scenario.from_design(sigma=sigma, lam=lam, baseline_risk=baseline_risk, risk_ratio=risk_ratio)
    has_target = any(target is not None for target in (se_lam, se_median_effect, power))
    if n is not None and has_target:
        raise InputError("Give either --n or targets (--se-lam, --se-median-effect, --power), not both.")
    if not has_target:
        se_lam = _USUAL_SE_LAM
    if power is None and (against or not has_target):
        power = 0.8
    lower, upper = lam_bounds
    shapes = against or [shape for shape in _USUAL_SHAPES if shape != lam and lower <= shape <= upper]

    def answer(quantity: str, shape: float | None, value: float, size: int) -> _Answer:
        tested = shape if quantity == "power" else None
        cautions = scenario.cautions(size, q=tested, alpha=alpha, lam_bounds=lam_bounds)
        return _Answer(quantity, shape, value, size, cautions)

    with warnings.catch_warnings():
        # The same reasons are printed under each answer.
        warnings.filterwarnings("ignore", "Large-sample theory|With beta1 = 0", ApproximationWarning)
        if n is None:
            rows = _sizes(scenario, se_lam, se_median_effect, power, q, shapes, alpha, lam_bounds)
        else:
            rows = _precision(scenario, n, q, shapes, alpha, lam_bounds)
        answers = [answer(*row) for row in rows]
    if not answers:
        raise InputError("No usual shape lies within --lam-bounds. Name one with --against.")
    print(_as_json(scenario, q, alpha, answers) if json else _as_text(scenario, q, alpha, answers))


_Row = tuple[str, float | None, float, int]


def _sizes(
    scenario: Scenario,
    se_lam: float | None,
    se_median_effect: float | None,
    power: float | None,
    q: float,
    shapes: list[float],
    alpha: float,
    bounds: tuple[float, float],
) -> Iterator[_Row]:
    if se_lam is not None:
        yield "se_lam", None, se_lam, scenario.sample_size(se_lam=se_lam, lam_bounds=bounds)
    if se_median_effect is not None:
        n = scenario.sample_size(se_median_effect=se_median_effect, q=q, lam_bounds=bounds)
        yield "se_median_effect", q, se_median_effect, n
    if power is not None:
        for shape in shapes:
            yield (
                "power",
                shape,
                power,
                scenario.sample_size(power=power, q=shape, alpha=alpha, lam_bounds=bounds),
            )


def _precision(
    scenario: Scenario, n: int, q: float, shapes: list[float], alpha: float, bounds: tuple[float, float]
) -> Iterator[_Row]:
    if n < 1:
        raise InputError(f"--n must be at least 1, not {n}.")
    yield "se_lam", None, scenario.asd()["lam"] / math.sqrt(n), n
    yield "se_median_effect", q, scenario.asd_median_effect(q) / math.sqrt(n), n
    for shape in shapes:
        yield "power", shape, scenario.power(n, shape, alpha, lam_bounds=bounds), n


def _as_json(scenario: Scenario, q: float, alpha: float, answers: list[_Answer]) -> str:
    design = {"baseline_risk": scenario.baseline_risk, "risk_ratio": scenario.risk_ratio}
    report = {
        "scenario": asdict(scenario) | design,
        "median_effect": {"q": q, "value": scenario.median_effect(q)},
        "alpha": alpha,
        "answers": [asdict(row) | ({} if math.isfinite(row.value) else {"value": None}) for row in answers],
    }
    return dumps(report, indent=2)


def _as_text(scenario: Scenario, q: float, alpha: float, answers: list[_Answer]) -> str:
    low = scenario.baseline_risk
    lines = [
        f"Shape λ = {scenario.lam:g}; log exposure with standard deviation {scenario.sigma:g}.",
        f"Risk {low:.4g} at the 5th percentile and {low * scenario.risk_ratio:.4g} at the 95th, where x = 1.",
        f"Median effect {scenario.median_effect(q):.4g} at q = {q:g}.",
        "",
    ]
    previous: list[str] = []
    for row in answers:
        if row.quantity == "power":
            value = "above 99.9%" if row.value > 0.999 else f"{row.value:.1%}"
            claim = f"power {value} to reject the shape {row.q:g} at level {alpha:g}"
        else:
            claim = f"standard error {row.value:.4g} for {'λ' if row.q is None else 'the median effect'}"
        lines.append(f"n = {row.n:,}: {claim}")
        cautions = ["As above."] if row.cautions and row.cautions == previous else row.cautions
        previous = row.cautions
        for caution in cautions:
            lines.append(textwrap.fill(caution, 88, initial_indent="  Caution: ", subsequent_indent="    "))
    return "\n".join(lines)
