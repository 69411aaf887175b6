"""What a plot has put on one Axes. This module imports Matplotlib."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from bayes_lbc._words.figures import warning
from bayes_lbc.plots._axis import ExposureAxis
from bayes_lbc.plots._room import Box

if TYPE_CHECKING:
    from bayes_lbc.plots._series import Series


class Panel(Artist):
    """It draws nothing. As an artist it stays with the axes, so that a later plot can add to this one."""

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.notes: dict[str, dict[str, str]] = {}
        """Each note, with the full and the brief names of the curves that it is about."""
        self.warnings: list[str] = []
        self.labels: dict[Axis, str] = {}
        self.curves: dict[str, tuple[str, str]] = {}
        """Each curve's name in the legend. A group's also comes in two parts: a title and a level."""
        self.axis: ExposureAxis | None = None
        self.reference: float | None = None
        self.ceiling = float("inf")
        """No tick stands above it."""
        self.floor = 0.0
        """The share of the height that is kept free under the curves."""
        self.boxes: list[Box] = []
        """The spaces that its words take."""
        self.set(visible=False, in_layout=False)

    @classmethod
    def on(cls, ax: Any) -> "Panel | None":
        return next((each for each in ax.artists if isinstance(each, cls)), None)

    @classmethod
    def of(cls, ax: Axes) -> "Panel":
        if (panel := cls.on(ax)) is None:
            ax.add_artist(panel := cls(ax))
        ax.set_autoscale_on(True)  # An earlier plot on these axes, or on shared ones, must not crop this one.
        panel.labels = {}
        return panel

    @property
    def ink(self) -> Any:
        """The colour of text, which a dark style makes light."""
        return self.ax.title.get_color()

    @property
    def small(self) -> float:
        """The size of the legend's and the notes' letters, in points."""
        return 0.8 * self.ax.xaxis.label.get_fontproperties().get_size_in_points()

    def label(self, x: str | None = None, y: str | None = None) -> None:
        self.labels |= {axis: text for axis, text in ((self.ax.xaxis, x), (self.ax.yaxis, y)) if text}

    def note(self, text: str, about: Iterable["Series"] = ()) -> None:
        """Add a line of words that concerns this panel, or some of its curves."""
        self.notes.setdefault(text, {}).update({each.name: each.brief for each in about})

    @property
    def lines(self) -> list[str]:
        """The notes. One that does not hold for every curve says whose it is."""
        return [
            f"{', '.join(whose.values())}: {text}" if 0 < len(whose) < len(self.curves) else text
            for text, whose in self.notes.items()
        ]

    def warn(self, reasons: list[str], whose: str = "") -> None:
        if reasons:
            text = warning(reasons, whose)
            if text not in self.warnings:
                self.warnings.append(text)

    def key(self, name: str, **style: Any) -> None:
        """Add to the legend a mark that several groups draw, each in its own colour."""
        self.ax.plot([], [], **{**style, "color": self.ink, "label": name})

    def remove_all(self, gid: str) -> None:
        for artist in self.ax.get_children():
            if artist.get_gid() == gid:
                artist.remove()
