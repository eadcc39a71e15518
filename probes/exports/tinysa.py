"""A tinySA's SD card: a frequency and a comma, then its traces with spaces between them.

With one trace the file is two bare columns, which the general reader takes.
"""

from probes.exports.export import Export, FileTrace
from probes.text.axis import axis_hz
from probes.text.block import read_block
from probes.text.grid import SPACES, Grid
from probes.trace import Identity, Spacing

SIGNATURE = r"\A\d+(\.\d{6})?[|,] ?-?\d+\.\d+( -?\d+\.\d+){1,3}$"


def read(grid: Grid, freq_unit: str | None) -> Export:
    grid = Grid(grid.text.replace(",", " "), SPACES)
    first = grid.cells(next(grid.rows(0, len(grid))))
    values = read_block(grid, 0, len(grid), range(len(first))).values
    # The firmware writes whole hertz, or megahertz to six decimals.
    frequencies_hz = axis_hz(values[:, 0], 10**6 if "." in first[0] else 1, freq_unit)
    traces = (
        FileTrace(frequencies_hz, levels_db, f"Trace {number}", spacing=Spacing.SWEPT)
        for number, levels_db in enumerate(values[:, 1:].T, 1)
    )
    return Export("tinysa", tuple(traces), Identity(model="tinySA"), sampling=True)
