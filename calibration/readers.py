"""A laboratory's table: delimited text, xlsx, Touchstone, a VNA export or a Keysight correction."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calibration import touchstone
from calibration.table import Interpolation, Table
from calibration.transducer import Sign
from probes.errors import InputError
from probes.exports.general import stated_scale_hz
from probes.exports.sections import marked_rows
from probes.text.axis import axis_hz
from probes.text.block import read_block
from probes.text.files import UserFile
from probes.text.grid import Grid
from probes.text.layout import Layout, find_layout
from probes.text.settings import Settings
from probes.text.words import fold, is_set, key, unit_in
from probes.trace import Floats
from probes.units import format_frequency, format_frequency_range

GENERAL_FORMAT = "columns"

_NOT_A_FACTOR = re.compile(
    r"uncert|incert|toler|±|\+/-|phase|\bdeg|swr|\btos\b|return|imped|ohm|isolation|balance"
    r"|\bdb[id]\b|numeric|index|\bs(11|22|12)\b|\b(re|im|real|imag|lin)\b|limit"
)
_LOWEST_USEFUL_HZ = 9e3


@dataclass(frozen=True, eq=False)
class TableFile:
    """A table as its file has it, and what the file says of its meaning."""

    format: str
    table: Table
    heading: str = ""
    unit: str | None = None  # as `unit_in` spells it
    sign: Sign | None = None
    interpolation: Interpolation | None = None
    source_name: str | None = None
    source_sha256: str | None = None


def read_table(
    path: Path,
    freq_unit: str | None = None,
    column: str | None = None,
    worksheet: str | None = None,
) -> TableFile:
    """`freq_unit` serves a file that states none; `column` picks among several, by heading or N."""
    file = UserFile.read(path)
    with file.named_in_errors():
        found = parse_table(file.grid(worksheet), file.name, freq_unit, column)
    return replace(found, source_name=file.name, source_sha256=file.sha256)


def is_table_format(grid: Grid, name: str) -> bool:
    """Whether the file is of a format that only ever holds a calibration."""
    head = fold(grid.text[:2000])
    marks = ("amplitude correction", "frequency interpolation", "formatted data")
    return touchstone.is_touchstone(grid.text, name) or any(mark in head for mark in marks)


def parse_table(grid: Grid, name: str, freq_unit: str | None, column: str | None) -> TableFile:
    if touchstone.is_touchstone(grid.text, name):
        if column is not None:
            raise InputError("only S21 is read from a Touchstone file; drop --column")
        table = _table(*touchstone.read_s21(grid.text, freq_unit))
        return TableFile("touchstone", table, "S21", sign=Sign.SUBTRACT)
    keysight = is_table_format(grid, name) and marked_rows(grid, "data")
    layout = find_layout(grid, keysight[0] + 1 if keysight else 0)
    settings = Settings(grid, grid.rows(0, layout.start))
    if key(layout.headings[layout.others[0]]) == "formatteddata":
        return _formatted_data(grid, layout, freq_unit)
    chosen = _choose_column(layout, column)
    block = read_block(grid, layout.start, layout.stop, [layout.frequency, chosen])
    scale_hz = block.scale_hz or stated_scale_hz(layout, settings)
    table = _table(axis_hz(block.values[:, 0], scale_hz, freq_unit), block.values[:, 1])
    if keysight:
        return _keysight_correction(table, settings)
    heading = layout.headings[chosen]
    unit = block.unit(0) or unit_in(heading)
    if "s21" in key(heading):
        return TableFile("vna", table, heading, unit, Sign.SUBTRACT)
    return TableFile(GENERAL_FORMAT, table, heading, unit)


def _formatted_data(grid: Grid, layout: Layout, freq_unit: str | None) -> TableFile:
    """A network analyser's trace as displayed, in hertz. A scalar leaves the third column zero."""
    values = read_block(grid, layout.start, layout.stop, [layout.frequency, *layout.others]).values
    if values[:, 2:].any():
        raise InputError("its trace is complex; save it as log magnitude, or as Touchstone")
    table = _table(axis_hz(values[:, 0], layout.scale_hz or 1, freq_unit), values[:, 1])
    return TableFile("vna", table, "Formatted Data", sign=Sign.SUBTRACT)


def _keysight_correction(table: Table, settings: Settings) -> TableFile:
    """The analyser adds these values to its reading, and converts to any antenna unit."""
    antenna_unit = settings.text("antenna unit", "transducer unit")
    if is_set(antenna_unit) and unit_in(antenna_unit) != "dbuv/m":
        raise InputError(f"it converts to {antenna_unit}, which has no limit; give one for dBuV/m")
    stated = key(settings.text("frequency interpolation"))
    interpolation = next((one for one in Interpolation if stated.startswith(one[:3])), None)
    unit = "db/m" if is_set(antenna_unit) else "db"
    return TableFile("keysight-correction", table, "correction", unit, Sign.ADD, interpolation)


def _choose_column(layout: Layout, wanted: str | None) -> int:
    headings = {column: fold(layout.headings[column]).replace("_", " ") for column in layout.others}
    if wanted is None:
        chosen = [column for column in headings if not _NOT_A_FACTOR.search(headings[column])]
        # An antenna's certificate often gives its gain beside its factor.
        chosen = [column for column in chosen if "gain" not in headings[column]] or chosen
        chosen = [column for column in chosen if headings[column] not in ("n", "no", "#")]
    elif wanted.isdecimal():
        chosen = [column for column in headings if str(column + 1) == wanted]
    else:
        chosen = [column for column in headings if key(headings[column]) == key(wanted)]
        chosen = chosen or [column for column in headings if key(wanted) in key(headings[column])]
    if len(chosen) == 1:
        return chosen[0]
    listed = ", ".join(f"{i + 1} {layout.headings[i]}".strip() for i in layout.others[:12])
    if wanted is None and not chosen:
        raise InputError(
            f"none of its columns ({listed}) is a factor, a loss or S21 in dB; save one that is"
        )
    raise InputError(f"it has the columns of values {listed}; give --column with one number")


def _table(frequencies_hz: Floats, values_db: Floats) -> Table:
    """In order of frequency. A row may repeat, but not disagree."""
    order = np.argsort(frequencies_hz, kind="stable")
    frequencies_hz, values_db = frequencies_hz[order], values_db[order]
    repeats = np.append(False, np.diff(frequencies_hz) == 0)
    if (clashes := repeats & np.append(False, np.diff(values_db) != 0)).any():
        at = format_frequency(frequencies_hz[clashes][0])
        raise InputError(f"it gives two values at {at}; keep one table, and one value a frequency")
    if frequencies_hz[-1] < _LOWEST_USEFUL_HZ:
        span = format_frequency_range(frequencies_hz[0], frequencies_hz[-1])
        raise InputError(f"as read it runs from {span}, below any limit; check --freq-unit")
    return Table(frequencies_hz[~repeats], values_db[~repeats])
