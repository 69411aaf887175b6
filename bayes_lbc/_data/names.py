"""What a model's parameters are called."""

from typing import NamedTuple

from bayes_lbc._core.layout import Layout
from bayes_lbc._core.terms import Terms
from bayes_lbc._data.covariates import Encoder


class Names(NamedTuple):
    of_places: tuple[str, ...]
    """For each place of a working vector, the name of its twin on the paper's scale."""
    terms: tuple[str, ...]
    """For each place, the term of the formula that it belongs to."""
    reported: list[str]
    """The names in the order of ``params``."""

    def fitted_covariates(self, layout: Layout) -> list[str]:
        return [self.of_places[layout.intercept + row] for row in layout.fitted_rows if row]


def name_parameters(terms: Terms, encoder: Encoder) -> Names:
    layout, exposures = terms.layout, encoder.formula.exposures
    first = layout.own.start - len(encoder.names)
    names, owners = [""] * first + list(encoder.names), [""] * first + list(encoder.terms)
    names[layout.intercept], owners[layout.intercept] = "beta0", "the intercept"

    def name(place: int, stem: str, owner: str, row: int = 0) -> None:
        by = layout.intercept + row
        names[place] = f"{stem}:{names[by]}" if row else stem
        owners[place] = f"{owner}:{owners[by]}" if row else owner

    for k, (exposure, term) in enumerate(zip(exposures, terms.exposures, strict=True)):
        tag = f"[{exposure}]" if len(exposures) > 1 else ""
        name(k, f"lam{tag}", f"boxcox({exposure})")
        for place, row in zip(layout.slopes(k), (0, *term.modifiers), strict=True):
            name(place, f"beta1{tag}", f"boxcox({exposure})", row)
        for own, row in term.unexposed:
            name(layout.intercept + own, f"unexposed{tag}", f"unexposed{tag}", row)
    names[first:] = [f"`{each}`" if each in names[:first] else each for each in names[first:]]
    if group := encoder.formula.group:
        names, owners = [*names, f"sd[{group}]"], [*owners, f"(1 | {group})"]
    elif layout.roles:
        log_x, columns = f"log({exposures[0]})", ["intercept", *encoder.names]
        names += [*(f"{log_x}:{column}" for column in columns), f"sd[{log_x}]"]
        owners += [log_x] * len(layout.roles)
    return Names(tuple(names), tuple(owners), [names[place] for place in layout.paper_order])
