"""Tektronix SignalVu: `[Section]` blocks, and each trace after its point count and axis."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from probes.errors import InputError
from probes.exports.export import Export, FileTrace
from probes.exports.sections import (
    marked_rows,
    numbers_in,
    read_after,
    required_rows,
    settings_between,
    sweep_axis_hz,
)
from probes.exports.vocabulary import detector_in, mode_in, position_in
from probes.text.grid import Grid
from probes.text.settings import Settings
from probes.text.times import find_stamp
from probes.text.words import frequency_scale_in, key, unit_in
from probes.trace import Identity, Spacing

SIGNATURE = r"^\[(global parameters|traces)\]"


def read(grid: Grid, freq_unit: str | None) -> Export:
    counts = required_rows(grid, "numberpoints", "NumberPoints")
    header = settings_between(grid, 0, counts[0])
    stamps = (find_stamp(" ".join(grid.cells(row)[1:])) for row in grid.wordy_rows[:5])
    stamp = next(filter(None, stamps), None)
    traces = (
        replace(trace, stamp=stamp)
        for count in counts
        for trace in _by_range(_read_trace(grid, count, header, freq_unit), header)
    )
    located = key(header.text("valid gnss data")) == "true"
    position = position_in([header.text("gnss latitude")], [header.text("gnss longitude")])
    return Export("tektronix", tuple(traces), Identity("Tektronix"), position if located else None)


def _read_trace(grid: Grid, count: int, header: Settings, freq_unit: str | None) -> FileTrace:
    title = grid.filled(next(grid.rows(count - 1, -1, -1)))
    marker = count
    for row in grid.rows(count + 1, len(grid)):
        if key(grid.filled(row)[0]) not in ("xstart", "xstop", "xunits"):
            break
        marker = row
    axis = settings_between(grid, count, marker + 1)
    # With a start and stop the level comes first; with only a unit, the frequency does.
    values = read_after(grid, marker, axis.number("numberpoints"), swap="xstart" in axis)
    unit = axis.text("xunits") or "".join(axis.values("xstart")[1:2])
    start = axis.number("xstart")
    if start is not None and abs(values[:, 0].min() - start) > 0.01 * abs(values[:, 0].max()):
        raise grid.fault(marker + 1, "does not begin at XStart", "export the trace again")
    own = _trace_parameters(grid, title[0])
    video = key(header.text("video bandwidth enable", "vbw enable")) == "true"
    return FileTrace(
        sweep_axis_hz(values[:, 0], unit, freq_unit),
        values[:, 1],
        title[0],
        next(filter(None, map(unit_in, title[1:])), None),
        own.text("detection") or _scan_detector(grid, own.text("trace description")),
        header.frequency_hz("resolution bandwidth", "rbw"),
        header.frequency_hz("video bandwidth") if video else None,
        mode_in(own.text("function", "trace processing function")),
        Spacing.SWEPT,
        derived="math" in key(title[0]),
    )


def _trace_parameters(grid: Grid, name: str) -> Settings:
    """The `[Trace Parameters]` section that starts with this trace's name."""
    sections = [row for row in grid.wordy_rows if "".join(grid.filled(row)).startswith("[")]
    for start, stop in pairwise(sections):
        first = next(grid.rows(start + 1, stop), start)
        if key(grid.lines[start]) == "traceparameters" and key(grid.lines[first]) == key(name):
            return settings_between(grid, start, stop)
    return Settings(grid, ())


def _scan_detector(grid: Grid, description: str) -> str | None:
    """The EMC display lists every detector it could use; the description says which this is."""
    detector = detector_in(description)
    for row in marked_rows(grid, r"scandetector\denabled"):
        scan = settings_between(grid, row, row + 2)
        words = scan.text("detector type")
        if detector and detector_in(words) is detector and "true" in key(grid.lines[row]):
            return words
    return description if detector else None


def _by_range(trace: FileTrace, header: Settings) -> Iterator[FileTrace]:
    """The EMC display has a column for each range, with its own bandwidth."""
    names = ("start frequency", "stop frequency", "rbw")
    lows_hz, highs_hz, rbws_hz = (numbers_in(header.values(name)) for name in names)
    if len(set(rbws_hz)) < 2:
        return iter([trace])
    scales = {frequency_scale_in(cell) for name in names for cell in header.values(name)}
    if not len(lows_hz) == len(highs_hz) == len(rbws_hz) or scales - {None, 1}:
        raise InputError("its table of ranges is not understood; export one range at a time")
    return trace.by_range(zip(lows_hz, highs_hz, rbws_hz, strict=True))
