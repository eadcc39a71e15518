"""Frequencies, durations and level units, as people write them. Inside, hertz and seconds."""

import re
import unicodedata
from decimal import Decimal
from enum import StrEnum

from probes.errors import InputError

DBM_TO_DBUV = 106.99  # in 50 Ω

_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d{1,2})?"
_PREFIX_HZ = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_DURATION_S = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "hr": 3600, "d": 86400}
_DURATION_PART = re.compile(rf"({_NUMBER})(sec|min|hr|[smhd])")


class Unit(StrEnum):
    DBM = "dBm"
    DBUV = "dBuV"
    DBUV_PER_M = "dBuV/m"


def _fold(text: str) -> str:
    """Lower case, no spaces, and one spelling of micro and of minus."""
    folded = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return folded.replace("μ", "u").replace("−", "-").replace("–", "-")


def parse_unit(text: str) -> Unit:
    for unit in Unit:
        if _fold(text) == unit.casefold():
            return unit
    raise InputError(f"{text!r} is not a level unit; use dBm, dBuV or dBuV/m")


def parse_number(text: str, what: str = "number") -> float:
    """A finite number, with a decimal point or comma."""
    folded = _fold(text)
    if not re.fullmatch(rf"[+-]?{_NUMBER}", folded):
        raise InputError(f"{text!r} is not a {what}; write digits, such as 45.5")
    return float(folded.replace(",", "."))


def parse_frequency_unit(text: str) -> int:
    """Hertz in one of this unit. An m is always mega."""
    folded = _fold(text)
    prefix = folded.removesuffix("hz")
    if not folded or prefix not in _PREFIX_HZ:
        raise InputError(f"{text!r} is not a frequency unit; use Hz, kHz, MHz or GHz")
    return _PREFIX_HZ[prefix]


def parse_frequency(text: str) -> float:
    """Hertz from `450k`, `1.705 MHz` or `1,705MHz`."""
    match = re.fullmatch(rf"({_NUMBER})([kmg]?(?:hz)?)", _fold(text))
    if not match:
        raise InputError(f"{text!r} is not a frequency; write it as 450k or 1.705MHz")
    number, unit = match.groups()
    if not unit:
        raise InputError(f"the frequency {text!r} has no unit; write {number}M or {number}k")
    scale_hz = parse_frequency_unit(unit)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) and (scale_hz < 1e6 or number.endswith("000")):
        raise InputError(
            f"the comma in {text!r} could mark thousands or decimals; drop it or use a point"
        )
    # Decimal keeps 1.705 MHz exactly on the limit step.
    return float(Decimal(number.replace(",", ".")) * scale_hz)


def parse_frequency_range(text: str) -> tuple[float, float]:
    """Hertz from `0.45M-30M`."""
    ends = re.split(r"(?<!e)-|\.\.", _fold(text))
    if len(ends) != 2 or not all(ends):
        raise InputError(f"{text!r} is not a frequency range; write it as 0.45M-30M")
    low_hz, high_hz = map(parse_frequency, ends)
    if low_hz >= high_hz:
        raise InputError(f"the range {text!r} must rise; put the lower frequency first")
    return low_hz, high_hz


def format_frequency(frequency_hz: float) -> str:
    """`1.705 MHz`, to the hertz. `parse_frequency` reads it back."""
    if frequency_hz >= 1e6:
        return f"{frequency_hz / 1e6:.6f}".rstrip("0").rstrip(".") + " MHz"
    if frequency_hz >= 1e3:
        return f"{frequency_hz / 1e3:.3f}".rstrip("0").rstrip(".") + " kHz"
    return f"{frequency_hz:g} Hz"


def format_frequency_range(low_hz: float, high_hz: float) -> str:
    return f"{format_frequency(low_hz)} to {format_frequency(high_hz)}"


def frequency_argument(*frequencies_hz: float) -> str:
    """One frequency, or the two ends of a range, as a command line takes it: `450k-30M`."""
    words = (format_frequency(frequency_hz) for frequency_hz in frequencies_hz)
    return "-".join(re.sub(r" ([kM])Hz| ", r"\1", word) for word in words)


def parse_duration(text: str) -> float:
    """Seconds from `60s`, `24h` or `1h30m`."""
    folded = _fold(text)
    if not folded or _DURATION_PART.sub("", folded):
        raise InputError(f"{text!r} is not a duration; write it as 60s, 15m, 24h or 7d")
    parts = _DURATION_PART.findall(folded)
    return sum(parse_number(number) * _DURATION_S[unit] for number, unit in parts)


def format_duration(duration_s: float) -> str:
    """`1h30m`, to the second. `parse_duration` reads it back."""
    minutes, seconds = divmod(round(duration_s), 60)
    hours, minutes = divmod(minutes, 60)
    parts = zip((hours, minutes, seconds), "hms", strict=True)
    return "".join(f"{count}{unit}" for count, unit in parts if count) or "0s"
