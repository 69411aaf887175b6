"""Ticks that follow the limits, even if the user changes those later. This module imports Matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from bayes_lbc._core.transform import Array
from bayes_lbc.plots._text import size_of

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Round(Locator):
    """Round numbers on a logarithmic axis. Within ``threshold`` of 0, where it is linear, only 0."""

    def __init__(self, threshold: float = 0.0) -> None:
        self.threshold = threshold

    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Any:
        sides = {
            sign: (max(near, self.threshold), far)
            for sign, near, far in ((-1, -vmax, -vmin), (1, vmin, vmax))
            if far > max(near, self.threshold) > 0
        }
        decades = sum(np.log10(far) - np.log10(near) for near, far in sides.values())
        # Each pass is sparser than the last, until the labels have room.
        for crowding in (decades, *(each for each in (0.6, 1.2, 2.8, 4.5, 8, 16, 32) if each > decades)):
            parts = [sign * _round_numbers(*ends, crowding) for sign, ends in sides.items()]
            ticks = np.sort(np.concatenate([*parts, [0.0] if vmin <= 0 <= vmax else []]))
            if len(ticks) < 4 or self._have_room(ticks, vmin, vmax):
                break
        return ticks

    def _have_room(self, ticks: Array, vmin: float, vmax: float) -> bool:
        axis: Any = self.axis
        is_across = axis is axis.axes.xaxis
        start, end, *places = axis.get_transform().transform(np.append([vmin, vmax], ticks)).ravel()
        gaps = np.diff(places) / (end - start) * size_of(axis.axes)[0 if is_across else 1]
        # A digit is about 0.6 of the font's size wide.
        extents = np.array([0.6 * len(plain(tick)) if is_across else 1 for tick in ticks])
        needed = (extents[1:] + extents[:-1]) / 2 + 0.3
        return bool((gaps >= needed * axis.majorTicks[0].label1.get_fontsize()).all())


def _round_numbers(low: float, high: float, decades: float) -> Array:
    if decades < 0.6:
        ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        choices = {1.2: [1, 1.5, 2, 3, 5, 7], 2.8: [1, 2, 5], 4.5: [1, 3], np.inf: [1]}
        steps = next(steps for most, steps in choices.items() if decades < most)
        stride = int(decades // 8) + 1
        powers = np.arange(np.floor(np.log10(low) / stride) * stride, np.log10(high) + 1e-9, stride)
        ticks = np.outer(10.0**powers, np.array(steps)).ravel()
    return ticks[(ticks >= low * (1 - 1e-9)) & (ticks <= high * (1 + 1e-9))]


class Below(Locator):
    """Another locator's ticks, without those above the greatest possible value, until the limits change."""

    def __init__(self, base: Locator, ceiling: float, top: float) -> None:
        self.base: Locator = base.base if isinstance(base, Below) else base
        self.ceiling, self.top = ceiling, top

    def __call__(self) -> Any:
        assert self.axis is not None
        bottom, top = self.axis.get_view_interval()
        if top != self.top:
            return self.base()
        ticks = np.asarray(self.base.tick_values(bottom, self.ceiling))
        return ticks[(ticks >= bottom) & (ticks <= self.ceiling * (1 + 1e-9))]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return self.base.nonsingular(v0, v1)


def plain(value: float, _: Any = None) -> str:
    """Write a tick, with a power of ten if it is very large or very small."""
    digits, _, power = f"{value:,g}".partition("e")
    if power:
        factor = {"1": "", "-1": "-"}.get(digits, f"{digits}\N{MULTIPLICATION SIGN}")
        digits = f"{factor}10{str(int(power)).translate(_SUPERSCRIPTS)}"
    return digits.replace("-", "−")


def percentage(value: float, _: Any = None) -> str:
    return f"{plain(100 * value)}%"


def tick_roundly(axis: Axis, threshold: float = 0.0) -> None:
    axis.set_major_locator(Round(threshold))
    axis.set_major_formatter(FuncFormatter(plain))
    axis.set_minor_locator(NullLocator())
