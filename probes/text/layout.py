"""Where the numbers are in a table of unknown make, and what their columns are called."""

import re
from dataclasses import dataclass
from itertools import islice

from probes.errors import InputError
from probes.text.grid import SPACES, Grid, split_cells
from probes.text.numbers import is_number, split_number, to_float
from probes.text.words import fold, frequency_scale_in, is_frequency_heading, is_unit

_MAX_HEADER_ROWS = 5000
_ROWS_THAT_SHOW_A_COLUMN = 3
_LONGEST_HEADING = 200
_HEADING_REACH = 6  # rows above the data
_NOT_THE_FREQUENCY = re.compile(r"start|stop|cent(er|re)|span|offset|step")
_DATE_OR_TIME = re.compile(r"\d[-/:]\d+[-/:]\d|\d\.\d+\.\d{4}\b")
_NO_VALUE = re.compile(r"[-+]?(nan|inf(inity)?|n/?a|null|#[\w/]+[!?]?|-+)", re.IGNORECASE)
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
    heading_row, headings = _headings(grid, start, cells)
    named = [column for column, heading in enumerate(headings) if _names_the_frequency(heading)]
    numeric = _numeric_columns(grid, start, headings)
    if len(set(named) & set(numeric)) > 1:
        fix = "keep one frequency column in each file"
        raise grid.fault(start, "has several frequencies side by side", fix)
    frequency = min(set(named) & set(numeric) or numeric)
    stop = _last_data_row(grid, start, frequency) + 1
    _check_edges(grid, heading_row, start, stop)
    others = [column for column in numeric if column != frequency]
    layout = Layout(start, stop, headings, frequency, tuple(others))
    _check_columns(grid, layout)
    return layout


def _first_data_row(grid: Grid, search_from: int) -> int:
    above: list[str] = []
    for row in islice(grid.rows(search_from, len(grid)), _MAX_HEADER_ROWS):
        cells = grid.cells(row)
        if sum(map(is_number, cells)) > 1:
            starts_with_number = is_number(next(cell for cell in cells if cell))
            if _continues(above, cells) or (starts_with_number and not _is_title(grid, row)):
                return row
        above = cells
    raise InputError("it has no rows of a frequency and a value; check that it is the right file")


def _is_title(grid: Grid, row: int) -> bool:
    """A title may start with a number: the headings come after it, and it does not fit them."""
    cells = grid.filled(row)
    for below in islice(grid.rows(row + 1, len(grid)), _HEADING_REACH):
        headings = grid.filled(below)
        if not any(map(is_number, headings)) and any(map(_names_the_frequency, headings)):
            data = next(map(grid.filled, grid.rows(below + 1, len(grid))), [])
            fits = list(map(is_number, cells)) == list(map(is_number, data))
            return sum(map(is_number, data)) > 1 and not fits
    return False


def _continues(headings: list[str], cells: list[str]) -> bool:
    """Whether a row that starts with a label is data under these headings."""
    pairs = zip(headings, cells, strict=False)
    under_frequency = any(_names_the_frequency(name) and is_number(cell) for name, cell in pairs)
    return under_frequency and not any(map(is_number, headings))


def _names_the_frequency(heading: str) -> bool:
    return is_frequency_heading(heading) and not _NOT_THE_FREQUENCY.search(fold(heading))


def _last_data_row(grid: Grid, start: int, frequency: int) -> int:
    rows = grid.rows(len(grid) - 1, start - 1, -1)
    with_number = (row for row in rows if any(map(is_number, grid.cells(row)[frequency:][:1])))
    return next(with_number, start)


def _check_edges(grid: Grid, heading_row: int | None, start: int, stop: int) -> None:
    """A damaged first or last row must not pass for a title or a footer."""
    for row in grid.rows(start if heading_row is None else heading_row + 1, start):
        if any(map(is_number, grid.cells(row))) or _is_mangled(grid.filled(row)):
            raise grid.fault(row, "is damaged data")
    for row in islice(grid.rows(start - 1, -1, -1), 1):
        if row != heading_row and _is_mangled(grid.filled(row)):
            raise grid.fault(row, "is damaged data")
    for row in islice(grid.rows(stop, len(grid)), _HEADING_REACH):
        cells = grid.filled(row)
        labelled = grid.delimiter != SPACES and any(map(is_number, cells[1:]))
        if _is_mangled(cells) or (labelled and any(map(str.isdigit, cells[0]))):
            raise grid.fault(row, "is damaged data")


def _is_mangled(cells: list[str]) -> bool:
    """Nothing in it is a word: only numbers, near-numbers and a spreadsheet's errors."""
    if not any(map(is_number, cells)) and _DATE_OR_TIME.search("".join(cells)[:40]):
        return False
    unlike_words = [
        2 * sum(map(str.isdigit, cell)) >= len(cell) or _NO_VALUE.fullmatch(cell) for cell in cells
    ]
    starts_as_data = 0 < len(cells) <= 2 and (is_number(cells[0]) or cells[0] in ("-", "−"))
    return starts_as_data or (all(unlike_words) and any(map(str.isdigit, "".join(cells))))


def _numeric_columns(grid: Grid, start: int, headings: tuple[str, ...]) -> list[int]:
    """A headed column may start with gaps, such as finals taken at a few frequencies only."""
    first = grid.cells(start)
    sparse = {i for i, cell in enumerate(first) if headings[i] and not any(map(str.isalnum, cell))}
    found: set[int] = set()
    for count, row in enumerate(grid.rows(start, len(grid))):
        wanted = (set(range(len(first))) if count < _ROWS_THAT_SHOW_A_COLUMN else sparse) - found
        if not wanted:
            break
        found.update(i for i, cell in enumerate(grid.cells(row)) if i in wanted and is_number(cell))
    return sorted(found)


def _headings(grid: Grid, start: int, data: list[str]) -> tuple[int | None, tuple[str, ...]]:
    """The row that names the frequency, if one does, and a heading for each column."""
    rows = islice(grid.rows(start - 1, -1, -1), _HEADING_REACH)
    found = ((row, _heading_cells(grid, row, data)) for row in rows)
    above = [(row, cells) for row, cells in found if any(map(str.isalnum, "".join(cells)))]
    units: list[str] = []
    if above and all(is_unit(cell) or not cell.strip("-[]() ") for cell in above[0][1]):
        units = above.pop(0)[1]
    candidates = [(row, cells) for row, cells in above if _could_be_headings(cells)]
    named = ((row, cells) for row, cells in candidates if any(map(_names_the_frequency, cells)))
    heading_row, names = next(named, (None, []))
    if not names and above and above[0] in candidates:
        names = above[0][1]
    elif not names and above and units and not any(map(is_number, above[0][1])):
        names = ["", *above[0][1][1:]]  # its first cell may be a title
    columns = range(len(data))
    return heading_row, tuple(" ".join(names[i:][:1] + units[i:][:1]).strip() for i in columns)


def _could_be_headings(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    is_setting = len(filled) > 1 and (filled[0].endswith(":") or "unit" in fold(filled[0]))
    return len(filled) > 1 and not is_setting and not any(map(is_number, filled))


def _heading_cells(grid: Grid, row: int, data: list[str]) -> list[str]:
    """Headings hold spaces, and do not always share the delimiter of their numbers."""
    cells, width = [cell[:_LONGEST_HEADING] for cell in grid.cells(row)], sum(map(bool, data))
    if grid.delimiter != SPACES and sum(map(bool, cells)) > 1:
        return cells
    line = " ".join(cells) if grid.delimiter != SPACES else grid.lines[row].strip().lstrip("#!% ")
    line = line[: _LONGEST_HEADING * width]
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
