"""The colours, and the look of each fixed shape."""

from collections.abc import Iterable
from itertools import cycle, product
from typing import Any

import numpy as np

# Okabe and Ito's colours, which stay apart under colour blindness. Dashes and markers do so in grey.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
GREY = "#808080"

_LOOKS = {0: (ORANGE, "--", "s"), 0.5: (GREEN, "-.", "^"), 1: (PURPLE, ":", "D")}
_SPARE_LOOKS = [
    (colour, dashes, marker)
    for (dashes, marker), colour in product(
        [((0, (6, 1.5)), "v"), ((0, (3, 1, 1, 1, 1, 1)), "P")], [SKY, RED, GREY]
    )
]


def looks(shapes: Iterable[float]) -> list[dict[str, Any]]:
    """Return a style for each q. The usual shapes look the same in every plot, and NaN is the free one."""
    spare = cycle(_SPARE_LOOKS)
    chosen = [(BLUE, "-", "o") if np.isnan(q) else _LOOKS.get(q) or next(spare) for q in shapes]
    return [dict(zip(("color", "linestyle", "marker"), look, strict=True)) for look in chosen]
