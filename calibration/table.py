"""Decibels against frequency, interpolated and never extrapolated."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from probes.errors import InputError
from probes.trace import Floats


class Interpolation(StrEnum):
    LOG = "log"
    LINEAR = "linear"


@dataclass(frozen=True, eq=False)
class Table:
    frequencies_hz: Floats
    values_db: Floats
    interpolation: Interpolation = Interpolation.LOG

    def __post_init__(self) -> None:
        if len(self.frequencies_hz) < 2 or len(self.frequencies_hz) != len(self.values_db):
            raise InputError("a calibration table needs two or more frequencies, each with a value")
        if not (np.isfinite(self.frequencies_hz).all() and np.isfinite(self.values_db).all()):
            raise InputError("a calibration table must hold only finite numbers")
        if self.frequencies_hz[0] < 0 or (np.diff(self.frequencies_hz) <= 0).any():
            raise InputError("a calibration table's frequencies must rise from 0 Hz or more")

    @property
    def range_hz(self) -> tuple[float, float]:
        return float(self.frequencies_hz[0]), float(self.frequencies_hz[-1])

    def at(self, frequencies_hz: Floats) -> Floats:
        """The value at each frequency; NaN outside the table."""
        knots_hz, values_db = self.frequencies_hz, self.values_db
        if self.interpolation is Interpolation.LINEAR:
            return np.interp(frequencies_hz, knots_hz, values_db, left=np.nan, right=np.nan)
        first = int(knots_hz[0] == 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            found_db = np.interp(
                np.log(frequencies_hz), np.log(knots_hz[first:]), values_db[first:], np.nan, np.nan
            )
        if first:  # 0 Hz has no logarithm, so that segment is linear
            low = frequencies_hz < knots_hz[1]
            found_db[low] = np.interp(frequencies_hz[low], knots_hz[:2], values_db[:2], np.nan)
        return found_db
