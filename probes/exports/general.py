"""Tables of unknown make: their numbers, and whatever their headings and settings state."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from probes.errors import InputError
from probes.exports.export import Export, FileTrace
from probes.exports.labels import Label, labels_of
from probes.exports.levels import ROWS_WORKED, Level, is_factor, level_columns
from probes.exports.vocabulary import conductor_in, is_detector_name, mode_in, polarization_in
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import Grid
from probes.text.layout import Layout
from probes.text.numbers import is_number
from probes.text.settings import Settings
from probes.text.tables import find_tables, unread_from
from probes.text.words import fold, frequency_scale_in, is_set, is_time_heading, key, unit_in
from probes.trace import Floats, TraceMode

FORMAT = "columns"

_BANDWIDTH = re.compile(r"\brbw\b(?! type)|bandwidth|bande passante")
_DETECTOR_KEYS = ("detector", "detecteur", "trace detector", "detector type")
_FOOTER_ROWS = 100


class NoLevelsError(InputError):
    """The columns are something else, most likely a calibration."""


def read(grid: Grid, freq_unit: str | None) -> Export:
    layouts, cautions = find_tables(grid)
    with_levels = [layout for layout in layouts if _levels(grid, layout)] or layouts[:1]
    traces: list[FileTrace] = []
    for layout in with_levels:
        shared, own = settings_of(grid, layouts, layout)
        found = read_columns(grid, layout, freq_unit, stated_scale_hz(layout, shared), True)
        check_stated_count(grid, layout, own, layouts)
        if any(trace.stage is None for trace in found):
            cautions += tuple(map(_not_added, filter(is_factor, _headings(layout).values())))
        title = layout.title if layouts[0].start != layouts[-1].start else ""
        traces += (_with_settings(trace, title, shared, own) for trace in found)
    shared, _ = settings_of(grid, layouts, with_levels[0])
    transducer = shared.text("transducer", "transducteur")
    return Export(
        FORMAT,
        tuple(traces),
        transducers=(transducer,) if is_set(transducer) else (),
        offset_db=shared.number("ref offset", "ref level offset", "level offset"),
        impedance_ohm=shared.number("impedance", "input impedance"),
        cautions=(
            *cautions,
            *(unread_from(one.start) for one in layouts if one not in with_levels),
        ),
    )


def settings_of(grid: Grid, layouts: list[Layout], layout: Layout) -> tuple[Settings, Settings]:
    """Those in force for a table, and those stated for it alone. A lone table's may follow it."""
    footer: list[int] = []
    if layouts[0].start == layouts[-1].start:
        footer += islice(grid.rows(max(one.stop for one in layouts), len(grid)), _FOOTER_ROWS)
    above = (grid.rows(one.top, one.start) for one in layouts if one.start <= layout.start)
    own = grid.rows(layout.top, layout.start)
    preamble = grid.rows(0, layouts[0].top)
    return Settings(grid, chain(footer, preamble, *above)), Settings(grid, chain(footer, own))


def check_stated_count(grid: Grid, layout: Layout, own: Settings, layouts: list[Layout]) -> None:
    declared = own.number("number of points", "num points", "no of points", "points")
    if declared is not None:
        counts = {one.start: len(list(grid.rows(one.start, one.stop))) for one in layouts}
        if declared != sum(counts.values()):
            check_count(grid, counts[layout.start], declared, layout.stop)


def check_last_column(grid: Grid, layout: Layout) -> None:
    """A stray mark after each row would make words of its last number, and words are not read."""
    cells = grid.cells(layout.start)
    last = max(column for column, cell in enumerate(cells) if cell)
    bare = cells[last].rstrip(",;| ")
    if last in layout.words and is_number(bare):
        cause = f"ends with a stray {cells[last][len(bare) :].strip()!r}"
        raise grid.fault(layout.start, cause, "take it off every row, or save the file again")


def stated_scale_hz(layout: Layout, settings: Settings) -> int | None:
    unit = _unit_setting(settings, "frequency", "freq", "x", "x axis")
    return layout.scale_hz or frequency_scale_in(unit or settings.text("unit", "units", "unite"))


def stated_unit(settings: Settings) -> str | None:
    """Of the values, as `unit_in` spells it."""
    unit = _unit_setting(settings, "level", "amplitude", "y", "y axis", "data")
    return unit_in(unit or " ".join(settings.values("unit", "units", "unite")))


def _unit_setting(settings: Settings, *subjects: str) -> str:
    return settings.text(*(f"{name} {word}" for name in subjects for word in ("unit", "units")))


def read_columns(
    grid: Grid,
    layout: Layout,
    freq_unit: str | None,
    scale_hz: int | None = None,
    any_heading: bool = False,
) -> list[FileTrace]:
    """A trace for each column of levels, and for each label and bandwidth among its rows.

    `scale_hz` is the format's unit of frequency. In a known format, a level is headed as one.
    """
    if is_time_heading(layout.headings[layout.frequency]):
        raise InputError("its axis is time, not frequency; save a sweep with a span")
    check_last_column(grid, layout)
    levels = _levels(grid, layout, any_heading=any_heading)
    if not levels:
        found = ", ".join(repr(layout.headings[column]) for column in layout.others)
        raise NoLevelsError(
            f"it has no column of levels, only {found}; `fieldkit cal add` reads calibration tables"
        )
    columns = [level.column for level in levels]
    block = read_block(grid, layout.start, layout.stop, [layout.frequency, *columns])
    scale_hz = block.scale_hz or layout.scale_hz or scale_hz
    if block.scale_hz and freq_unit and _rows_are_in(grid, layout, freq_unit):
        freq_unit = None  # it agrees with the rows, which are already in hertz
    frequencies_hz = axis_hz(block.values[:, 0], scale_hz, freq_unit)
    labels, rbws_hz = labels_of(grid, layout), _bandwidths_hz(grid, layout, columns, scale_hz)
    # Beside a column for each detector, a detector among a row's words is only a remark.
    by_heading = len({level.detector for level in levels} - {None}) > 1
    traces: list[FileTrace] = []
    for index, level in enumerate(levels):
        mode = mode_in(level.name)
        for label, rows in _rows_by_label(labels, by_heading):
            trace = FileTrace(
                frequencies_hz[rows],
                block.values[rows, index + 1],
                level.name,
                block.unit(index) or unit_in(level.heading) or unit_in(label.unit),
                level.detector_with(label.detector),
                mode=TraceMode.DIRECT if mode is TraceMode.AVERAGED else mode,
                conductor=label.conductor or None,
                polarization=label.polarization or None,
                stage=level.stage,
                origin=(layout.start, level.column),
            )
            traces += [trace] if rbws_hz is None else trace.by_bandwidth(rbws_hz[rows])
    return traces


def _levels(grid: Grid, layout: Layout, *, any_heading: bool = True) -> list[Level]:
    rows = [grid.cells(row) for row in islice(grid.rows(layout.start, layout.stop), ROWS_WORKED)]
    return level_columns(_headings(layout), rows, layout.frequency, any_heading=any_heading)


def _headings(layout: Layout) -> dict[int, str]:
    return {column: layout.headings[column] for column in layout.others}


def _not_added(heading: str) -> str:
    return f"the column {heading!r} is not added, and nothing shows whether the levels include it"


def _rows_by_label(
    labels: list[Label] | None, by_heading: bool
) -> Iterator[tuple[Label, slice | list[int]]]:
    rows: dict[Label, list[int]] = {}
    for row, label in enumerate(labels or ()):
        rows.setdefault(label._replace(detector="") if by_heading else label, []).append(row)
    yield from rows.items() or [(Label(), slice(None))]


def _rows_are_in(grid: Grid, layout: Layout, freq_unit: str) -> bool:
    cells = grid.cells(layout.start)[layout.frequency :][:2]
    return any(key(cell).lstrip("0123456789") == key(freq_unit) for cell in cells)


def _bandwidths_hz(
    grid: Grid, layout: Layout, levels: list[int], axis_scale_hz: int | None
) -> Floats | None:
    for column in layout.others:
        heading = fold(layout.headings[column]).replace("_", " ")
        if _BANDWIDTH.search(heading) and "video" not in heading:
            block = read_block(grid, layout.start, layout.stop, [column, *levels])
            scale_hz = block.scale_hz or frequency_scale_in(heading) or int(axis_scale_hz == 1)
            return np.round(block.values[:, 0] * scale_hz, 3)
    return None


def _with_settings(trace: FileTrace, title: str, shared: Settings, own: Settings) -> FileTrace:
    """A table never borrows the detector or trace mode of another."""
    detector = own.text(*_DETECTOR_KEYS) or (title if is_detector_name(title) else "")
    rbw_hz = shared.frequency_hz("rbw", "resolution bandwidth", "res bw", scale_hz=None)
    for unit, scale_hz in (("hz", 1), ("khz", 10**3), ("mhz", 10**6)):
        rbw_hz = rbw_hz or shared.frequency_hz(f"rbw {unit}", scale_hz=scale_hz)
    mode = mode_in(own.text("trace mode", "trace type"))
    return replace(
        trace,
        name=f"{title} {trace.name}".strip(),
        conductor=trace.conductor or (title if conductor_in(title) else None),
        polarization=trace.polarization or (title if polarization_in(title) else None),
        unit=trace.unit or stated_unit(shared),
        detector=trace.detector or (detector if is_set(detector) else None),
        rbw_hz=trace.rbw_hz or rbw_hz,
        vbw_hz=shared.frequency_hz("vbw", "video bandwidth", scale_hz=None),
        mode=trace.mode if mode is TraceMode.DIRECT else mode,
    )
