"""Agilent ESA: padded labels, a row of trace names, a row of units, then the data."""

from probes.exports.export import Export, FileTrace
from probes.exports.sections import read_after, required_rows, settings_between, sweep_axis_hz
from probes.text.grid import Grid
from probes.text.times import find_stamp
from probes.text.words import unit_in
from probes.trace import Identity, Spacing

SIGNATURE = r"^resolution bandwidth:\|(.*\n)+num points:\|"


def read(grid: Grid, freq_unit: str | None) -> Export:
    marker = required_rows(grid, "[kmg]?hz|s|sec", "unit")[0]
    header = settings_between(grid, 0, marker)
    values = read_after(grid, marker, header.number("num points"))
    units = grid.cells(marker)
    frequencies_hz = sweep_axis_hz(values[:, 0], units[0], freq_unit)
    stamps = (find_stamp(" ".join(grid.cells(row)[:1])) for row in grid.rows(0, marker))
    stamp = next(filter(None, stamps), None)
    traces = (
        FileTrace(
            frequencies_hz,
            values[:, column],
            f"Trace {column}",
            unit_in("".join(units[column:][:1])),
            rbw_hz=header.frequency_hz("resolution bandwidth"),
            vbw_hz=header.frequency_hz("video bandwidth"),
            spacing=Spacing.SWEPT,
            stamp=stamp,
        )
        for column in range(1, values.shape[1])
    )
    identity = Identity("Agilent", header.text("model"), header.text("serial number"))
    return Export("agilent-esa", tuple(traces), identity)
