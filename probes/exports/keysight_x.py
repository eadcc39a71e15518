"""Keysight X-series: settings with a value for each trace, then columns after DATA."""

import re

from probes.exports.export import Export, FileTrace
from probes.exports.sections import (
    marked_rows,
    numbers_in,
    read_after,
    required_rows,
    settings_between,
    sweep_axis_hz,
)
from probes.exports.vocabulary import mode_in
from probes.text.grid import Grid
from probes.text.words import is_set, key, unit_in
from probes.trace import Identity, Spacing

SIGNATURE = r"^(all)?traces?\n+.*\n+[a-z]\.\d+\.\d+|^y axis units\|(.*\n){1,9}data$"


def read(grid: Grid, freq_unit: str | None) -> Export:
    marker = required_rows(grid, "data", "DATA")[0]
    header = settings_between(grid, 0, marker)
    values = read_after(grid, marker, header.number("number of points"))
    frequencies_hz = sweep_axis_hz(values[:, 0], header.text("x axis units"), freq_unit)
    # An EMI scan table lists a bandwidth for each range, and not which points had which.
    rbws_hz = set(numbers_in(header.values("rbw")))
    traces = []
    for column in range(values.shape[1] - 1):
        name, unit, detector, mode, math = (
            _of_trace(header.values(setting), column)
            for setting in ("trace name", "y axis units", "detector", "trace type", "trace math")
        )
        if key(detector) == "average" and re.match("power|rms", key(header.text("average type"))):
            detector += " (RMS)"
        traces.append(
            FileTrace(
                frequencies_hz,
                values[:, column + 1],
                name,
                unit_in(unit),
                detector or None,
                min(rbws_hz) if len(rbws_hz) == 1 else None,
                header.frequency_hz("vbw"),
                mode_in(mode),
                Spacing.SWEPT if "swept sa" in header else None,
                derived=is_set(math) or is_set(header.text("normalize")),
            )
        )
    versions = (grid.filled(row) for row in marked_rows(grid, r"[a-z]\d{4,}") if row < marker)
    firmware, model, *_ = (*next(versions, []), "", "")
    return Export(
        "keysight-x-series",
        tuple(traces),
        Identity("Keysight", model, firmware=firmware),
        offset_db=(header.number("ref level offset") or 0) - (header.number("external gain") or 0),
    )


def _of_trace(cells: list[str], column: int) -> str:
    """A setting has one value for each trace, or one for all."""
    filled = [cell for cell in cells if cell]
    return filled[0] if len(filled) == 1 else "".join(cells[column:][:1])
