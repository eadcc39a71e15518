"""QtTinySA: a row for each frequency and a column for each sweep, with or without the axis."""

import re
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from probes.exports.export import Export, FileTrace
from probes.exports.sections import numbers_in
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import Grid
from probes.text.numbers import is_number
from probes.text.times import Stamp, find_stamp
from probes.text.words import key
from probes.trace import Floats, Identity, Spacing

_FREQUENCY_IN_HZ = r"\d{6,10}(?:[.,]\d+)?"
_LEVEL_IN_DBM = r"\|(?:[-−]\d{1,3}(?:[.,]\d+)?|nan)"
# With no heading, only more columns than a tinySA has traces tell it from any other table.
SIGNATURE = (
    rf"\|start\|[^|]+\|stop\|.*\|points\|"
    rf"|\A(?:[^|\n]*\n)*{_FREQUENCY_IN_HZ}(?:{_LEVEL_IN_DBM}){{5}}"
)


def read(grid: Grid, freq_unit: str | None) -> Export:
    rows = (row for row in grid.rows(0, len(grid)) if len(grid.filled(row)) > 5)
    first = next(rows, 0)
    if is_number("".join(grid.filled(first)[:1])):
        values = _read_matrix(grid, first)
        return _export(axis_hz(values[:, 0], 1, freq_unit), values[:, 1:].T)
    cells = grid.filled(first)
    header = {key(name): numbers_in([value]) for name, value in pairwise(cells)}
    try:
        (start_hz,), (stop_hz,), (points,) = header["start"], header["stop"], header["points"]
    except (KeyError, ValueError):
        raise grid.fault(first, "does not give Start, Stop and Points") from None
    values = _read_matrix(grid, next(grid.rows(first + 1, len(grid)), first))
    check_count(grid, len(values), points, len(grid))
    # The step that it states is rounded down, and would drift.
    frequencies_hz = axis_hz(np.linspace(start_hz, stop_hz, len(values)), 1, freq_unit)
    rbw_hz = next((rbw_khz * 1e3 for rbw_khz in header.get("rbw", [])), None)
    stamp = find_stamp(re.sub(r"-(\d\d)(\d\d)(\d\d)$", r" \1:\2:\3", cells[0]))
    return _export(frequencies_hz, values.T, rbw_hz, stamp)


def _read_matrix(grid: Grid, start: int) -> Floats:
    return read_block(grid, start, len(grid), range(len(grid.filled(start)))).values


def _export(
    frequencies_hz: Floats,
    sweeps: Iterable[Floats],
    rbw_hz: float | None = None,
    stamp: Stamp | None = None,
) -> Export:
    # A tinySA leaves no gap: a point is the maximum of sub-steps half a bandwidth apart.
    traces = (
        FileTrace(frequencies_hz, levels_db, rbw_hz=rbw_hz, spacing=Spacing.SWEPT, stamp=stamp)
        for levels_db in sweeps
    )
    return Export("qttinysa", tuple(traces), Identity(model="tinySA"), sampling=True, repeated=True)
