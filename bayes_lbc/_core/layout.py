"""The names of the parts of a working vector."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Role = Literal["sd", "log sd", "nuisance"]
"""What a parameter of an outcome's own is. Under "sd" the likelihood is the same at -sd. The last kind is
not reported."""


@dataclass(frozen=True)
class Layout:
    """Where each parameter stands. With one exposure and no groups, the order is (λ, θ, α, γ...).

    In general the shapes come first, then each exposure's θ, then each exposure's interactions, then the
    coefficients of the design (the intercept and the covariates), and last any of the outcome's own. An
    exposure's shape is at its own index.
    """

    modifiers: tuple[int, ...]
    """For each exposure, the number of columns that change its θ."""
    columns: int
    """The number of columns of the design."""
    held: tuple[int, ...] = ()
    """The rows of the design that the outcome cannot see, as matched sets cannot see the intercept. Their
    coefficients keep their places, and stay at 0."""
    roles: tuple[Role, ...] = ()

    @property
    def exposures(self) -> int:
        return len(self.modifiers)

    @property
    def size(self) -> int:
        return self.own.stop

    @cached_property
    def own(self) -> slice:
        """The outcome's own parameters."""
        first = self.intercept + self.columns
        return slice(first, first + len(self.roles))

    @property
    def has_intercept(self) -> bool:
        return 0 not in self.held

    @property
    def has_random_intercept(self) -> bool:
        """Whether the last parameter is the standard deviation of groups' intercepts."""
        return "sd" in self.roles

    @property
    def fitted_rows(self) -> list[int]:
        return [row for row in range(self.columns) if row not in self.held]

    @property
    def held_places(self) -> list[int]:
        return [self.intercept + row for row in self.held]

    @property
    def shapes(self) -> slice:
        return slice(self.exposures)

    @property
    def coefficients(self) -> slice:
        """All that is an ordinary regression once the shapes are given."""
        return slice(self.exposures, self.own.start)

    def theta(self, exposure: int) -> int:
        return self.exposures + exposure

    def interactions(self, exposure: int) -> list[int]:
        first = 2 * self.exposures + sum(self.modifiers[:exposure])
        return list(range(first, first + self.modifiers[exposure]))

    def slopes(self, exposure: int) -> list[int]:
        """An exposure's θ and its interactions."""
        return [self.theta(exposure), *self.interactions(exposure)]

    @cached_property
    def intercept(self) -> int:
        return 2 * self.exposures + sum(self.modifiers)

    @cached_property
    def linear(self) -> slice:
        """The coefficients of the design."""
        return slice(self.intercept, self.own.start)

    @property
    def covariates(self) -> slice:
        return slice(self.intercept + 1, self.own.start)

    def exposure_of(self, place: int) -> int | None:
        """Return the exposure that a parameter belongs to, if any."""
        return next((k for k in range(self.exposures) if place == k or place in self.slopes(k)), None)

    @property
    def paper_order(self) -> list[int]:
        """The places in the order of reports: β₀, β₁, λ and the interactions of each exposure, γ, any sd."""
        terms = [place for k in range(self.exposures) for place in (self.theta(k), k, *self.interactions(k))]
        spreads = [place for place, role in enumerate(self.roles, self.own.start) if role != "nuisance"]
        places = [self.intercept, *terms, *range(self.size)[self.covariates], *spreads]
        return [place for place in places if place - self.intercept not in self.held]
