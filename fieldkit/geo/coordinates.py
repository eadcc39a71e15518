"""Latitude and longitude, as people write them."""

import re
import unicodedata

from fieldkit.model.site import Position
from probes.errors import InputError

_EXAMPLE = "write latitude then longitude, as 45.4215,-75.6972 or 45°25'17\"N 75°41'50\"W"
_MARKS = str.maketrans("−–º˚’‘′´”“″", "--°°''''\"\"\"")
_NUMBER = r"\d+(?:[.,]\d+)?"
_BREAK = r"(?:[\s:]+|(?<!\d))"  # a space, a colon, or the mark of the part before
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWO])?\s*(?P<sign>[+-])?\s*
    (?P<degrees>{_NUMBER})\s*(?:°|DEG|D)?
    (?:{_BREAK}(?P<minutes>{_NUMBER})\s*['M]?
      (?:{_BREAK}(?P<seconds>{_NUMBER})\s*"?)?
    )?\s*(?P<after>[NSEWO])?""",
    re.VERBOSE,
)
_LONGEST = 120


def parse_position(text: str) -> Position:
    """Decimal degrees, or degrees with minutes and seconds; signed, or with N, S, E and W.

    Letters settle the order. O is the French for west.
    """
    readings = _readings(_fold(text)) if len(text) <= _LONGEST else set()
    if not readings:
        raise InputError(f"{text[:_LONGEST]!r} is not a position; {_EXAMPLE}")
    if len(readings) > 1:
        raise InputError(f"the position {text!r} can be read in two ways; {_EXAMPLE}")
    return checked_position(*readings.pop())


def checked_position(lat: float, lon: float) -> Position:
    """Refuse what is no place on Earth, and the 0,0 of a receiver without a fix."""
    if abs(lat) > 90 and abs(lat) <= 180 and abs(lon) <= 90:
        raise InputError(f"latitude {lat:g} is past the pole; are latitude and longitude swapped?")
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(
            f"{lat:g}, {lon:g} is not a latitude and longitude; give degrees on WGS-84, "
            "not projected metres"
        )
    if lat == lon == 0:
        raise InputError("0, 0 is what a GPS gives with no fix; give the real position")
    return Position(lat, lon)


def format_position(position: Position) -> str:
    """To about a centimetre. `parse_position` reads it back."""
    return f"{position.lat:.7f},{position.lon:.7f}"


def _fold(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text.translate(_MARKS)).upper().replace("''", '"')
    folded = re.sub(r"(M ?[\d.,]+)S(?= ?[NSEWO]\b)", r'\1"', folded)  # 25m17s N: not south
    return " ".join(folded.split()).removeprefix("GEO:").strip("()[]@ ")


def _readings(text: str) -> set[tuple[float, float]]:
    """Every latitude and longitude that the text could mean, cut at its plainest separator."""
    for separator in (r"[;/]", r", | ,", r" |(?<=[NSEWO])(?=\d)|(?<=\d)(?=[NSEWO]\d)", ","):
        cuts = re.finditer(separator, text)
        pairs = (_pair(text[: cut.start()], text[cut.end() :]) for cut in cuts)
        if readings := {pair for pair in pairs if pair}:
            return readings
    return set()


def _pair(first: str, second: str) -> tuple[float, float] | None:
    one, other = _ANGLE.fullmatch(first.strip()), _ANGLE.fullmatch(second.strip())
    if not one or not other or _style(one) != _style(other):
        return None
    letters = [angle["before"] or angle["after"] for angle in (one, other)]
    longitude_first = letters[1] in ("N", "S")
    if all(letters) and (letters[0] in "NS") == longitude_first:
        return None
    lat, lon = map(_degrees, (other, one) if longitude_first else (one, other))
    return None if lat is None or lon is None else (lat, lon)


def _style(angle: re.Match[str]) -> tuple[bool, ...]:
    """Both halves are written alike, which is what tells `45 25 75 41` from other cuts."""
    unmarked = "°" not in angle[0] and "D" not in angle[0]
    parts = (angle["before"], angle["after"], unmarked and angle["minutes"])
    decimal_comma = "," in angle[0]
    return (*map(bool, parts), unmarked and bool(angle["seconds"]), unmarked and decimal_comma)


def _degrees(angle: re.Match[str]) -> float | None:
    letter = angle["before"] or angle["after"]
    written = [part for part in angle.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if (
        (angle["before"] and angle["after"])
        or (angle["sign"] == "-" and letter in ("N", "E"))
        or not all(part.isdigit() for part in written[:-1])
        or any(part >= 60 for part in parts[1:])
    ):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if angle["sign"] == "-" or letter in ("S", "W", "O") else size
