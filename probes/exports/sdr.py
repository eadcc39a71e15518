"""rtl_power and hackrf_sweep, which are recognised only to be refused."""

from probes.errors import InputError
from probes.exports.export import Export
from probes.text.grid import Grid

# date, time, low, high, step, samples, levels
SIGNATURE = r"^\d+[-/.]\d+[-/.]\d+\|\d+:\d\d[:\d.,]*(\|\d[\d.,e+]*){4}\|[-−+\dn]"


def read(grid: Grid, freq_unit: str | None) -> Export:
    raise InputError(
        "it is from rtl_power or hackrf_sweep, whose levels are uncalibrated and cannot be held "
        "to a limit; measure with a calibrated receiver or analyser"
    )
