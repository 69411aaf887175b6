"""The sentences of the methods paragraph."""

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._data.groups import modifiers_of
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._version import __version__
from bayes_lbc._words import designs, surveys, unseen
from bayes_lbc._words.kinds import counted, wording
from bayes_lbc._words.phrases import SHAPES, for_which, join, name_and_unit, name_of, outcome_name, plural
from bayes_lbc._words.terms import term_name, terms_of

_PACKAGES = {
    "python": "Python",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "pymc": "PyMC",
    "pytensor": "PyTensor",
    "arviz": "ArviZ",
}
_COVARIANCES = {
    "observed": "the observed information",
    "expected": "the expected information",
    "on a bound": "the expected information, since λ lay on a bound",
    "sandwich": "the sandwich covariance",
    "design": "the design-based (linearised) covariance and t quantiles",
    "replicates": "the variance of estimates refitted to each replicate, and t quantiles",
}
_QUADRATURE = " with adaptive Gauss-Hermite quadrature"


def model(data: Prepared) -> list[str]:
    exposures, own = data.exposures, wording(data)
    extended = "" if data.table.kind == "logistic" else "after "
    sentences = [
        f"We related {outcome_name(data)} to {join([each.label for each in exposures])} by {own.regression} "
        f"({extended}Xing, Zhang, Burstyn and Gustafson, doi:10.1002/cjs.11587), in which the {own.log} "
        f"{own.verb} linear in (x^λ − 1)/λ of {'each' if len(exposures) > 1 else 'the'} exposure x.",
        "The shape λ gives the logarithm at 0 and a straight line at 1.",
        *_shapes(data),
    ]
    if terms := [term_name(data, term) for term in terms_of(data).values()]:
        sentences.append(f"We adjusted for {join(terms)}.")
    elif len(exposures) == 1:
        sentences.append("There was no adjustment for covariates.")
    if len(exposures) > 1:
        sentences.append("The exposures were in one model, so each is adjusted for the rest.")
    for exposure in exposures:
        if modifiers := [name_and_unit(data, column)[0] for column in modifiers_of(data, exposure.k)]:
            sentences.append(
                f"The slope for {name_of(exposure)} could differ by {join(modifiers)}, under one shape."
            )
    return sentences


def _shapes(data: Prepared) -> list[str]:
    def treatment(exposure: Exposure) -> str:
        lower, upper = exposure.bounds
        if exposure.is_fixed:
            return f"fixed at {lower:g}" + (f" (the {SHAPES[lower]} shape)" if lower in SHAPES else "")
        return f"estimated from the data, between {lower:g} and {upper:g}"

    treatments = [treatment(each) for each in data.exposures]
    if len(set(treatments)) == 1:
        return [f"{'For each exposure it' if len(treatments) > 1 else 'It'} was {treatments[0]}."]
    return [
        f"For {name_of(each)} it was {how}." for each, how in zip(data.exposures, treatments, strict=True)
    ]


def sample(data: Prepared) -> list[str]:
    table, notes = data.table, data.table.notes
    whole = f"subpopulation marked by {table.label(notes.subset)}" if notes.subset else "sample"
    grouped = f" in {len(table.events):,} groups" if table.trials is not None else ""
    rows = f"{notes.dropped:,} {plural('row', notes.dropped)}"
    dropped = f", after we left out {rows} with missing values" if notes.dropped else ""
    if notes.case_control or table.kind == "matched":
        sentences = [
            f"The {whole} held {data.n_events:,} cases and {data.nobs - data.n_events:,} controls"
            f"{grouped}{dropped}.",
            "They were sampled separately, so we report odds ratios and no absolute risks.",
        ]
    else:
        units = "rows of follow-up" if counted(data) == "rows" else "individuals"
        sentences = [
            f"The {whole} held {data.nobs:,} {units}{grouped}, with {data.n_events:,} events{dropped}."
        ]
    sentences += designs.sentences(data)
    for exposure in data.exposures:
        which = for_which(exposure)
        if exposure.n_unexposed:
            where = "had an indicator term of their own" if exposure.indicator else "were placed on the curve"
            sentences.append(f"The {exposure.n_unexposed:,} with an exposure of 0{which} {where}.")
        if below := exposure.detection.people:
            sentences.append(
                f"Values{which} below the limit of detection ({below:,}, or {below / data.nobs:.1%}) were "
                f"{unseen.treatment(exposure)}."
            )
    sentences += unseen.sentences(data)
    return sentences + (surveys.sentences(table.design, table.is_weighted) if table.design else [])


def maximum_likelihood(data: Prepared, covariance: str) -> list[str]:
    partial = "partial " if data.table.kind == "cox" else ""
    target = (
        f"We estimated the parameters by maximum {partial}{'pseudo-' if data.table.design else ''}likelihood"
    )
    target += _QUADRATURE * data.layout.has_random_intercept
    wald = f"Wald intervals, with {_COVARIANCES[covariance]}."
    free = [each for each in data.exposures if not each.is_fixed]
    if not free:
        return [f"{target}.", f"Confidence intervals are {wald}"]
    scaled = {"design": ", scaled by design effects", "sandwich": ", scaled to the sandwich covariance"}
    scaled["replicates"] = ", scaled to the variance of estimates refitted to each replicate"
    whose = join([name_of(each) for each in free])
    sentences = [
        f"{target}, profiling over λ.",
        f"Confidence intervals for λ and for the effects of {whose} come from the profile likelihood"
        f"{scaled.get(covariance, '')}, and so allow for the uncertainty in the shape.",
    ]
    has_others = data.encoder.names or len(free) < len(data.exposures)
    return [*sentences, f"The others are {wald}"] if has_others else sentences


def posterior_mode(covariance: str) -> list[str]:
    return [
        "We estimated the parameters by their posterior mode.",
        "The approximate credible intervals come from the delta method, with the curvature of the priors "
        f"and {_COVARIANCES[covariance]}.",
    ]


def sampling(data: Prepared, chains: Chains, seed: int) -> list[str]:
    count, draws, _ = chains.working.shape
    has_shape, by_nuts = bool(data.likelihood.free_shapes), chains.sampler == "nuts"
    proposals = "independent proposals" + (" built from a profile over λ" if has_shape else "")
    sampler = (
        "the No-U-Turn sampler of nutpie" if by_nuts else f"Metropolis-Hastings sampling with {proposals}"
    )
    thinned = f", keeping one step in {chains.thin}" if chains.thin > 1 else ""
    diverged = f"; {chains.divergences:,} transitions diverged" if by_nuts else ""
    sentences = [
        f"We ran {count} {plural('chain', count)} of {draws:,} draws by {sampler}{thinned} (seed {seed}).",
        f"The greatest R-hat was {chains.r_hat:.3f}, and the least bulk effective sample size "
        f"{chains.ess:,.0f}{diverged}.",
    ]
    if data.layout.has_random_intercept and not by_nuts:
        sentences.append("The groups' intercepts were integrated out by adaptive Gauss-Hermite quadrature.")
    if data.table.kind == "cox":
        sentences.append("The partial likelihood took the place of the likelihood.")
    if data.table.design:
        sentences.append(
            "The spread of this pseudo-posterior was corrected to the design (Williams and Savitsky, 2021)."
        )
    shape = ", and λ as its mean with a highest-density interval" if has_shape else ""
    return [*sentences, f"We give effects as posterior medians with equal-tailed credible intervals{shape}."]


def pooling(count: int, are_draws: bool) -> str:
    if are_draws:
        return f"This was done for each of {count} imputed data sets, and their draws were mixed."
    return (
        f"This was done for each of {count} imputed data sets. The results were combined by Rubin's rules, "
        "on the log scale for ratios, with the degrees of freedom of Barnard and Rubin (1999)."
    )


def software(versions: dict[str, str]) -> str:
    """A loaded result's effects and intervals are worked out by the release that loaded it."""
    own = versions["bayes_lbc"]
    others = [f"{_PACKAGES.get(name, name)} {each}" for name, each in versions.items() if name != "bayes_lbc"]
    later = (
        f" Effects and intervals were computed with bayes_lbc {__version__}." if own != __version__ else ""
    )
    return f"The analysis used bayes_lbc {own}, with {join(others)}.{later}"
