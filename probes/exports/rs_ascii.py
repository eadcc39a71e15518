"""Rohde & Schwarz ASCII export: `key;value;unit` lines, and each trace after `Values;N`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from probes.errors import InputError
from probes.exports.export import Export, FileTrace
from probes.exports.sections import (
    marked_rows,
    read_after,
    required_rows,
    settings_between,
    sweep_axis_hz,
)
from probes.exports.vocabulary import mode_in
from probes.text.grid import Grid
from probes.text.settings import Settings
from probes.text.times import find_stamp
from probes.text.words import is_set, key, unit_in
from probes.trace import Identity, Spacing

# Over the remote interface the file gains a block header, such as #6227986.
SIGNATURE = r"^(#\d+)?type\|.*\n+version\||^(trace mode|y-unit)\|(.*\n){1,9}values\| ?\d"


def read(grid: Grid, freq_unit: str | None) -> Export:
    markers = required_rows(grid, "values", "Values")
    header = settings_between(grid, 0, markers[0])
    if marked_rows(grid, r"finaldetector|trace\d+final|peaksperrange"):
        raise InputError(
            "it is a peak list, whose rows mix traces and lines; export the trace, and give the "
            "finals with --reading or `fieldkit sheet import`"
        )
    traces = [
        trace
        for start, marker in zip([-1, *markers], markers, strict=False)
        for trace in _read_trace(grid, start + 1, marker, freq_unit)
    ]
    models = (grid.filled(row)[1:2] for row in grid.wordy_rows[:20] if _is_type(grid, row))
    transducers = (name for name in header.values("transducer") if is_set(name))
    return Export(
        "rs-ascii",
        tuple(traces),
        Identity("Rohde & Schwarz", "".join(next(models, [])), firmware=header.text("version")),
        transducers=tuple("transducer" if key(name) == "on" else name for name in transducers),
        offset_db=header.number("level offset"),
    )


def _is_type(grid: Grid, row: int) -> bool:
    return bool(re.fullmatch(r"\d*type", key("".join(grid.cells(row)[:1]))))


def _read_trace(grid: Grid, start: int, marker: int, freq_unit: str | None) -> Iterator[FileTrace]:
    so_far = settings_between(grid, 0, marker + 1)
    own = settings_between(grid, start, marker + 1)  # a detector is never another trace's
    if own.number("values") == 0 or key(own.text("trace mode")) == "blank":
        return
    if own.number("values") is None:
        raise grid.fault(marker, "does not give the number of points")
    values = read_after(grid, marker, own.number("values"))
    if values.shape[1] > 3:  # the third is the minimum that the auto peak detector also keeps
        raise grid.fault(marker + 1, "is not a point of a trace", "export the trace itself")
    receiver = "receiver" in key(so_far.text("mode"))
    trace = FileTrace(
        sweep_axis_hz(values[:, 0], so_far.text("x-unit"), freq_unit),
        values[:, 1],
        unit=unit_in(so_far.text("y-unit")),
        detector=own.text("detector") or None,
        rbw_hz=so_far.frequency_hz("rbw"),
        vbw_hz=None if receiver else so_far.frequency_hz("vbw"),
        mode=mode_in(own.text("trace mode")),
        spacing=Spacing.STEPPED if receiver else Spacing.SWEPT if "mode" in so_far else None,
        stamp=find_stamp(so_far.text("date")),
    )
    ranges = list(_scan_ranges(grid, marker))
    if len({rbw_hz for _, _, rbw_hz in ranges}) > 1:
        yield from trace.by_range(ranges)
    else:
        yield replace(trace, rbw_hz=ranges[0][2]) if ranges else trace


def _scan_ranges(grid: Grid, stop: int) -> Iterator[tuple[float, float, float]]:
    """A receiver's scan table, in which each range has its own bandwidth."""
    starts = [row for row in marked_rows(grid, r"(scan|range)\d+") if row < stop]
    for start, end in zip(starts, [*starts[1:], stop], strict=False):
        scan: Settings = settings_between(grid, start, end)
        low_hz, high_hz, rbw_hz = map(scan.frequency_hz, ("start", "stop", "rbw"))
        if low_hz is not None and high_hz and rbw_hz:
            yield low_hz, high_hz, rbw_hz
