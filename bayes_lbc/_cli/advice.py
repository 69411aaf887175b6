"""Advice that names Python arguments, rewritten to name the flags."""

import re

# These arguments have a flag of the same name.
_FLAGS = (
    "below_detection|detection_limit|lam_bounds|freq_weights|lonely_psu|na_values|event|trials|zeros|missing|"
    "subset|encoding|sep|decimal|thousands|header|sheet|sampler|draws|chains|cov|bootstrap|seed|"
    "nondetect|measurement_error|replicates|rho|fpc|matched|person_time|time|entry|stratify"
)
_ARGUMENT = re.compile(rf"(?<![\w(.])({_FLAGS})=(\([^)]*\)|'[^']*'|\"[^\"]*\"|[\w-]+(?:\.\d+)?)?")
_PHRASES = {
    "fit_mle(cov='sandwich')": "--method mle --cov sandwich",
    "compare(model.fit_mle())": "--method mle",
    "sample()": "--method posterior",
    "survey=Survey(psu=)": "--psu",
    " method=": " --replicate-method ",
    " scale=": " --replicate-scale",
    "survey=": "--weights",
    "keep_default_na=False": "--no-keep-default-na",
    "value_labels=False": "--no-value-labels",
}


def in_flags(message: str) -> str:
    """Rewrite a message's advice: ``zeros='indicator'`` becomes ``--zeros indicator``."""

    def flag(match: re.Match[str]) -> str:
        value = match[2] or ""
        if value.startswith("("):
            value = value.strip("()").replace(",", "")
        elif re.fullmatch(r"""['"][\w-]+['"]""", value):
            value = value[1:-1]
        return f"--{match[1].replace('_', '-')} {value}".rstrip()

    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    return _ARGUMENT.sub(flag, message)
