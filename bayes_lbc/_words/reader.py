"""An analyst's message, put into words for a reader who has no Python.

A flag's message is saved with its result, so it is translated as text and cannot be written anew.
"""

import re
from collections.abc import Callable

from bayes_lbc._data.prepared import Prepared
from bayes_lbc._words.kinds import WORDINGS
from bayes_lbc._words.phrases import name_of
from bayes_lbc._words.terms import parameter_names, term_name, terms_of

# Where two begin at the same place, the longer is used.
_IN_WORDS = {
    "sample()": "the Bayesian analysis",
    "sample() handles": "The Bayesian analysis handles",
    "fit_mle()": "the maximum likelihood fit",
    "fit_mle(cov='sandwich')": "sandwich standard errors",
    "cov='observed'": "the observed information",
    "compare(model.fit_mle())": "The comparison of maximum likelihood fits",
    "compare() withholds these": "these are withheld",
    "lam_bounds": "the bounds",
    "lam_bounds=": "the bounds",
    "lam_bounds= leaves": "the bounds leave",
    "lam_bounds= sets the range": "the bounds can be widened",
    "lam_bounds=(-3, 3) allows": "wider bounds would allow",
    " with lam_bounds=": "",
    " with lam_bounds=(-3, 3)": "",
    "zeros='indicator'": "a separate term for the unexposed",
    "Pass zeros='indicator' to give": "Give",
    "the other below_detection= rule": "another substitute",
    " (gamma_sd=)": "",
    " or sampler='auto'": " or another sampler",
    "Pass bootstrap=999, or compare the posterior.": "A bootstrap or the Bayesian analysis could tell.",
    ": pass a smaller size=": "",
    **{f"plots.{each.method}": f"the plot of the {each.ratio}" for each in WORDINGS.values()},
    "which a Model does not do": "which this is not",
    "pass matched sets as matched=": "analyse matched sets as such",
    "pass its column as stratify=": "stratify by it",
    ", with entry= and time=": "",
    ", such as '+ (1 | id)' with a column that numbers them": "",
    "can go in stratify= instead": "could be stratified on instead",
    ", with below_detection='censored'": "",
    "pass below_detection='censored', with detection_limit= or nondetect=": "treat them as censored",
    ", and combine the fits with pool()": "",
    "sample() allows": "The Bayesian analysis allows",
    "Compare the posterior.": "The Bayesian analysis could tell.",
    "pass one group's curve for its own": "each group's own is among the effects",
    "prior on beta1": "prior on β₁",
    "its elpd_loo": "its elpd",
    "; cross_validate refits instead": "",
    " To describe those, pass exposure='empirical' to median_effect.": "",
    ", which median_effect and mean_effect give with exposure='empirical'": "",
    " to inf": " to ∞",
    "are inf times": "are ∞ times",
    **{f"{name}=": f"{name} = " for name in ("mu", "sigma", "nu", "alpha", "beta", "lower", "upper")},
    "lam sd": "λ, normal with SD",
    "lam flat": "λ, flat",
    "theta sd": "θ, normal with SD",
}
_POWER = r"(?<![\w.])(?P<digits>\d+(?:\.\d+)?)e(?P<power>[-+−]?\d+)\b"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(power: int) -> str:
    return f"×10{str(power).translate(_SUPERSCRIPTS)}"


def translator(data: Prepared) -> Callable[[str], str]:
    """Return a function that leaves no call, argument, parameter's code or ``1e-16`` in a message."""
    code = _any_of(_IN_WORDS)
    levels = [str(level) for own in data.encoder.levels.values() for level in own]
    own_words = [*data.table.formula.columns, *data.table.notes.labels.values(), *levels]
    kept = {text: text for text in own_words if code.search(text)}
    replacements = _IN_WORDS | kept | _names(data)
    pattern = _any_of(replacements)

    def in_words(match: re.Match[str]) -> str:
        if match["power"]:
            return match["digits"] + power_of_ten(int(match["power"].replace("−", "-")))
        return replacements[match[0]]

    return lambda text: pattern.sub(in_words, text)


def _any_of(phrases: dict[str, str]) -> re.Pattern[str]:
    def whole(phrase: str) -> str:
        return (
            (r"(?<!\w)" if phrase[0].isalnum() else "")
            + re.escape(phrase)
            + (r"(?!\w)" if phrase[-1].isalnum() else "")
        )

    return re.compile("|".join([*map(whole, sorted(phrases, key=len, reverse=True)), _POWER]))


def _names(data: Prepared) -> dict[str, str]:
    """Return the reader's name for each way in which a message can name a part of the model."""
    terms = {label: term_name(data, term) for label, term in terms_of(data).items()}
    for exposure in data.exposures:
        tag = f"[{exposure.name}]" if len(data.exposures) > 1 else ""
        own = {f"boxcox({exposure.name})": name_of(exposure), f"unexposed{tag}": "being unexposed"}
        crossed = {f"{a}:{b}": f"{own[a]} × {terms[b]}" for a in own for b in terms if ":" not in b}
        terms |= own | {label: name for label, name in crossed.items() if label in data.names.terms}
    parameters = parameter_names(data)
    # A bare name could be an ordinary word, so it is replaced only where a message is known to put one.
    names = {code: name for code, name in (terms | parameters).items() if re.search(r"[(\[]|\w:\w", code)}
    names |= {f"perfectly by {code}": f"perfectly by {name}" for code, name in terms.items()}
    names |= {f"the effect of {code} grows": f"the effect of {name} grows" for code, name in terms.items()}
    names |= {f") on {code}": f") on {name}" for code, name in parameters.items()}
    return names | {repr(each.name): name_of(each) for each in data.exposures}
