"""Numbers as journals print them."""

import math

from bayes_lbc._words.reader import power_of_ten

MISSING = "—"
_MOST_DECIMALS = 8


def count(value: float) -> str:
    """Write a number of people. A weighted one is rounded."""
    return f"{value:z,.0f}".replace("-", "−") if math.isfinite(value) else number(value)


def number(value: float, decimals: int | None = None) -> str:
    """Round to some decimals, or else to three significant digits. Only zero is ever written as zero.

    Examples
    --------
    >>> [number(value) for value in (0.68, 1234.5, -2.5e-7)], number(0.0012, 2)
    (['0.680', '1,234', '−2.5×10⁻⁷'], '0.0012')
    """
    if math.isnan(value):
        return MISSING
    sign, size = "−" if value < 0 else "", abs(value)
    if math.isinf(size):
        return f"{sign}∞"
    if decimals is None:
        decimals = _decimals_for(size, 3)
        is_tiny = 0 < size < 1e-4
    elif size > 0 and round(size, decimals) == 0:
        decimals, is_tiny = _decimals_for(size, 2), size < 1e-4
    else:
        is_tiny = False
    if is_tiny or size >= 1e9:
        digits, power = f"{size:.1e}".split("e")
        return f"{sign}{digits}{power_of_ten(int(power))}"
    return f"{sign}{size:,.{decimals}f}"


def _decimals_for(size: float, significant: int) -> int:
    if size == 0 or not math.isfinite(size):
        return 0
    power = int(f"{size:.{significant - 1}e}".partition("e")[2])
    return max(significant - 1 - power, 0)


def span(low: float, high: float, decimals: int | None = None) -> str:
    """Write a range, with more decimals if its ends would look the same.

    Examples
    --------
    >>> span(0.2, 0.39, 2), span(-1.5, 2, 1), span(0, 0)
    ('0.20–0.39', '−1.5 to 2.0', '0')
    """
    if low == high or (math.isnan(low) and math.isnan(high)):
        return number(low, decimals)
    if number(low, decimals) == number(high, decimals):
        decimals = _decimals_apart(low, high, _decimals_for(abs(low), 3) if decimals is None else decimals)
    return _joined(number(low, decimals), number(high, decimals))


def _decimals_apart(low: float, high: float, decimals: int) -> int:
    """Return the fewest decimals at which the ends are two steps apart, so that a value fits between."""
    while decimals < _MOST_DECIMALS and 0 < high - low < 2 * 10.0**-decimals:
        decimals += 1
    return decimals


def _joined(low: str, high: str) -> str:
    # A dash beside a minus sign, or beside the dash of a missing value, would be misread.
    has_dash = any(end.startswith(("−", MISSING)) for end in (low, high))
    return f"{low} to {high}" if has_dash else f"{low}–{high}"


def estimate(value: float, lower: float, upper: float, decimals: int = 2) -> str:
    """Write an estimate with its interval. A narrow interval gets more decimals.

    Examples
    --------
    >>> estimate(1.312, 1.204, 1.418), estimate(1.0021, 1.0008, 1.0034), estimate(-0.1, -0.3, 0.1)
    ('1.31 (1.20–1.42)', '1.002 (1.001–1.003)', '−0.10 (−0.30 to 0.10)')
    """
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "not estimable"
    if math.isnan(lower) and math.isnan(upper):
        return f"{number(value, decimals)} (no interval)"
    decimals = _decimals_apart(lower, upper, decimals)
    return f"{number(value, decimals)} ({_joined(number(lower, decimals), number(upper, decimals))})"


def p_value(value: float) -> str:
    """Write a p-value with two decimals, and more where it is small or would be rounded onto 0.05.

    Examples
    --------
    >>> [p_value(p) for p in (1e-16, 0.0042, 0.0496, 0.314, 1)]
    ['<0.001', '0.004', '0.0496', '0.31', '>0.99']
    """
    if math.isnan(value):
        return MISSING
    if value < 0.001:
        return "<0.001"
    if value > 0.99:
        return ">0.99"
    decimals = 3 if value < 0.01 else 2
    while decimals < _MOST_DECIMALS and value != 0.05 and round(value, decimals) == 0.05:
        decimals += 1
    return f"{value:.{decimals}f}"
