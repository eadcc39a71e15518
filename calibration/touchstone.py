"""Touchstone two-port files, versions 1 and 2: the magnitude of S21."""

import re

import numpy as np

from probes.errors import InputError
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import SPACES, Grid
from probes.text.words import frequency_scale_in
from probes.trace import Floats

_OPTION_LINE = re.compile(
    r"^[ \t]*#(?:[ \t]*(?:[kmg]?hz|[syzhg]|db|ma|ri|r[ \t]*[\d.,e+]+)\b){0,6}[ \t]*(?:!.*)?$",
    re.IGNORECASE | re.MULTILINE,
)
_KEYWORD = re.compile(r"^[ \t]*\[([^\]\n]*)\](.*)", re.MULTILINE)
_ROW_WIDTH = 9  # a frequency and four pairs
_NOISE_WIDTH = 5


def is_touchstone(text: str, name: str) -> bool:
    options = _OPTION_LINE.search(text[:100_000])
    named = re.search(r"\.(s\d+p|ts)$", name, re.IGNORECASE)
    return bool(options and (named or re.search(r"\b(db|ma|ri|s)\b", options[0], re.IGNORECASE)))


def read_s21(text: str, freq_unit: str | None) -> tuple[Floats, Floats]:
    """Frequencies in hertz, and 20·log10|S21|."""
    text = re.sub("!.*", "", text).lower()
    option_line = _OPTION_LINE.search(text)
    options = option_line[0].replace("#", " ").split() if option_line else []
    keywords = {name.strip(): value.strip() for name, value in _KEYWORD.findall(text)}
    _check_options(options, keywords)
    grid = Grid(text, SPACES)
    start, stop = _network_rows(grid)
    values = read_block(grid, start, stop, range(_ROW_WIDTH)).values
    declared = keywords.get("number of frequencies", "")
    check_count(grid, len(values), float(declared) if declared.isdecimal() else None, stop)
    column = 5 if keywords.get("two-port data order") == "12_21" else 3
    first, second = values[:, column], values[:, column + 1]
    # With no option the format means gigahertz, and magnitude with angle.
    frequencies_hz = axis_hz(
        values[:, 0], frequency_scale_in(" , ".join(options)) or 10**9, freq_unit
    )
    if "db" in options:
        return frequencies_hz, first
    magnitudes = np.hypot(first, second) if "ri" in options else first
    if not (magnitudes > 0).all():
        raise InputError("its S21 is zero, so it was not measured; save the forward transmission")
    return frequencies_hz, 20 * np.log10(magnitudes)


def _check_options(options: list[str], keywords: dict[str, str]) -> None:
    if set(options) & set("yzhg"):
        raise InputError("it does not hold S-parameters; save it as S")
    ohms = (
        re.findall(r"\br ?([\d.,e+]+)", " ".join(options)) + keywords.get("reference", "").split()
    )
    if any(not re.fullmatch(r"50([.,]0*)?|5([.,]0*)?e\+?0*1", value) for value in ohms):
        raise InputError("its reference is not 50 ohms, as the receiver's is; save it for 50 ohms")
    if (
        keywords.get("number of ports", "2") != "2"
        or keywords.get("matrix format", "full") != "full"
    ):
        raise InputError("it is not a full two-port matrix; save the path as an .s2p file")


def _network_rows(grid: Grid) -> tuple[int, int]:
    """From the first row of numbers to the noise data or the end."""
    rows = list(grid.rows(0, len(grid)))
    marked = [row for row in rows if "[network data]" in grid.lines[row]]
    after = (row for row in rows if row > min(marked, default=-1))
    start = next((row for row in after if grid.lines[row].lstrip()[:1] not in "#["), None)
    if start is None:
        raise InputError("it has no data; save it again")
    if len(grid.cells(start)) != _ROW_WIDTH:
        raise grid.fault(start, "is not a two-port row, which S21 needs", "give an .s2p file")
    keywords = (row for row in rows if row > start and grid.lines[row].lstrip().startswith("["))
    stop = next(keywords, len(grid))
    return start, _before_noise(grid, [row for row in rows if start <= row < stop]) + 1


def _before_noise(grid: Grid, rows: list[int]) -> int:
    """Version 1 ends in any noise data: shorter rows, whose frequencies start again."""
    network = len(rows)
    while len(grid.cells(rows[network - 1])) == _NOISE_WIDTH:
        network -= 1
    if network == len(rows):
        return rows[-1]
    try:
        last_hz, noise_hz = (float(grid.cells(row)[0]) for row in rows[network - 1 : network + 1])
    except ValueError:
        return rows[-1]
    return rows[network - 1] if noise_hz <= last_hz else rows[-1]
