"""Whether two calibrations could be of one transducer, a year or so apart."""

from typing import NamedTuple

import numpy as np

from calibration.transducer import Transducer

# Two laboratories may each be 1 dB out. A wrong pad or sign is 3 dB at least.
DRIFT_DB = 2.0


class Jump(NamedTuple):
    """Where two tables differ most, and what each adds to a reading there."""

    frequency_hz: float
    earlier_db: float
    later_db: float


def jump_between(
    earlier: Transducer, later: Transducer, allowed_db: float = DRIFT_DB
) -> Jump | None:
    """None if drift explains the difference, wherever both have a value."""
    knots_hz = np.union1d(earlier.table.frequencies_hz, later.table.frequencies_hz)
    # A log and a linear table with the same points part only between them.
    frequencies_hz = np.concatenate([knots_hz, np.sqrt(knots_hz[1:] * knots_hz[:-1])])
    earlier_db, later_db = earlier.factor_db(frequencies_hz), later.factor_db(frequencies_hz)
    apart_db = np.nan_to_num(np.abs(later_db - earlier_db)).round(6)
    worst = int(apart_db.argmax())
    if apart_db[worst] <= allowed_db:
        return None
    return Jump(float(frequencies_hz[worst]), float(earlier_db[worst]), float(later_db[worst]))
