"""Where each of PyMC's continuous distributions has its mass.

PyMC does not say. Its default transforms only hint at it: LogitNormal has none, Wald's ignores the shift, and
VonMises's wraps around. Nor can the log density tell, since a thin tail underflows to -inf as well.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

_POSITIVE = (
    "ChiSquared",
    "Exponential",
    "Gamma",
    "HalfCauchy",
    "HalfFlat",
    "HalfNormal",
    "HalfStudentT",
    "InverseGamma",
    "LogNormal",
    "PolyaGamma",
    "Rice",
    "Weibull",
)


def support(distribution: str, parameters: Mapping[str, Any]) -> tuple[float, float]:
    """Return the ends of the range of a distribution whose parameters PyMC has accepted."""
    match distribution:
        case name if name in _POSITIVE:
            return 0.0, np.inf
        case "Beta" | "Kumaraswamy" | "LogitNormal":
            return 0.0, 1.0
        case "Uniform" | "Triangular":
            return parameters.get("lower", 0.0), parameters.get("upper", 1.0)
        case "TruncatedNormal":
            return parameters.get("lower", -np.inf), parameters.get("upper", np.inf)
        case "Pareto":
            return parameters["m"], np.inf
        case "Wald":
            return parameters.get("alpha", 0.0), np.inf
        case "VonMises":
            return -np.pi, np.pi
        case "Interpolated":
            x, positive = parameters["x_points"], np.flatnonzero(parameters["pdf_points"])
            return x[max(positive[0] - 1, 0)], x[min(positive[-1] + 1, len(x) - 1)]
    return -np.inf, np.inf
