"""A spectrum against its limit, and a sparkline, drawn in characters with no colour."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from fieldkit.limits import LimitLine
from fieldkit.screens.output import printable
from probes.trace import Floats
from probes.units import frequency_argument

_GUTTER = 5
_BELOW_LIMIT_DB = 30.0
_ABOVE_LIMIT_DB = 10.0


class Glyphs(NamedTuple):
    heights: str  # from lowest to full
    limit: str
    exempt: str


UNICODE = Glyphs("▁▂▃▄▅▆▇█", "─", "░")
ASCII = Glyphs("_.-=+*#", "-", ":")
FINAL = "Q"
AVERAGE_LIMIT = "~"


def glyphs_for(stream: TextIO) -> Glyphs:
    wanted = "".join(UNICODE)
    return UNICODE if printable(wanted, stream) == wanted else ASCII


def sparkline(times_s: Floats, levels_db: Floats, width: int, glyphs: Glyphs) -> str:
    """The highest level in each slice of time. A slice with no round is blank."""
    width = min(width, len(times_s))
    columns = np.round((times_s - times_s[0]) / (np.ptp(times_s) or 1.0) * (width - 1))
    highest_db = _highest(columns.astype(int), levels_db, width)
    # The scale is never under 3 dB, so that a steady level looks steady.
    shares = (highest_db - levels_db.min()) / max(float(np.ptp(levels_db)), 3.0)
    top = len(glyphs.heights) - 1
    return "".join(
        " " if np.isnan(share) else glyphs.heights[round(share * top)] for share in shares
    )


def spectrum_lines(
    line: LimitLine,
    sweep: tuple[Floats, Floats],
    finals: Sequence[tuple[float, float]],
    size: tuple[int, int],
    glyphs: Glyphs,
) -> list[str]:
    """Levels against log frequency. Each column shows its highest point, so no peak is lost."""
    width, height = size[0] - _GUTTER, size[1] - 1
    frequencies_hz, levels_db = sweep
    columns, exempt = _columns(line, frequencies_hz, width), line.exempt(frequencies_hz)
    judged_db = _highest(columns[~exempt], levels_db[~exempt], width)
    exempt_db = _highest(columns[exempt], levels_db[exempt], width)
    centres_hz = np.geomspace(*line.range_hz, 2 * width + 1)[1::2]
    limits_db = line.at(centres_hz)
    floor_db = limits_db.min() - _BELOW_LIMIT_DB
    top_db = np.fmax.reduce(judged_db, initial=limits_db.max() + _ABOVE_LIMIT_DB)
    row_db = math.ceil((top_db - floor_db) / height)

    def rows(values_db: Floats) -> Floats:
        return np.asarray(np.clip((values_db - floor_db) / row_db, 0, height - 1e-9))

    grid = np.full((height, width), " ")
    row_numbers = np.arange(height)[:, np.newaxis]
    grid[row_numbers < rows(exempt_db)] = glyphs.exempt
    if line.average:
        averages = rows(line.average.at(centres_hz))
        drawn = np.flatnonzero(~np.isnan(averages))
        grid[averages[drawn].astype(int), drawn] = AVERAGE_LIMIT
    grid[rows(limits_db).astype(int), np.arange(width)] = glyphs.limit
    filled = np.nan_to_num(rows(judged_db) - row_numbers).clip(0, 1)
    heights = "." * 4 + "#" * 4 if glyphs is ASCII else glyphs.heights
    bars = np.array([" ", *heights])[np.ceil(filled * len(heights)).astype(int)]
    grid = np.where(filled > 0, bars, grid)
    if finals:
        finals_hz, finals_db = np.array(finals).T
        marks = rows(_highest(_columns(line, finals_hz, width), finals_db, width))
        marked = np.flatnonzero(~np.isnan(marks))
        grid[marks[marked].astype(int), marked] = FINAL
    labelled = [
        f"{floor_db + (row + 0.5) * row_db:4.0f} {''.join(grid[row])}".rstrip()
        for row in reversed(range(height))
    ]
    return [*labelled, " " * _GUTTER + frequency_axis(line, width)]


def _columns(line: LimitLine, frequencies_hz: Floats, width: int) -> NDArray[np.int_]:
    low_hz, high_hz = line.range_hz
    shares = np.log(np.maximum(frequencies_hz, low_hz) / low_hz) / math.log(high_hz / low_hz)
    return np.asarray(np.minimum(shares * width, width - 1), dtype=int)


def _highest(columns: NDArray[np.int_], levels_db: Floats, width: int) -> Floats:
    highest_db = np.full(width, np.nan)
    np.fmax.at(highest_db, columns, levels_db)
    return highest_db


def frequency_axis(line: LimitLine, width: int) -> str:
    low_hz, high_hz = line.range_hz
    rounds_hz = [step * 10.0**power for power in range(3, 10) for step in (1, 2, 5)]
    marks_hz = np.array([low_hz, *(at for at in rounds_hz if low_hz < at < high_hz)])
    last = frequency_argument(high_hz) + "|"
    axis = ""
    for mark_hz, column in zip(marks_hz, _columns(line, marks_hz, width), strict=True):
        label = "|" + frequency_argument(mark_hz)
        if len(axis) <= column and column + len(label) < width - len(last):
            axis = axis.ljust(column) + label + " "
    return axis.ljust(width - len(last)) + last
