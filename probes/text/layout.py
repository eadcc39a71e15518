"""Where the numbers are in a table of unknown make, and what their columns are called."""

import re
from dataclasses import dataclass
from itertools import islice

from probes.errors import InputError
from probes.text.grid import SPACES, Grid, split_cells
from probes.text.numbers import is_number, split_number, to_float
from probes.text.words import fold, frequency_scale_in, is_frequency_heading, is_unit

_MAX_HEADER_ROWS = 5000
_HEADING_REACH = 6  # rows above the data
_NOT_THE_FREQUENCY = re.compile(r"start|stop|cent(er|re)|span|offset|step")
_TWO_HEADINGS = re.compile(r"(\W*f\w*\W*(?:(?:in|en) )?(?:[kmg]?hz[)\]]?)?)(.+)")


@dataclass(frozen=True)
class Layout:
    start: int  # the first row of data
    stop: int  # one past the last
    headings: tuple[str, ...]  # one a column, with any unit row joined on; all empty if none
    frequency: int  # its column
    others: tuple[int, ...]  # the other columns that hold numbers

    @property
    def scale_hz(self) -> int | None:
        return frequency_scale_in(self.headings[self.frequency])


def find_layout(grid: Grid, search_from: int = 0) -> Layout:
    start = _first_data_row(grid, search_from)
    cells = grid.cells(start)
    headings = _headings(grid, start, cells)
    numeric = [column for column, cell in enumerate(cells) if is_number(cell)]
    named = [column for column in numeric if _names_the_frequency(headings[column])]
    if len(named) > 1:
        fix = "keep one frequency column in each file"
        raise grid.fault(start, "has several frequencies side by side", fix)
    frequency = named[0] if named else numeric[0]
    stop = _last_data_row(grid, start, frequency) + 1
    for row in (*islice(grid.rows(start - 1, -1, -1), 1), *islice(grid.rows(stop, len(grid)), 1)):
        if _is_mangled_data(grid.filled(row), row > start):
            raise grid.fault(row, "is damaged data")
    # A column may start with gaps, such as finals taken at a few frequencies only.
    sparse = (i for i, heading in enumerate(headings) if heading and _fills(grid, start, stop, i))
    others = sorted({*numeric, *sparse} - {frequency})
    layout = Layout(start, stop, headings, frequency, tuple(others))
    _check_columns(grid, layout)
    return layout


def _first_data_row(grid: Grid, search_from: int) -> int:
    above: list[str] = []
    for row in islice(grid.rows(search_from, len(grid)), _MAX_HEADER_ROWS):
        cells = grid.cells(row)
        if sum(map(is_number, cells)) > 1:
            starts_with_number = is_number(next(cell for cell in cells if cell))
            if starts_with_number or _continues(above, cells):
                return row
        above = cells
    raise InputError("it has no rows of a frequency and a value; check that it is the right file")


def _continues(headings: list[str], cells: list[str]) -> bool:
    """Whether a row that starts with a label is data under these headings."""
    pairs = zip(headings, cells, strict=False)
    under_frequency = any(_names_the_frequency(name) and is_number(cell) for name, cell in pairs)
    return under_frequency and not any(map(is_number, headings))


def _names_the_frequency(heading: str) -> bool:
    return is_frequency_heading(heading) and not _NOT_THE_FREQUENCY.search(fold(heading))


def _last_data_row(grid: Grid, start: int, frequency: int) -> int:
    rows = grid.rows(len(grid) - 1, start - 1, -1)
    return next(row for row in rows if any(map(is_number, grid.cells(row)[frequency:][:1])))


def _is_mangled_data(cells: list[str], below: bool) -> bool:
    """Mostly digits, next to the data: it must not pass for a title or a footer."""
    text = "".join(cells)
    if re.search(r"\d[-/:]\d+[-/:]\d|\d\.\d+\.\d{4}\b", text[:40]) and not any(
        map(is_number, cells)
    ):
        return False  # a date or a time
    if len(cells) == 1 and not below and not re.search(r"\d[,;\t ]+[-+]?\d", text):
        return False
    if len(cells) > 1 and not is_number(cells[0]):
        text = cells[0]
    elif len(cells) > 1:
        return not all(map(is_unit, cells[1:]))
    return 2 * sum(map(str.isdigit, text)) >= len(text) > 0


def _fills(grid: Grid, start: int, stop: int, column: int) -> bool:
    if any(char.isalnum() for cell in grid.cells(start)[column:][:1] for char in cell):
        return False
    return any(any(map(is_number, grid.cells(row)[column:][:1])) for row in grid.rows(start, stop))


def _headings(grid: Grid, start: int, data: list[str]) -> tuple[str, ...]:
    rows = islice(grid.rows(start - 1, -1, -1), _HEADING_REACH)
    above = [_heading_cells(grid, row, data) for row in rows]
    above = [cells for cells in above if not re.fullmatch(r"[-=_*+| ]*", "".join(cells))]
    units: list[str] = []
    if above and all(is_unit(cell) or not cell.strip("-[]() ") for cell in above[0]):
        units = above.pop(0)
    candidates = [cells for cells in above if _could_be_headings(cells)]
    named = (cells for cells in candidates if any(map(_names_the_frequency, cells)))
    names = next(named, above[0] if above and above[0] in candidates else [])
    if units and not names and above and not any(map(is_number, above[0])):
        names = ["", *above[0][1:]]  # its first cell may be a title
    return tuple(
        " ".join(names[column:][:1] + units[column:][:1]).strip() for column in range(len(data))
    )


def _could_be_headings(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    is_setting = len(filled) > 1 and (filled[0].endswith(":") or "unit" in fold(filled[0]))
    return len(filled) > 1 and not is_setting and not any(map(is_number, filled))


def _heading_cells(grid: Grid, row: int, data: list[str]) -> list[str]:
    """Headings hold spaces, and do not always share the delimiter of their numbers."""
    cells, width = grid.cells(row), sum(map(bool, data))
    if grid.delimiter != SPACES and sum(map(bool, cells)) > 1:
        return cells
    line = " ".join(cells) if grid.delimiter != SPACES else grid.lines[row].strip().lstrip("#!% ")
    if all(map(is_unit, line.split())):
        return line.split()
    splits = [
        *(split_cells(line, delimiter) for delimiter in "\t;,"),
        re.split(r" {2,}", line),
        re.split(r" (?![(\[/ ]|db|[kmg]?hz)", line, flags=re.IGNORECASE),
    ]
    if pair := _TWO_HEADINGS.fullmatch(fold(line)):
        splits.append(list(pair.groups()))
    fitting = (split for split in splits if len(split) == width)
    return next((split for split in fitting if any(map(is_frequency_heading, split))), [line])


def _check_columns(grid: Grid, layout: Layout) -> None:
    """Refuse the two layouts that would read as numbers, but wrong ones."""
    if len(layout.others) < 2:
        return
    columns = (layout.frequency, *layout.others)
    rows = [grid.cells(row) for row in islice(grid.rows(layout.start, layout.stop), 50)]
    unnamed = not layout.headings[layout.others[-1]]
    if grid.delimiter == "," and unnamed and not any("." in "".join(cells) for cells in rows):
        cause = "seems to use the comma both between columns and for decimals"
        raise grid.fault(layout.start, cause, "save it with semicolons, or name every column")
    if is_frequency_heading(layout.headings[layout.frequency]):
        return
    numbers = (split_number("".join(cells[columns[0] :][:1])) for cells in rows)
    first = [to_float(number[0]) for number in numbers if number]
    if first in (list(range(len(rows))), list(range(1, len(rows) + 1))):
        fix = "add a row of headings that names the frequency column"
        raise grid.fault(layout.start, "starts a column that may be a row count", fix)
