"""What a table means for its kind of transducer: its sign, and whether it is plausible."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.readers import TableFile
from calibration.table import Interpolation, Table
from calibration.transducer import Kind, Sign, Transducer
from probes.errors import InputError
from probes.text.words import fold
from probes.units import format_frequency

DIPOLE_RANGE_HZ = (30e6, 1000e6)

_DIPOLE_AT_1_MHZ_DB = -31.92  # 20·log10(9.73 / λ) less the 2.15 dBi of a lossless dipole, in 50 Ω
_LARGEST_DB = 150.0
_NOISE_DB = 0.5  # a measured loss of nothing can come out as this much gain
# The factor that is usual for each kind, in dB as it is added to a reading.
_USUAL_DB = {
    Kind.PROBE: (15.0, 60.0),
    Kind.LISN: (-1.0, 32.0),
    Kind.ANTENNA: (-3.0, 40.0),
    Kind.CABLE: (-_NOISE_DB, 15.0),
    Kind.ATTENUATOR: (0.5, 70.0),
    Kind.PREAMP: (-70.0, -3.0),
    Kind.RECEIVER: (-3.0, 3.0),
}


def flat_table(value_db: float, range_hz: tuple[float, float]) -> TableFile:
    return TableFile("flat", Table(np.array(range_hz), np.full(2, value_db)))


def dipole_table(range_hz: tuple[float, float] = DIPOLE_RANGE_HZ) -> TableFile:
    """The tuned half-wave dipole of 3.3.1. Its factor is straight against log frequency."""
    if range_hz[0] <= 0:
        raise InputError("a dipole cannot be tuned to 0 Hz; raise the start of --range")
    frequencies_hz = np.array(range_hz)
    table = Table(frequencies_hz, 20 * np.log10(frequencies_hz / 1e6) + _DIPOLE_AT_1_MHZ_DB)
    return TableFile("dipole", table, unit="db/m", sign=Sign.ADD, interpolation=Interpolation.LOG)


def transducer_of(
    name: str,
    kind: Kind,
    found: TableFile,
    sign: Sign | None = None,
    interpolation: Interpolation | None = None,
) -> Transducer:
    """`sign` and `interpolation` are the user's; they may not contradict the file."""
    _check_unit(kind, found)
    if interpolation and found.interpolation not in (None, interpolation):
        raise InputError(f"the table is for {found.interpolation} interpolation; drop --interp")
    if sign and found.sign not in (None, sign):
        raise InputError(f"a {found.format} table's sign is {found.sign}; drop --sign")
    sign = sign or found.sign or _evident_sign(kind, found)
    if kind is Kind.ANTENNA and sign is Sign.SUBTRACT:
        raise InputError(
            "an antenna needs its factor in dB/m, which is added; this table is not one"
        )
    interpolation = interpolation or found.interpolation or Interpolation.LOG
    table = replace(found.table, interpolation=interpolation)
    if kind is Kind.PREAMP and sign is Sign.ADD:  # kept as gain, like every preamplifier
        table = replace(table, values_db=-table.values_db)
    return Transducer(
        name,
        kind,
        table,
        s21=sign is Sign.SUBTRACT and kind is not Kind.PREAMP,
        theoretical=found.format == "dipole",
        source_name=found.source_name,
        source_sha256=found.source_sha256,
    )


def doubts(transducer: Transducer, range_hz: tuple[float, float]) -> Iterator[str]:
    """What is implausible for its kind, over the range in which it will be used."""
    knots_hz = transducer.table.frequencies_hz
    low_hz, high_hz = max(range_hz[0], knots_hz[0]), min(range_hz[1], knots_hz[-1])
    if low_hz >= high_hz:
        return
    inside_hz = np.array([low_hz, *knots_hz[(knots_hz > low_hz) & (knots_hz < high_hz)], high_hz])
    factors_db = transducer.factor_db(inside_hz)
    least_db, most_db = _USUAL_DB[transducer.kind]
    strays_db = np.maximum(least_db - factors_db, factors_db - most_db)
    worst = int(strays_db.argmax())
    if strays_db[worst] <= 0:
        return
    found = f"{factors_db[worst]:+.1f} dB at {format_frequency(inside_hz[worst])}"
    if factors_db[worst] < 0 and transducer.kind not in (Kind.PREAMP, Kind.ANTENNA, Kind.RECEIVER):
        yield f"it adds {found}, a gain, which no {transducer.kind} has; check --sign and --kind"
    else:
        yield (
            f"it adds {found}, which is implausible for kind {transducer.kind} "
            f"({least_db:+g} to {most_db:+g} dB is usual); check --kind and the table"
        )


def _check_unit(kind: Kind, found: TableFile) -> None:
    is_antenna, heading = kind is Kind.ANTENNA, fold(found.heading)
    if is_antenna and (found.unit in ("dbi", "dbd") or "gain" in heading):
        raise InputError("that column is the antenna's gain; give its antenna factor in dB/m")
    if found.unit not in (None, "db", "db/m"):
        raise InputError(
            f"its values are in {found.unit}, and a calibration is in dB or dB/m; "
            "`mains add` and `boundary add` read traces"
        )
    if not is_antenna and (found.unit == "db/m" and "loss" not in heading and "att" not in heading):
        raise InputError("the table is an antenna factor in dB/m; give --kind antenna")
    if not is_antenna and found.unit == "db/m":
        raise InputError("the table is a loss for each metre; give the loss of the whole cable")
    if np.abs(found.table.values_db).max() > _LARGEST_DB:
        raise InputError(f"values beyond {_LARGEST_DB:g} dB are no calibration; check the table")


def _evident_sign(kind: Kind, found: TableFile) -> Sign:
    """Positive losses, factors and gains mean one thing. Negative ones could mean either."""
    positive = np.median(found.table.values_db) >= 0
    if kind is Kind.PREAMP:
        if positive:
            return Sign.SUBTRACT
        meanings = "--sign add if they correct for its gain, or --sign subtract if it has loss"
    elif kind is Kind.ANTENNA or (positive and "gain" not in fold(found.heading)):
        return Sign.ADD
    else:
        meanings = "--sign subtract if they are transmission (S21) or gain, else --sign add"
    values = "headed as gain" if positive else "negative"
    raise InputError(f"the values are {values}, so their sign is in doubt; give {meanings}")
