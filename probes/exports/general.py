"""A table of unknown make: its numbers, and whatever its headings and preamble state."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from probes.errors import InputError
from probes.exports.export import Export, FileTrace
from probes.exports.vocabulary import detector_in, mode_in
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import Grid
from probes.text.layout import Layout, find_layout
from probes.text.settings import Settings
from probes.text.words import fold, frequency_scale_in, is_set, key, level_unit, unit_in
from probes.trace import Floats, TraceMode

FORMAT = "columns"

_A_LIMIT = re.compile(r"limit|\blim\b|marg(in|e)|delta|[δ∆]|thresh|seuil")
_NOT_A_LEVEL = re.compile(
    r"°|\bdeg|index|height|hauteur|azimut|angle|time|heure|corr(\b|ection)|ampcor|fact(or|eur)"
    r"|\baf\b|loss|perte|gain|att(en|\b)|uncert|incert|rbw|vbw|bandw|\bs[12][12]\b|db/m"
)
_A_LEVEL = re.compile(r"level|niveau|ampl?|mag|trace|reading|lecture|power|puissance|field|champ")
_BANDWIDTH = re.compile(r"\brbw\b(?! type)|bandwidth|bande passante")
_PER_ROW = re.compile(r"detect|conduct|^line$|^ligne$|^phase$|^pol|^unite?s?$")
_UNIT_IN_HEADING = re.compile(r"\s*[(\[].*|[\s_]+dB.*", re.IGNORECASE)
_DETECTOR_KEYS = ("detector", "detecteur", "trace detector", "detector type")
_UNIT_KEYS = ("level unit", "amplitude unit", "y unit", "y axis unit", "unit", "units", "unite")


class NoLevelsError(InputError):
    """The columns are something else, most likely a calibration."""


def read(grid: Grid, freq_unit: str | None) -> Export:
    layout = find_layout(grid)
    settings = Settings(grid, grid.rows(0, layout.start))
    traces = read_columns(grid, layout, freq_unit, stated_scale_hz(layout, settings))
    declared = settings.number("number of points", "num points", "points")
    check_count(grid, sum(map(len, _distinct_axes(traces))), declared, layout.stop)
    transducer = settings.text("transducer", "transducteur")
    return Export(
        FORMAT,
        tuple(_with_preamble(trace, settings) for trace in traces),
        transducers=(transducer,) if is_set(transducer) else (),
        cautions=tuple(_unread_columns(layout)),
    )


def stated_scale_hz(layout: Layout, settings: Settings) -> int | None:
    unit = settings.text("frequency unit", "freq unit", "x unit", "x axis unit", "x axis units")
    return layout.scale_hz or frequency_scale_in(unit)


def read_columns(
    grid: Grid, layout: Layout, freq_unit: str | None, scale_hz: int | None = None
) -> list[FileTrace]:
    """A trace for each column of levels. `scale_hz` is the format's unit of frequency."""
    if re.match(r"\W*(time|temps)", fold(layout.headings[layout.frequency])):
        raise InputError("its axis is time, not frequency; save a sweep with a span")
    levels = _level_columns(layout)
    block = read_block(grid, layout.start, layout.stop, [layout.frequency, *levels])
    scale_hz = block.scale_hz or layout.scale_hz or scale_hz
    if block.scale_hz and freq_unit and _rows_are_in(grid, layout, freq_unit):
        freq_unit = None  # it agrees with the rows, which are already in hertz
    frequencies_hz = axis_hz(block.values[:, 0], scale_hz, freq_unit)
    shared = _shared_by_rows(grid, layout)
    traces = []
    for index, column in enumerate(levels):
        heading = layout.headings[column]
        name = _UNIT_IN_HEADING.sub("", heading)
        mode = mode_in(name)
        traces.append(
            FileTrace(
                frequencies_hz,
                block.values[:, index + 1],
                name,
                block.unit(index) or unit_in(heading) or unit_in(shared.get("unit", "")),
                shared.get("dete") or _detector_in_heading(heading, name),
                mode=TraceMode.DIRECT if mode is TraceMode.AVERAGED else mode,
            )
        )
    rbws_hz = _bandwidths_hz(grid, layout, levels, scale_hz)
    if rbws_hz is None:
        return traces
    return [part for trace in traces for part in trace.by_bandwidth(rbws_hz)]


def _rows_are_in(grid: Grid, layout: Layout, freq_unit: str) -> bool:
    cells = grid.cells(layout.start)[layout.frequency :][:2]
    return any(key(cell).lstrip("0123456789") == key(freq_unit) for cell in cells)


def _level_columns(layout: Layout) -> list[int]:
    possible = _possible_levels(layout)
    named = [column for column in possible if _names_a_level(layout.headings[column])]
    if levels := named or [column for column in possible if column > layout.frequency]:
        return levels
    found = ", ".join(repr(layout.headings[column]) for column in layout.others)
    raise NoLevelsError(
        f"it has no column of levels, only {found}; `fieldkit cal add` reads calibration tables"
    )


def _possible_levels(layout: Layout) -> list[int]:
    headings = {column: fold(layout.headings[column]).replace("_", " ") for column in layout.others}
    return [
        column
        for column, heading in headings.items()
        if not _A_LIMIT.search(heading)
        and (level_unit(unit_in(heading)) or not _NOT_A_LEVEL.search(heading))
    ]


def _names_a_level(heading: str) -> bool:
    return bool(unit_in(heading) or detector_in(heading) or _A_LEVEL.search(fold(heading)))


def _unread_columns(layout: Layout) -> Iterator[str]:
    levels = _level_columns(layout)
    for column in _possible_levels(layout):
        if column > layout.frequency and column not in levels:
            yield f"the column {layout.headings[column]!r} names no level, so is not read"


def _detector_in_heading(heading: str, name: str) -> str | None:
    return next((words for words in (name, heading) if detector_in(words)), None)


def _shared_by_rows(grid: Grid, layout: Layout) -> dict[str, str]:
    """Columns of words, by the start of their heading. A mixed list is not one measurement."""
    shared = {}
    for column, heading in enumerate(layout.headings):
        if _PER_ROW.search(fold(heading)) and column not in layout.others:
            rows = grid.rows(layout.start, layout.stop)
            words = {"".join(grid.cells(row)[column:][:1]) for row in rows} - {""}
            if len(set(map(fold, words))) > 1:
                raise InputError(
                    f"its rows differ in {heading!r}; split it, or use `fieldkit sheet import`"
                )
            shared[key(heading)[:4]] = min(words, default="")
    return shared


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


def _distinct_axes(traces: list[FileTrace]) -> list[Floats]:
    return list({trace.rbw_hz: trace.frequencies_hz for trace in traces}.values())


def _with_preamble(trace: FileTrace, settings: Settings) -> FileTrace:
    detector = settings.text(*_DETECTOR_KEYS)
    rbw_hz = settings.frequency_hz("rbw", "resolution bandwidth", "res bw", scale_hz=None)
    for unit, scale_hz in (("hz", 1), ("khz", 10**3), ("mhz", 10**6)):
        rbw_hz = rbw_hz or settings.frequency_hz(f"rbw {unit}", scale_hz=scale_hz)
    mode = mode_in(settings.text("trace mode", "trace type"))
    return replace(
        trace,
        unit=trace.unit or unit_in(settings.text(*_UNIT_KEYS)),
        detector=trace.detector or (detector if is_set(detector) else None),
        rbw_hz=trace.rbw_hz or rbw_hz,
        vbw_hz=settings.frequency_hz("vbw", "video bandwidth", scale_hz=None),
        mode=trace.mode if mode is TraceMode.DIRECT else mode,
    )
