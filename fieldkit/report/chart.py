"""What the report's plots share. Legends are set in HTML, so no user's text meets matplotlib."""

import base64
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK = "#1b2430"
GREY = "#8a939e"
LIMIT_RED = "#b3261e"
SHADE = "#cfe5c8"
# Told apart with the common colour blindnesses, and none is the limit's red.
PALETTE = ("#0b5fa5", "#e08a00", "#008a66", "#a4509b", "#4aa8de", "#6b4f2a")

WIDTH_IN = 7.0

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "fieldkit",
    "font.size": 8,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e1e5ea",
    "grid.linewidth": 0.5,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 0.8,
}
_PAGE_FONT = "'Helvetica Neue', Arial, sans-serif"
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_GLYPHS = {"o": "●", "D": "◆", "s": "■", "^": "▲", "x": "✕", "+": "+"}
_HOLLOW_GLYPHS = {"o": "○", "D": "◇", "s": "□", "v": "▽"}


@dataclass(frozen=True)
class Key:
    """How one thing is drawn, and its line in the legend."""

    label: str
    colour: str
    line: str | None = "solid"  # solid, dashed or dotted
    marker: str | None = None  # as matplotlib names them
    hollow: bool = False

    @property
    def glyph(self) -> str:
        return (_HOLLOW_GLYPHS if self.hollow else _GLYPHS).get(self.marker or "", "")


@dataclass(frozen=True)
class Chart:
    uri: str
    keys: tuple[Key, ...]


class Canvas:
    """One pair of axes, and the keys of what was drawn on them."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self.keys: list[Key] = []

    def plot(self, key: Key, x: Any, y: Any, **options: Any) -> None:
        if not len(x):
            return
        look: dict[str, Any] = {
            "color": key.colour,
            "linestyle": key.line or "none",
            "marker": key.marker,
            "markersize": 4,
            "markerfacecolor": "white" if key.hollow else key.colour,
        }
        self.axes.plot(x, y, **(look | options))
        if key not in self.keys:
            self.keys.append(key)

    def chart(self) -> Chart:
        text = io.StringIO()
        self.axes.figure.canvas.print_figure(text, format="svg", metadata=_NO_METADATA)
        svg = text.getvalue()
        svg = " ".join(svg[svg.index("<svg") :].split())
        svg = re.sub(r"(\.\d\d)\d{3,}", r"\1", svg)  # a hundredth of a point is fine enough
        svg = re.sub(r"'DejaVu Sans'[^;\"]*", _PAGE_FONT, svg)
        encoded = base64.b64encode(svg.encode()).decode()
        return Chart(f"data:image/svg+xml;base64,{encoded}", tuple(self.keys))


@contextmanager
def canvas(
    size_in: tuple[float, float], margins_in: Sequence[float], *, polar: bool = False
) -> Iterator[Canvas]:
    """Margins run left, bottom, right, top. They are fixed, as automatic layout draws twice."""
    (width_in, height_in), (left, bottom, right, top) = size_in, margins_in
    box = (
        left / width_in,
        bottom / height_in,
        1 - (left + right) / width_in,
        1 - (bottom + top) / height_in,
    )
    with style.context(["default", _STYLE]):  # whatever the user's matplotlibrc says
        yield Canvas(Figure(size_in).add_axes(box, polar=polar))
