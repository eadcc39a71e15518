"""Steps that the families share: finding a marker, and the numbers after it."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from probes.errors import InputError
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import Grid
from probes.text.numbers import is_number, split_number, to_float
from probes.text.settings import Settings
from probes.text.words import frequency_scale_in, key
from probes.trace import Floats

_MOST_TRACES = 64  # each under a header of its own


def marked_rows(grid: Grid, pattern: str) -> list[int]:
    """The rows whose first cell, as a key, is this."""
    rows = grid.wordy_rows
    return [row for row in rows if re.fullmatch(pattern, key("".join(grid.filled(row)[:1])[:99]))]


def required_rows(grid: Grid, pattern: str, name: str) -> list[int]:
    rows = marked_rows(grid, pattern)
    if len(rows) > _MOST_TRACES:
        raise InputError(
            f"it has more than {_MOST_TRACES} {name} lines; save fewer traces in a file"
        )
    if rows:
        return rows
    last = next(grid.rows(len(grid) - 1, -1, -1), 0)
    raise InputError(f"it ends at line {last + 1} with no {name} line; save it again")


def settings_between(grid: Grid, start: int, stop: int) -> Settings:
    rows = grid.wordy_rows
    return Settings(grid, rows[bisect_left(rows, start) : bisect_left(rows, stop)])


def end_of_numbers(grid: Grid, marker: int) -> int:
    """The next row of words after this one."""
    rows = grid.wordy_rows
    after = (rows[index] for index in range(bisect_right(rows, marker), len(rows)))
    return next((row for row in after if grid.filled(row)), len(grid))


def read_after(grid: Grid, marker: int, declared: float | None, *, swap: bool = False) -> Floats:
    """Every column of numbers under a marker, checked against the count that the file declares."""
    stop = end_of_numbers(grid, marker)
    first = next(grid.rows(marker + 1, stop), None)
    columns = [0, 1]
    if first is not None:
        columns += [i for i, cell in enumerate(grid.cells(first)) if i > 1 and is_number(cell)]
    if swap:
        columns[:2] = 1, 0
    values = read_block(grid, marker + 1, stop, columns).values
    if stop < len(grid) and _looks_like_data(grid.filled(stop)):
        raise grid.fault(stop, "is damaged data")
    check_count(grid, len(values), declared, stop)
    return values


def sweep_axis_hz(values: Floats, unit: str, freq_unit: str | None) -> Floats:
    """An analyser's axis, which is in hertz unless the file names another unit."""
    if unit and not frequency_scale_in(unit):
        raise InputError(f"its axis is in {unit!r}, not frequency; save a sweep with a span")
    return axis_hz(values, frequency_scale_in(unit) or 1, freq_unit)


def check_reaches(grid: Grid, stop: int, frequencies_hz: Floats, stop_hz: float | None) -> None:
    """A file that declares no count shows a cut by ending short of its stop frequency."""
    step_hz = (frequencies_hz.max() - frequencies_hz.min()) / max(len(frequencies_hz) - 1, 1)
    if stop_hz is not None and frequencies_hz.max() < stop_hz - 0.9 * step_hz - 1:
        raise grid.fault(stop - 1, "ends the data before its stop frequency", "save it again")


def numbers_in(cells: Iterable[str]) -> list[float]:
    return [to_float(number[0]) for number in map(split_number, cells) if number]


def _looks_like_data(cells: list[str]) -> bool:
    return bool(cells) and 2 * sum(map(str.isdigit, cells[0])) >= len(cells[0])
