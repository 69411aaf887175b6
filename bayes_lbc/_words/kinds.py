"""The words that follow the model: odds, hazards or rates."""

from typing import NamedTuple

from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._data.reading import Kind


class Wording(NamedTuple):
    family: str
    """The word before "regression"."""
    measure: str
    """What is modelled on the log scale."""
    abbreviation: str

    @property
    def ratio(self) -> str:
        return f"{self.measure} ratio"

    @property
    def log(self) -> str:
        return f"log {self.measure}"

    @property
    def method(self) -> str:
        """The name of the method, and of the plot, that gives the ratio."""
        return f"{self.measure}_ratio"

    def choose(self, plural: str, singular: str) -> str:
        """Odds are plural, and a hazard or a rate is not."""
        return plural if self.measure == "odds" else singular

    @property
    def verb(self) -> str:
        return self.choose("are", "is")

    @property
    def regression(self) -> str:
        return (
            "Box-Cox proportional hazards regression"
            if self.family == "Cox"
            else f"{self.family} Box-Cox regression"
        )


WORDINGS: dict[Kind, Wording] = {
    "logistic": Wording("logistic", "odds", "OR"),
    "matched": Wording("conditional logistic", "odds", "OR"),
    "cox": Wording("Cox", "hazard", "HR"),
    "poisson": Wording("Poisson", "rate", "RR"),
}


def wording(data: Prepared | Exposure) -> Wording:
    return WORDINGS[data.table.kind]


def counted(data: Prepared) -> str:
    """Name what ``nobs`` counts. A row of follow-up can be one person's, a group's, or part of either."""
    return "rows" if {"person_time", "entry"} & set(data.table.roles) else "people"


def wrong_ratio(data: Prepared, asked: str, measure: str) -> str | None:
    """Return the refusal of a ratio that is not the model's."""
    own = wording(data)
    if own.measure == measure:
        return None
    return (
        f"This is a {own.family} model, which gives {own.ratio}s. Use {asked.replace(measure, own.measure)}."
    )
