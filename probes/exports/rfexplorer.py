"""RF Explorer cumulative CSV: frequencies as headings, and a row for each sweep."""

import numpy as np

from probes.exports.export import Export, FileTrace
from probes.exports.sections import numbers_in, required_rows, settings_between
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import Grid
from probes.text.numbers import is_number
from probes.text.times import Stamp, find_stamp
from probes.trace import Identity

SIGNATURE = r"^rf explorer csv data file|^sweep\|date\|time\|milliseconds\|"

_BOOKKEEPING_COLUMNS = 4  # sweep, date, time, milliseconds


def read(grid: Grid, freq_unit: str | None) -> Export:
    marker = required_rows(grid, "sweep", "Sweep")[0]
    headings = grid.filled(marker)[_BOOKKEEPING_COLUMNS:]
    if not headings or not all(map(is_number, headings)):
        raise grid.fault(marker, "does not list the frequencies")
    frequencies_hz = axis_hz(np.array(numbers_in(headings)), 10**6, freq_unit)
    width = _BOOKKEEPING_COLUMNS + len(headings)
    rows = list(grid.rows(marker + 1, len(grid)))
    if rows and any(grid.cells(rows[0])[width:]):
        raise grid.fault(rows[0], "has more levels than there are frequencies")
    columns = [0, *range(_BOOKKEEPING_COLUMNS, width)]
    sweeps = read_block(grid, marker + 1, len(grid), columns).values[:, 1:]
    declared = settings_between(grid, 0, marker).number("total data entries")
    if declared != len(sweeps) - 1:  # some versions state the last index, and not the count
        check_count(grid, len(sweeps), declared, len(grid))
    traces = (
        FileTrace(frequencies_hz, levels_db, stamp=_stamp(grid, row))
        for row, levels_db in zip(rows, sweeps, strict=True)
    )
    identity = Identity(model="RF Explorer")
    return Export("rfexplorer", tuple(traces), identity, sampling=True, repeated=True)


def _stamp(grid: Grid, row: int) -> Stamp:
    _, day, clock, fraction = grid.cells(row)[:_BOOKKEEPING_COLUMNS]
    fraction = fraction.removeprefix("0") if clock[-1:].isdigit() else ""
    stamp = find_stamp(f"{day} {clock}{fraction if fraction[:1] in '.,' else ''}")
    if stamp is None:
        raise grid.fault(row, "has no date and time")
    return stamp
