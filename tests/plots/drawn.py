"""Read back what a plot drew."""

import numpy as np


def line(ax, name):
    """Return the x and y of the one line whose label starts so."""
    (found,) = [each for each in ax.lines if each.get_label().startswith(name)]
    return found.get_xydata().T


def band(ax, x):
    """Return the lower and upper edge of the interval at each x."""
    (found,) = [each for each in ax.collections if each.get_label().endswith("interval")]
    corners = found.get_paths()[0].vertices
    heights = [corners[corners[:, 0] == value, 1] for value in x]
    return np.array([[each.min(), each.max()] for each in heights])


def segments(ax):
    """Return every straight interval, as rows of x, y, x, y."""
    found = [each.get_segments() for each in ax.collections if hasattr(each, "get_segments")]
    return np.array([ends.ravel() for some in found for ends in some if ends.size == 4])


def has_segment(ax, *ends):
    return bool(np.isclose(segments(ax), ends, rtol=1e-6).all(axis=1).any())


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def warning(ax):
    return " ".join(" ".join(text.get_text().split()) for text in ax.texts if text.get_gid() == "warning")
