"""The groups of flags that describe a model, a survey and a file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from bayes_lbc._data.survey import Survey
from bayes_lbc._errors import InputError

# The flags that can name a column, or several. A file's other columns are not read.
_COLUMN_FLAGS = {
    "trials",
    "freq_weights",
    "weights",
    "strata",
    "psu",
    "subset",
    "matched",
    "time",
    "entry",
    "stratify",
    "person_time",
    "nondetect",
    "detection_limit",
    "measurement_error",
    "fpc",
    "replicates",
}


@Parameter(name="*", group="The model")
@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """
    Parameters
    ----------
    lam_bounds
        The lower and upper limit of λ. Equal limits fix the shape.
    event
        The outcome's value that is the event, unless it is coded 0/1, yes/no or true/false.
    trials
        The column of group sizes, if the outcome counts the events in each row.
    freq_weights
        The column that says how many times each row occurs.
    zeros
        Put zero exposures on the curve, or give them a term of their own.
    missing
        Drop rows with missing values, or refuse them.
    below_detection
        Integrate out exposures such as "<0.2", or read them as the limit over √2 or as half of it.
    detection_limit
        The limit for cells such as "ND", or its column.
    nondetect
        A column that is 1 for values below detection.
    measurement_error
        The standard deviation of the error in the log exposure, or its column.
    case_control
        Cases and controls were sampled apart, so no risks are reported.
    matched
        The column that names each matched set, for conditional logistic regression.
    time
        The column of times at which follow-up ended, for Cox regression.
    entry
        The column of times at which follow-up began.
    stratify
        A column whose levels each have their own baseline hazard. Repeat it for others.
    person_time
        The column of time at risk, for Poisson regression.
    label
        A column's name in print, as in "lead=Blood lead (µg/dL)". Repeat it for others.
    only
        An option for one of several exposures, as in "lead:zeros=indicator", "lead:lam-bounds=-3,3",
        "lead:below-detection=half" or "lead:detection-limit=0.05". Repeat it for others.
    """

    lam_bounds: tuple[float, float] = (0.0, 8.0)
    event: str | None = None
    trials: str | None = None
    freq_weights: str | None = None
    zeros: Literal["curve", "indicator"] = "curve"
    missing: Literal["drop", "raise"] = "drop"
    below_detection: Literal["censored", "sqrt2", "half"] | None = None
    detection_limit: float | str | None = None
    nondetect: str | None = None
    measurement_error: float | str | None = None
    case_control: Annotated[bool, Parameter(negative=())] = False
    matched: str | None = None
    time: str | None = None
    entry: str | None = None
    stratify: Annotated[list[str] | None, Parameter(negative=())] = None
    person_time: str | None = None
    label: Annotated[list[str] | None, Parameter(negative=())] = None
    only: Annotated[list[str] | None, Parameter(negative=())] = None

    def arguments(self, exposures: tuple[str, ...]) -> dict[str, Any]:
        """Return the arguments of ``Model``."""
        found = {name: value for name, value in vars(self).items() if name not in ("label", "only")}
        if not all("=" in each for each in self.label or ()):
            raise InputError('--label takes a column and its name in print, as in "lead=Blood lead (µg/dL)".')
        found["labels"] = dict(each.split("=", 1) for each in self.label or ())
        for each in self.only or ():
            exposure, option, value = _read_only(each)
            if not isinstance(found[option], dict):
                found[option] = dict.fromkeys(exposures, found[option])
            found[option][exposure] = value
        return found


def _read_only(text: str) -> tuple[str, str, Any]:
    readers: dict[str, Callable[[str], Any]] = {
        "zeros": str,
        "below_detection": str,
        "detection_limit": float,
        "lam_bounds": lambda pair: tuple(map(float, pair.split(","))),
    }
    exposure, _, setting = text.rpartition(":")
    option, _, value = setting.partition("=")
    try:
        return exposure, option.replace("-", "_"), readers[option.replace("-", "_")](value)
    except (KeyError, ValueError):
        raise InputError(
            f'--only takes an exposure and one option, as in "lead:lam-bounds=-3,3", not {text!r}. '
            "The options are zeros, lam-bounds, below-detection and detection-limit."
        ) from None


@Parameter(name="*", group="A survey")
@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    """
    Parameters
    ----------
    weights
        The column of sampling weights.
    strata
        The column of strata.
    psu
        The column of primary sampling units. Without weights, it gives cluster-robust intervals.
    subset
        A true/false column that marks the subpopulation.
    lonely_psu
        What a stratum with one PSU adds to the variance.
    fpc
        The column of each stratum's number of PSUs in the population, or of its sampling fraction.
    replicates
        The columns of replicate weights, all after the one flag.
    replicate_method
        How they were made: brr, fay, jackknife, jk2, bootstrap or successive_differences.
    rho
        Fay's coefficient.
    replicate_scale
        What multiplies each replicate's squared deviation, if not the method's own value.
    """

    weights: str | None = None
    strata: str | None = None
    psu: str | None = None
    subset: str | None = None
    lonely_psu: Literal["refuse", "adjust", "average", "certainty"] = "refuse"
    fpc: str | None = None
    replicates: Annotated[list[str] | None, Parameter(negative=(), consume_multiple=True)] = None
    replicate_method: str | None = None
    rho: float | None = None
    replicate_scale: Annotated[list[float] | None, Parameter(negative=(), consume_multiple=True)] = None

    def survey(self) -> Survey | None:
        if self == SurveyOptions():
            return None
        if not (self.weights or self.psu):
            raise InputError(
                "These flags describe a survey, which needs --weights or --psu. A Cox model's strata go in "
                "--stratify."
            )
        return Survey(
            self.weights,
            self.strata,
            self.psu,
            self.subset,
            self.lonely_psu,
            fpc=self.fpc,
            replicates=self.replicates,
            method=self.replicate_method,
            rho=self.rho,
            scale=self.replicate_scale,
        )


@Parameter(name="*", group="The file, where it is ambiguous")
@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """
    Parameters
    ----------
    encoding
        The text encoding, such as cp1252.
    sep
        The separator, such as ";" or tab.
    decimal
        The decimal mark.
    thousands
        The mark between thousands.
    header
        The line of the column names, counted from 1.
    sheet
        The workbook's sheet, by name or number.
    na_values
        More words or codes that mean missing.
    keep_default_na
        Take the usual words, such as NA, as missing.
    value_labels
        Read SPSS and Stata codes as their labels.
    """

    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header: int | None = None
    sheet: str | None = None
    na_values: list[str] | None = None
    keep_default_na: bool = True
    value_labels: bool = True


def named_columns(*groups: ModelOptions | SurveyOptions) -> list[str]:
    """Return the columns that the flags name. A flag that holds a number names none."""
    names: list[str] = []
    for group in groups:
        for flag, value in vars(group).items():
            if flag in _COLUMN_FLAGS:
                values = value if isinstance(value, list | tuple) else [value]
                names += [name for name in values if isinstance(name, str)]
    return names
