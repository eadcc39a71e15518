"""Figures and names as the report prints them."""

from collections.abc import Iterable
from datetime import UTC, datetime

from fieldkit.advice.notes import microvolt_note
from fieldkit.judge import Basis, Emission, Match, Term
from fieldkit.model.measurement import Antenna
from probes.trace import Channel, Detector
from probes.units import format_frequency

ABSENT = "–"
NOT_STATED = "not stated"

_DETECTORS = {Detector.QUASI_PEAK: "QP", Detector.RMS: "RMS", None: "unknown"}


def decibels(value_db: float | None, sign: str = "") -> str:
    """To 0.01 dB. A value just under zero keeps its minus, as it is over the limit."""
    return ABSENT if value_db is None else f"{value_db + 0.0:{sign}.2f}".replace("-", "−")


def megahertz(frequency_hz: float) -> str:
    """Three decimals, and more only where they are needed to tell a limit step."""
    digits = f"{frequency_hz / 1e6:.6f}"
    return digits[:-3] + digits[-3:].rstrip("0")


def moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M}"


def day(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d}"


def uncertainty(rows: Iterable[Emission]) -> str:
    """What the judged rows have between them."""
    found_db = [row.uncertainty_db for row in rows if row.counts]
    known_db = sorted(one for one in found_db if one is not None)
    if not known_db:
        return NOT_STATED
    ends = dict.fromkeys(f"±{one:.2f}" for one in (known_db[0], known_db[-1]))
    return " to ".join(ends) + " dB" + (f"; {NOT_STATED} for some rows" * (None in found_db))


def unit(channel: Channel) -> str:
    return str(channel.unit).replace("u", "µ")


def detector(which: Detector | None) -> str:
    return _DETECTORS.get(which, str(which))


def limit_mark(judged: Emission | Match) -> str:
    """Beside a limit or a margin. Only an average limit is marked."""
    return " avg" if judged.limit_detector is Detector.AVERAGE else ""


def factors(emission: Emission) -> tuple[Term, ...]:
    """Every term but the distance, which comes last and has a column of its own."""
    return emission.terms[:-1] if distance_db(emission) is not None else emission.terms


def distance_db(emission: Emission) -> float | None:
    last = emission.terms[-1] if emission.terms and isinstance(emission.setup, Antenna) else None
    return last.value_db if last and last.name == "distance" else None


def factors_db(emission: Emission) -> float | None:
    values_db = [term.value_db for term in factors(emission)]
    return None if None in values_db else sum(filter(None, values_db), 0.0)


def arithmetic(emission: Emission) -> str:
    return ", ".join(f"{term.name} {decibels(term.value_db, '+')}" for term in factors(emission))


def working(emission: Emission) -> list[str]:
    """The small print under a row: where, how, each factor, and the record that it is from."""
    setup, rbw_hz = emission.setup, emission.channel.rbw_hz
    found = [format_frequency(rbw_hz) if rbw_hz else "", arithmetic(emission)]
    if isinstance(setup, Antenna):
        found.insert(0, f"{round(setup.distance_m, 1):g} m away, {setup.height} m high")
    return [*filter(None, found), *remarks(emission), f"record {emission.measurement_id}"]


def remarks(emission: Emission) -> list[str]:
    """What a reader needs beside the figures of one row."""
    found = ["within 6 dB of the noise"] if emission.floor else []
    if emission.peak_db is not None:
        found.append(f"settles a peak of {decibels(emission.peak_db)}")
    if emission.ambient_db is not None:
        found.append(f"lamps off {decibels(emission.ambient_db)}")
    if emission.device_db is not None and emission.basis in (None, Basis.SEPARATED):
        found.append(f"device alone {decibels(emission.device_db)}")
    if emission.channel.overloaded:
        found.append("receiver overloaded")
    return [*found, *filter(None, [microvolt_note(emission)])]
