"""The range of λ: as the user states it, and as the exposures allow it."""

from typing import Any

import numpy as np

from bayes_lbc._core.scale import LEAST_LAM_WITH_ZEROS, Bounds
from bayes_lbc._core.transform import Array
from bayes_lbc._data.limits import WIDEST_LAM
from bayes_lbc._errors import InputError

DEFAULT_BOUNDS = (0, 8)


def read_bounds(lam_bounds: Any) -> Bounds:
    """Check a pair of limits for λ."""
    try:
        lower, upper = (float(limit) for limit in lam_bounds)
    except (TypeError, ValueError):
        raise InputError(f"lam_bounds= must be two numbers, such as (0, 8), not {lam_bounds!r}.") from None
    if not -WIDEST_LAM <= lower <= upper <= WIDEST_LAM:
        raise InputError(
            f"λ must lie between {-WIDEST_LAM:g} and {WIDEST_LAM:g}, with the lower of lam_bounds= first, "
            f"not in ({lower:g}, {upper:g})."
        )
    return lower, upper


def usable_bounds(bounds: Bounds, x: Array, name: str, indicator: bool) -> Bounds:
    """Return the range in which the model is defined, refusing exposures that cannot support it."""
    lower, upper = bounds
    zeros = int((x == 0).sum())
    curve = x[x > 0] if zeros and indicator else x
    least, most = (curve.min(), curve.max()) if len(curve) else (0, 0)
    among = " among the exposed" if zeros and indicator else ""
    if least == most:
        raise InputError(
            f"The exposure {name!r} is constant{among} ({least:g}), so it has no effect to estimate."
        )
    if lower < upper and not ((curve > least) & (curve < most)).any():
        raise InputError(
            f"The exposure {name!r} has two distinct values{among} ({least:g}, {most:g}), and every shape "
            "fits two points alike. Fix the shape, as with lam_bounds=(1, 1)."
        )
    smallest = x[x > 0].min() if zeros else least
    if max(-lower, upper) * (np.log(most) - np.log(smallest)) > 330:
        raise InputError(
            f"The exposure {name!r} runs from {smallest:g} to {most:g}, which overflows at the ends of "
            f"lam_bounds=({lower:g}, {upper:g}). Check the extreme values, or narrow the bounds."
        )
    if not zeros or indicator:
        return bounds
    if lower < 0 or upper < LEAST_LAM_WITH_ZEROS:
        raise InputError(
            f"The exposure {name!r} has zeros ({zeros:,}), where the log and negative powers are not "
            "defined. Pass zeros='indicator' to give the unexposed a term of their own, or keep λ above 0."
        )
    return max(lower, LEAST_LAM_WITH_ZEROS), upper
