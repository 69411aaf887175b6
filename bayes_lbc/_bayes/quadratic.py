"""A stand-in for the posterior of several curves, whose cost does not grow with the rows.

The log likelihood is expanded to second order in η around one typical fit. The curves at every node then
enter only through their cross products, and for any shapes the coefficients are exactly normal.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_lbc._bayes.proposal import Proposal
from bayes_lbc._core.linalg import cholesky, inverse
from bayes_lbc._core.transform import Array


class Given(NamedTuple):
    """The slopes' distribution, for each of several vectors of shapes. They are in the layout's order."""

    mean: Array
    covariance: Array
    log_mass: Array


@dataclass(frozen=True, eq=False)
class Quadratic:
    parts: tuple[Proposal, ...]
    first_columns: np.ndarray
    """For each slope, its column of the basis at its exposure's first node. The other nodes follow."""
    owners: np.ndarray
    """For each slope, its exposure."""
    gram: Array
    """The basis's cross products, once the design is regressed out."""
    pull: Array
    prior: tuple[Array, Array]
    """The precision and the pull of each slope's prior."""
    linear_mean: Array
    """The design's coefficients if every slope were 0."""
    response: Array
    """How each column of the basis moves them."""
    linear_factor: Array

    @classmethod
    def around(cls, parts: tuple[Proposal, ...]) -> "Quadratic":
        """Expand around the typical node of the last exposure's proposal."""
        section, node = parts[-1].section, parts[-1].typical
        likelihood, working = section.likelihood, section.embed(node.lam, node.coef)
        layout, cells = likelihood.layout, likelihood.cells
        places = range(layout.exposures, layout.intercept)
        owners = np.array([layout.exposure_of(place) for place in places])
        first_columns = np.append(0, np.cumsum([len(parts[k].lams) for k in owners]))

        size = first_columns[-1] + len(layout.fitted_rows)
        gram, pull = np.zeros((size, size)), np.zeros(size)
        for part in cells.outcome.parts():
            design, eta = cells.design[:, part], likelihood.predictor(working, part)
            curves = [
                each.section.term.scale.curve(each.section.u[part], each.lams[:, None]) for each in parts
            ]
            rows = [
                (0, *parts[k].section.term.modifiers)[layout.slopes(k).index(place)]
                for place, k in zip(places, owners, strict=True)
            ]
            columns = np.vstack(
                [
                    *(curves[k] * design[row] for k, row in zip(owners, rows, strict=True)),
                    design[layout.fitted_rows],
                    eta,
                ]
            )
            found = cells.outcome.expand(eta, part)
            products = found.information(columns)
            gram += products[:-1, :-1]
            pull += products[:-1, -1] + columns[:-1] @ found.residual

        assert node.penalty is not None
        order = np.argsort(section.places)
        _, score, precision = node.penalty.at(node.coef)
        coef, score, precision = node.coef[order], score[order], precision[np.ix_(order, order)]
        slopes, linear = slice(len(places)), slice(len(places), None)
        own = precision.diagonal()[slopes]
        basis, design_rows = slice(first_columns[-1]), slice(first_columns[-1], None)
        covariance = inverse(gram[design_rows, design_rows] + precision[linear, linear])
        linear_mean = covariance @ (
            pull[design_rows] + score[linear] + precision[linear, linear] @ coef[linear]
        )
        cross = gram[basis, design_rows]
        return cls(
            parts,
            first_columns[:-1],
            owners,
            gram[basis, basis] - cross @ covariance @ cross.T,
            pull[basis] - cross @ linear_mean,
            (own, score[slopes] + own * coef[slopes]),
            linear_mean,
            -cross @ covariance,
            cholesky(covariance),
        )

    def _sides(self, shapes: Array) -> list[tuple[np.ndarray, Array]]:
        """Return each slope's column of the basis and its weight, at the left node and at the right."""
        each = [part.between(shapes[:, k]) for k, part in enumerate(self.parts)]
        left, right, share = (np.column_stack(values)[:, self.owners] for values in zip(*each, strict=True))
        return [(self.first_columns + left, 1 - share), (self.first_columns + right, share)]

    def given(self, shapes: Array) -> Given:
        sides = self._sides(shapes)
        precision = np.diag(self.prior[0]) + sum(
            self.gram[rows[:, :, None], columns[:, None, :]] * (down[:, :, None] * across[:, None, :])
            for rows, down in sides
            for columns, across in sides
        )
        pull = self.prior[1] + sum(self.pull[columns] * weight for columns, weight in sides)
        unit = np.sqrt(np.diagonal(precision, axis1=1, axis2=2))
        units = unit[:, :, None] * unit[:, None, :]
        correlations = precision / units + 1e-9 * np.eye(len(self.owners))
        covariance = np.linalg.inv(correlations) / units
        mean = np.einsum("nij,nj->ni", covariance, pull)
        log_volume = -np.linalg.slogdet(correlations)[1] / 2 - np.log(unit).sum(axis=1)
        return Given(mean, covariance, (mean * pull).sum(axis=1) / 2 + log_volume)

    def linear_given(self, shapes: Array, slopes: Array) -> Array:
        """Return the mean of the design's coefficients."""
        mean = np.tile(self.linear_mean, (len(shapes), 1))
        for columns, weight in self._sides(shapes):
            for j in range(slopes.shape[1]):
                mean += self.response[columns[:, j]] * (weight[:, j] * slopes[:, j])[:, None]
        return mean
