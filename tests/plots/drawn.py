"""Read back what a plot drew."""

import io
from xml.etree import ElementTree

import matplotlib
import numpy as np

import bayes_lbc as lbc

# The plots of a logistic model's result. tests/test_every_model.py tries all plots on all models.
OF_A_RESULT = [
    "comparison",
    "exposure",
    "hosmer_lemeshow",
    "median_effect",
    "odds_ratio",
    "prior_predictive",
    "risk",
    "shape",
]


def line(ax, name):
    """Return the x and y of the one line whose label starts so."""
    (found,) = [each for each in ax.lines if each.get_label().startswith(name)]
    return found.get_xydata().T


def marks(ax, gid):
    """Return the x and y of each line or set of points of one kind, in the order of the groups."""
    return [each.get_xydata().T for each in ax.lines if each.get_gid() == gid]


def band(ax, x, which=0):
    """Return the lower and upper edge of an interval at each x."""
    found = [each for each in ax.collections if each.get_gid() == "band"][which]
    corners = found.get_paths()[0].vertices
    heights = [corners[corners[:, 0] == value, 1] for value in x]
    return np.array([[each.min(), each.max()] for each in heights])


def segments(ax):
    """Return every straight interval, as rows of x, y, x, y."""
    found = [each.get_segments() for each in ax.collections if hasattr(each, "get_segments")]
    return np.array([ends.ravel() for some in found for ends in some if ends.size == 4])


def has_segment(ax, *ends):
    return bool(np.isclose(segments(ax), ends, rtol=1e-6).all(axis=1).any())


def best(result):
    """Return the argument that asks a result for the interval that plots draw."""
    return {"interval": "profile"} if isinstance(result, lbc.Fit) else {}


def legend(ax):
    (found,) = [ax.get_legend()] if ax.get_legend() else ax.figure.legends
    return [" ".join(text.get_text().split()) for text in found.get_texts()]


def notes(ax):
    texts = [text.get_text() for text in ax.texts if text.get_gid() == "note"]
    return "\n".join(texts).replace("\N{NO-BREAK SPACE}", " ").splitlines()


def words(figure):
    """Return every piece of text in the figure's SVG. Mathtext would arrive in pieces."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image := io.StringIO(), format="svg")
    texts = ElementTree.fromstring(image.getvalue()).findall(".//{*}text")
    return " ".join(text.text or "" for text in texts)


def warning(ax):
    return " ".join(" ".join(text.get_text().split()) for text in ax.texts if text.get_gid() == "warning")
