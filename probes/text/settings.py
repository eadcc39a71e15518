"""The key and value lines around a file's numbers."""

import re
from collections.abc import Iterable
from contextlib import suppress

from probes.errors import InputError
from probes.text.grid import SPACES, Grid
from probes.text.numbers import split_number, to_float
from probes.text.words import is_unit, key
from probes.units import parse_frequency_unit

_INLINE = re.compile(r"([^:=]{1,60})[:=]\s*(.+)")


class Settings:
    """Keys match in any case and spacing. Of two lines with one key, the later holds."""

    def __init__(self, grid: Grid, rows: Iterable[int]) -> None:
        self._values: dict[str, list[str]] = {}
        for row in rows:
            cells = grid.cells(row) if grid.delimiter != SPACES else [grid.lines[row].strip()]
            if cells and (inline := _INLINE.fullmatch(cells[0])):
                cells = [*inline.groups(), *cells[1:]]
            if cells:
                self._values[key(cells[0])] = cells[1:]

    def __contains__(self, name: str) -> bool:
        return key(name) in self._values

    def values(self, *names: str) -> list[str]:
        """The cells after the first of these keys that is there."""
        return next((self._values[key(name)] for name in names if name in self), [])

    def text(self, *names: str) -> str:
        return next((cell for cell in self.values(*names) if cell), "")

    def number(self, *names: str) -> float | None:
        number = split_number(self.text(*names))
        return to_float(number[0]) if number else None

    def frequency_hz(self, *names: str, scale_hz: int | None = 1) -> float | None:
        """In the unit that follows it, else in `scale_hz` if the format has a fixed unit."""
        cells = [cell for cell in self.values(*names) if cell]
        number = split_number(cells[0]) if cells else None
        if number is None:
            return None
        for unit in filter(None, (number[1], *filter(is_unit, cells[1:2]))):
            with suppress(InputError):
                return round(to_float(number[0]) * parse_frequency_unit(unit), 3)
            return None
        return round(to_float(number[0]) * scale_hz, 3) if scale_hz else None
