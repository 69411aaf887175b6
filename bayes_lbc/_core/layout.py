"""The names of the parts of a working vector."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """Where each parameter stands. With one exposure and no groups, the order is (λ, θ, α, γ...).

    In general the shapes come first, then each exposure's θ, then each exposure's interactions, and last the
    coefficients of the design: the intercept and the covariates. An exposure's shape is at its own index.
    """

    modifiers: tuple[int, ...]
    """For each exposure, the number of columns that change its θ."""
    columns: int
    """The number of columns of the design."""

    @property
    def exposures(self) -> int:
        return len(self.modifiers)

    @property
    def size(self) -> int:
        return self.intercept + self.columns

    @property
    def shapes(self) -> slice:
        return slice(self.exposures)

    @property
    def coefficients(self) -> slice:
        """All that is an ordinary regression once the shapes are given."""
        return slice(self.exposures, self.size)

    def theta(self, exposure: int) -> int:
        return self.exposures + exposure

    def interactions(self, exposure: int) -> list[int]:
        first = 2 * self.exposures + sum(self.modifiers[:exposure])
        return list(range(first, first + self.modifiers[exposure]))

    def slopes(self, exposure: int) -> list[int]:
        """An exposure's θ and its interactions."""
        return [self.theta(exposure), *self.interactions(exposure)]

    @property
    def intercept(self) -> int:
        return 2 * self.exposures + sum(self.modifiers)

    @property
    def linear(self) -> slice:
        """The coefficients of the design."""
        return slice(self.intercept, self.size)

    @property
    def covariates(self) -> slice:
        return slice(self.intercept + 1, self.size)

    def exposure_of(self, place: int) -> int | None:
        """Return the exposure that a parameter belongs to, if any."""
        return next((k for k in range(self.exposures) if place == k or place in self.slopes(k)), None)

    @property
    def paper_order(self) -> list[int]:
        """The places in the order of reports: β₀, β₁, λ and the interactions of each exposure, then γ."""
        terms = [place for k in range(self.exposures) for place in (self.theta(k), k, *self.interactions(k))]
        return [self.intercept, *terms, *range(self.intercept + 1, self.size)]
