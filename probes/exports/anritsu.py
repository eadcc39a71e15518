"""Anritsu Spectrum Master CSV and SPA: a setup and `P_n, level, frequency` rows for each trace."""

import re

from probes.exports.export import Export, FileTrace
from probes.exports.sections import marked_rows, required_rows, settings_between
from probes.text.axis import axis_hz
from probes.text.block import check_count, read_block
from probes.text.grid import SPACES, Grid
from probes.text.settings import Settings
from probes.text.times import find_stamp
from probes.text.words import key
from probes.trace import Identity, Spacing

SIGNATURE = r"^<anritsu>|^# begin trace [a-c] (setup|data)"

_MEGA = 10**6  # every frequency of the setup


def read(grid: Grid, freq_unit: str | None) -> Export:
    if re.search(r"^P_\d+ ?=", grid.text, re.MULTILINE):  # an SPA file
        delimiter = "," if grid.delimiter == SPACES else grid.delimiter
        grid = Grid(grid.text.replace("=", delimiter), delimiter)
    markers = required_rows(grid, "begintrace[a-z]data", "Begin TRACE Data")
    header = settings_between(grid, 0, markers[0])
    date = re.sub(r"^(\d+-\d+-\d+)-(\d+)-(\d+)-(\d+).*", r"\1 \2:\3:\4", header.text("date"))
    ends = marked_rows(grid, "datadone")
    traces = []
    for marker in markers:
        stop = next((row for row in ends if row > marker), None)
        if stop is None:
            last = next(grid.rows(len(grid) - 1, -1, -1))
            raise grid.fault(last, "ends the file inside a trace", "save it again")
        if next(grid.rows(marker + 1, stop), None) is None:
            continue
        letter = key(grid.lines[marker])[len("begintrace")]
        setup = _setup(grid, letter)
        block = read_block(grid, marker + 1, stop, [2, 1])
        check_count(grid, len(block.values), setup.number("ui_data_points"), stop)
        agreed = freq_unit is not None and key(freq_unit) in key(grid.lines[marker + 1])[-3:]
        traces.append(
            FileTrace(
                axis_hz(block.values[:, 0], block.scale_hz, None if agreed else freq_unit),
                block.values[:, 1],
                f"Trace {letter.upper()}",
                rbw_hz=setup.frequency_hz("rbw", scale_hz=_MEGA),
                vbw_hz=setup.frequency_hz("vbw", scale_hz=_MEGA),
                spacing=Spacing.SWEPT,
                stamp=find_stamp(date),
            )
        )
    identity = Identity("Anritsu", header.text("model"), header.text("sn"), header.text("app_ver"))
    return Export("anritsu", tuple(traces), identity, offset_db=header.number("ref_level_offset"))


def _setup(grid: Grid, letter: str) -> Settings:
    """Unit and detector are codes that no manual at hand explains, so they are left unstated."""
    for start in marked_rows(grid, f"begintrace{letter}setup"):
        stop = next((row for row in marked_rows(grid, "setupdone") if row > start), start)
        return settings_between(grid, start, stop)
    return Settings(grid, ())
