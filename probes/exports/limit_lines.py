"""A limit line as an analyser saves it: Keysight's layout, R&S's, or columns headed so."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from probes.errors import InputError
from probes.exports.general import check_last_column, settings_of, stated_scale_hz, stated_unit
from probes.exports.levels import is_limit_heading
from probes.exports.sections import marked_rows
from probes.exports.vocabulary import detector_in, interpolation_in
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import Grid
from probes.text.layout import Layout
from probes.text.tables import find_tables
from probes.text.words import key, unit_in
from probes.trace import Detector, Floats

_FIRST_LINE = re.compile(r"limit(line)?\d*")
_ROHDE = "typerslimitline"


class LimitLineError(InputError):
    """The file is a limit line, where a trace or a calibration was wanted."""

    def __init__(self) -> None:
        super().__init__("it is a limit line, not a measurement; check that it is the right file")


@dataclass(frozen=True, eq=False)
class LimitFile:
    frequencies_hz: Floats  # rising; one that repeats is a step
    limits_db: Floats  # in `unit`, which may be volts
    unit: str | None
    linear: bool  # straight against frequency, and not its logarithm
    detector: Detector | None = None
    title: str = ""
    heading: str = ""  # of its column

    def at(self, frequency_hz: float) -> float | None:
        """The stricter limit holds at a step, and none beyond the ends."""
        knots_hz = self.frequencies_hz
        if (on_knot := knots_hz == frequency_hz).any():
            return float(self.limits_db[on_knot].min())
        above = int(np.searchsorted(knots_hz, frequency_hz))
        if above in (0, len(knots_hz)):
            return None
        ends = np.array([frequency_hz, *knots_hz[above - 1 : above + 1]])
        at, *between = ends if self.linear or not ends.all() else np.log(ends)
        return float(np.interp(at, between, self.limits_db[above - 1 : above + 1]))


def is_marked_as_limit(grid: Grid) -> bool:
    head = _head(grid)
    keysight = any(map(_FIRST_LINE.fullmatch, head[:2])) and "data" in head
    return keysight or any(line.startswith(_ROHDE) for line in head)


def holds_only_limits(layout: Layout) -> bool:
    return all(is_limit_heading(layout.headings[column]) for column in layout.others)


def read_limit_line(grid: Grid, freq_unit: str | None) -> LimitFile:
    """The first that the file holds."""
    return _read(grid, _tables(grid), freq_unit, 0)


def read_limit_lines(grid: Grid, freq_unit: str | None, file_name: str) -> list[LimitFile]:
    """One for each column of limits, with the detector that it, its file or its name gives."""
    layouts = _tables(grid)
    layout, marked = layouts[0], is_marked_as_limit(grid)
    if len(layouts) > 1:
        raise InputError("it holds several tables; save each limit line as a file of its own")
    if not (marked or holds_only_limits(layout)):
        raise InputError(
            "it is not a limit line; give one that an analyser saved, or head its columns as in "
            "`Frequency (MHz),QP limit (dBuV)`"
        )
    above = [_words(grid.lines[row]) for row in islice(grid.rows(0, layout.start), 40)]
    settings, _ = settings_of(grid, layouts, layout)
    if "lower" in key(settings.text("type") + settings.text("mode")):
        raise InputError("it is a lower limit, and emissions are held to an upper one")
    title = settings.text("comment") or settings.text("name")
    if marked and _FIRST_LINE.fullmatch(key(above[0])):
        title = above[1] if key(above[1]) != "data" else ""
    if key(settings.text("amplitude unit", "y axis unit")).endswith("hz"):
        raise InputError("its levels are for a unit of bandwidth; give a limit in dBµV or dBµV/m")
    check_last_column(grid, layout)
    rows = read_block(grid, layout.start, layout.stop, [layout.frequency, *layout.others]).values
    check_count(grid, len(rows), settings.number("no of points"), layout.stop)
    _check_unbroken(grid, layout, rows, marked)
    found = []
    for index, column in enumerate(layout.others[:1] if marked else layout.others):
        heading = layout.headings[column]
        places = [heading], above if marked else [], [file_name]
        detector = next(filter(None, map(_detector_named, places)), None)
        line = _read(grid, layouts, freq_unit, index)
        found.append(replace(line, detector=detector, title=title, heading=heading))
    return found


def _check_unbroken(grid: Grid, layout: Layout, rows: Floats, marked: bool) -> None:
    """Sorting a stray corner, or bridging a gap, would draw a line that the file does not."""
    at = list(grid.rows(layout.start, layout.stop))
    steps = np.diff(rows[:, 0]) * (1 if rows[0, 0] <= rows[-1, 0] else -1)
    if (steps < 0).any():
        raise grid.fault(at[(steps < 0).argmax() + 1], "is out of order", "check its frequency")
    for levels in rows[:, 1:].T:
        given = np.flatnonzero(np.isfinite(levels))
        if (gaps := np.diff(given) > 1).any():
            raise grid.fault(at[given[gaps.argmax()] + 1], "leaves a gap in a limit", "fill it in")
    # An analyser may follow each corner with 1 if it joins the one before, and 0 if not.
    flags = rows[:, 2:] if marked else rows[:, :0]
    wrong = ~np.isin(flags, (0, 1)).all(axis=1) | np.append(False, steps > 0) & ~flags.all(axis=1)
    if wrong.any():
        fix = "save one unbroken line, with a frequency and a level in each row"
        raise grid.fault(at[wrong.argmax()], "breaks the line, or has a second level", fix)


def _words(line: str) -> str:
    return line.strip(' \t",;')[:200]


def _detector_named(texts: Sequence[str]) -> Detector | None:
    """One, or none: a title may speak of both limits, and a comment of its own."""
    named = [
        {detector_in(word) for word in re.split(r"[/&+,;]| and ", text)} - {None} for text in texts
    ]
    single = {detector for each in named if len(each) == 1 for detector in each}
    if len(single) > 1 or (any(named) and not single):
        return Detector.OTHER
    return next(iter(single), None)


def _tables(grid: Grid) -> list[Layout]:
    return find_tables(grid, next(iter(marked_rows(grid, "data")), -1) + 1).layouts


def _read(grid: Grid, layouts: list[Layout], freq_unit: str | None, index: int) -> LimitFile:
    layout = layouts[0]
    column = layout.others[index]
    settings, _ = settings_of(grid, layouts, layout)
    modes = ("x control", "y control", "x axis scale mode", "y axis scale mode")
    block = read_block(grid, layout.start, layout.stop, [layout.frequency, *layout.others])
    values = block.values[:, [0, index + 1]]
    values = values[np.isfinite(values[:, 1])]  # one limit may start or end before another
    in_hertz = any(line.startswith(_ROHDE) for line in _head(grid))
    scale_hz = block.scale_hz or stated_scale_hz(layout, settings) or int(in_hertz)
    unit = block.unit(index) or unit_in(layout.headings[column]) or stated_unit(settings)
    unit = unit or unit_in(f"({settings.text('amplitude unit', 'y axis unit')})")
    offsets = [settings.number(f"{axis} offset") or 0 for axis in "xy"]
    in_volts = bool(unit and not unit.startswith("db"))
    values = values + np.array([offsets[0], 0 if in_volts else offsets[1]])
    if in_volts:  # the offset is in decibels, whatever the unit
        values[:, 1] *= 10 ** (offsets[1] / 20)
    frequencies_hz = axis_hz(values[:, 0], scale_hz or None, freq_unit)
    # A falling file gives the two sides of each step the other way round.
    way = -1 if frequencies_hz[0] > frequencies_hz[-1] else 1
    order = np.arange(len(values))[::way][np.argsort(frequencies_hz[::way], kind="stable")]
    frequencies_hz, limits = frequencies_hz[order], values[order, 1]
    slopes = ((np.diff(frequencies_hz) > 0) & (np.diff(limits) != 0)).any()
    bent = slopes and interpolation_in(settings.text("amplitude interpolation")) == "linear"
    if bent or any(key(settings.text(mode)).startswith("rel") for mode in modes):
        raise InputError(
            "it is a limit line that is relative, or linear in volts; save a fixed one"
        )
    linear = interpolation_in(settings.text("frequency interpolation", "x axis scaling"))
    return LimitFile(frequencies_hz, limits, unit, linear == "linear")


def _head(grid: Grid) -> list[str]:
    return [key(grid.lines[row][:100]) for row in islice(grid.rows(0, len(grid)), 40)]
