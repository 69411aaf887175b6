"""The headings, footnotes and warnings of the tables."""

from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._words import unseen
from bayes_lbc._words.flags import Flag
from bayes_lbc._words.kinds import Wording, counted, wording
from bayes_lbc._words.phrases import (
    adjusted_for,
    among_whom,
    for_which,
    join,
    name_and_unit,
    name_of,
    names_by_text,
    number,
    percent,
)

_FLAGS = {
    "lam_on_bound": "the shape{which} lies at an end of the range that was allowed",
    "shape_unidentified": "the data say little about the shape{which}",
    "separation": "some outcomes are predicted perfectly (separation)",
    "overdispersed": "the counts scatter more than the model allows",
    "not_converged": "the estimation did not converge, so the numbers are not reliable",
    "prior_conflict": "a prior conflicts with the data{which}",
    "misfit": "no Box-Cox curve within the bounds follows the data{which} well",
    "sparse_levels": "a factor has so few people to a level that ratios are exaggerated",
    "nonproportional": "the hazard ratio{which} changes over follow-up, and this is its average",
    "exposure_model": "the log of the exposure is not normal, as the correction for its assay assumes",
    "sd_on_bound": "the groups were estimated not to differ, so the intervals allow for no clustering",
}

_SINGULAR = {"years": "year", "months": "month", "weeks": "week", "days": "day", "hours": "hour"}

FEW_UNITS = "the standard errors rest on few sampling units, and can be far too small"
FEW_GROUPS = "there are few groups, so intervals for what varies between them are too narrow"
TOO_NARROW = "The intervals do not allow for the excess scatter, and are too narrow."


def flag_clauses(data: Prepared, flags: list[Flag]) -> list[str]:
    """Say what each flag means, to a reader of the paper."""
    whose = ["" if flag.exposure is None else for_which(data.exposures[flag.exposure]) for flag in flags]
    clauses = (_FLAGS[flag.name].format(which=which) for flag, which in zip(flags, whose, strict=True))
    return list(dict.fromkeys(clauses))


def design_notes(data: Prepared) -> list[str]:
    """Say how the estimates allow for the way in which people were sampled."""
    table, notes = data.table, []
    if table.design:
        weighted = "Estimates are weighted and allow for the survey's design. Counts are not weighted."
        notes.append(weighted if table.is_weighted else "The intervals allow for clustering.")
    if "limit" in table.roles:
        notes.append(f"For the curve, values below detection were {unseen.treatment(data.exposures[0])}.")
    if "error" in table.roles:
        notes.append(
            f"The curve is corrected for an error of SD {unseen.error_size(data)} in the log exposure."
        )
    names = {
        role: join([name_and_unit(data, column)[0] for column in columns])
        for role, columns in table.notes.columns.items()
    }
    sentences = {
        "matched": "Estimates are conditional on the matched sets.",
        "stratify": "The baseline hazard is stratified by {}.",
        "group": "There is a random intercept for {}, so ratios are within a group.",
    }
    return notes + [text.format(names[role]) for role, text in sentences.items() if role in names]


def pooled(count: int) -> str:
    return f"Estimates are pooled over {count} imputed data sets. Counts and limits are those of the first."


def counts_heading(data: Prepared) -> str:
    return "Events/person-time" if data.table.kind == "poisson" else f"Events/{counted(data)}"


def ratio_heading(own: Wording, interval_kind: str, alpha: float) -> str:
    return f"{own.abbreviation} ({percent(alpha)} {'CI' if interval_kind == 'confidence' else 'CrI'})"


def abbreviations(own: Wording, *interval_kinds: str) -> str:
    kinds = (f"{'CI' if kind == 'confidence' else 'CrI'}, {kind} interval" for kind in interval_kinds)
    return "; ".join([f"{own.abbreviation}, {own.ratio}", *dict.fromkeys(kinds)]) + "."


def plain(value: float) -> str:
    """Write a value that may have been typed as it was typed, and any other with three digits."""
    value = float(f"{value:.12g}")  # A percentile has been to the log and back.
    return f"{value:.12g}" if float(f"{value:.4g}") == value or value % 1 == 0 else number(value)


def contrast(exposure: Exposure, x: float, reference: float) -> str:
    """Say what a ratio compares, as in "Blood lead 4.1 vs 0.5 µg/dL"."""
    name, unit = name_and_unit(exposure, exposure.name)
    return f"{name} {plain(x)} vs {plain(reference)} {unit}".rstrip()


def percentiles(exposure: Exposure) -> str:
    """Name the ends of ``exposure.contrast``, or return nothing if they tie and the extremes stand in."""
    exposed = exposure.x > 0
    low, high = weighted_quantile(exposure.x[exposed], exposure.rows.observed.people[exposed], [0.05, 0.95])
    return "" if low == high else f"95th and 5th percentiles{among_whom(exposure)}"


def what_theta_compares(exposure: Exposure) -> str:
    if exposure.extremes[0] == exposure.extremes[1]:
        return "twice the one dose and that dose"
    return f"the exposure's {percentiles(exposure) or 'greatest and least positive values'}"


def why_this_contrast(exposure: Exposure, x: float, reference: float, per: object) -> str:
    """Return what follows the contrast in a footnote, such as ", a doubling"."""
    if per is None and (reference, x) == exposure.contrast:
        return f", its {ends}" if (ends := percentiles(exposure)) else ""
    return step_name(per)


def step_name(per: object) -> str:
    steps = {"doubling": ", a doubling", "iqr": ", a rise of one interquartile range"}
    return steps.get(per, "") if isinstance(per, str) else ""


def adjustment(data: Prepared, exposure: Exposure) -> str:
    others = adjusted_for(data, exposure)
    none = "not otherwise adjusted" if exposure.term.modifiers else "not adjusted"
    return f"adjusted for {join(others)}" if others else none


def not_estimable(own: Wording, labels: list[str]) -> str:
    return (
        f"There is no {own.ratio} for {join(labels)}: the people compared are too few, or their outcomes are "
        "all alike or predicted perfectly."
    )


def few_events(own: Wording, labels: list[str], least: int) -> str:
    which = own.choose("people with the event, or without it,", "events")
    return f"There are fewer than {least} {which} in {join(labels)}, so the intervals are rough."


def tied_quantiles(exposure: Exposure, asked: int, made: int) -> str:
    return f"So many values of {name_of(exposure)} are tied that there are {made} groups in place of {asked}."


def how_categories_were_made(group: Group, quantiles: bool, unexposed: bool) -> str:
    sentence = "Each category includes its upper limit."
    if not quantiles:
        return sentence
    weighted = "weighted " if group.data.table.is_weighted else ""
    whose = "the exposed" if unexposed else "the sample"
    whose = f"the person-time of {whose}" if group.data.table.kind == "poisson" else whose
    together = ", all groups together" if group.values else ""
    return f"The limits are {weighted}quantiles of {whose}{together}. {sentence}"


def how_categories_were_fitted(exposure: Exposure, *models: Prepared) -> str:
    shaped = (each for data in models for each in data.exposures if not each.is_fixed)
    others = list(dict.fromkeys(name_of(each) for each in shaped if each.name != exposure.name))
    held = f" The estimated shape for {join(others)} is taken as known." if others else ""
    families = join(list(dict.fromkeys(wording(data).family for data in models)), "or")
    if any(data.table.is_unseen for data in models):
        held += (
            " The categories are of the measured values, uncorrected, with any non-detect at its limit over "
            "√2."
        )
    return (
        f"The categories' {wording(exposure).ratio}s are from {families} regression by maximum likelihood, "
        f"with Wald intervals. The p for trend gives each person the median of their category.{held}"
    )


def shared_with_other_groups(group: Group) -> list[str]:
    note = "All groups are in one model, and share the covariates' coefficients."
    return [note] if group.values else []


def people_by_category(
    data: Prepared, labels: list[str], counts: dict[str, tuple[list[int], list[float]]]
) -> list[str]:
    """Give each model's events and people in each category, once for the models that agree."""
    is_timed = data.table.kind == "poisson"
    texts, link = {}, "in" if is_timed else "of"
    what = "Events in person-time" if is_timed else "People with the outcome"
    for model, (events, people) in counts.items():
        each = (f"{label}, {e:,} {link} {n:,.0f}" for label, e, n in zip(labels, events, people, strict=True))
        texts[model] = "; ".join(each)
    alike = names_by_text(texts)
    return [
        f"{what}{f' in {join(models)}' if len(alike) > 1 else ''}: {text}." for text, models in alike.items()
    ]


EVERYONE = "The ranges, medians and counts are those of the whole sample."
CURVE_AT_MEDIANS = "The curve's ratios compare each category's median with that of the reference."


def rows_differ(sizes: dict[str, int]) -> str:
    counts = "; ".join(f"{name}: {size:,}" for name, size in sizes.items())
    return (
        f"The models were fitted to different people ({counts}), so their ratios can differ for that "
        "reason alone."
    )


def refitted_on(size: int) -> str:
    return f"Every model was fitted to the same {size:,} people, who have no missing value in any model."


def how_subgroups_were_fitted(data: Prepared, fixed: bool) -> str:
    scaled = ", scaled by the design effect" if data.table.design else ""
    search = " Where the association is weak, it allows for the search over λ."
    return (
        "Each variable has a model of its own, in which the groups differ in slope and share "
        f"{'the' if fixed else 'one estimated'} shape and the other coefficients. The p for interaction is "
        f"from a likelihood-ratio test{scaled}.{search * (not fixed)}"
    )


ALL_TERMS_TOGETHER = "All terms are in one model. An exposure's ratio holds only for the two values shown."
WALD_TESTS = "The p-values are the covariates' Wald tests."
PRODUCT_TERMS = (
    "A product (×) is a ratio of ratios. The row of each of its parts holds where the other part is 0 "
    "or at its reference."
)


def per_step(name: str, step: float, unit: str) -> str:
    if step == 1:
        return f"{name}, per {_SINGULAR.get(unit, f'1 {unit}') if unit else 'unit'}"
    return f"{name}, per {step:.12g} {unit or 'units'}"


def modifiers_at(modifiers: list[str], at: str) -> str:
    return (
        f"The ratios for {join(modifiers)} depend on the exposure, and are those at {at}, its geometric mean."
    )


def several_terms(columns: list[str]) -> str:
    return f"There are several terms in {join(columns)}, which must be read together."
