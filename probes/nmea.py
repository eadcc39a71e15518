"""A GPS receiver's NMEA 0183 bytes become fixes. Nothing here touches a port."""

import math
import re
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError

# Framing is ours: binary frames and cut sentences lie between good ones, and lines mean nothing.
_LONGEST = 400
_SENTENCE = re.compile(rb"\$[^$*\x00-\x1f\x7f-\xff]{5,%d}\*[0-9A-Fa-f]{2}" % _LONGEST)
_WANTED = (b"GGA", b"RMC", b"GLL", b"GNS", b"GSA", b"GST", b"ZDA")
_GGA_QUALITY = {1: "GPS", 2: "DGPS", 3: "GPS", 4: "RTK fixed", 5: "RTK float", 9: "DGPS"}
_MODE_QUALITY = {"A": "GPS", "P": "GPS", "D": "DGPS", "R": "RTK fixed", "F": "RTK float"}
ESTIMATED = "estimated"  # dead reckoning, typed in or simulated by the receiver: not measured

_RANGE_ERROR_M = {"DGPS": 1.5, "RTK float": 0.5, "RTK fixed": 0.05}
_PLAIN_RANGE_ERROR_M = 3.0
_METRES_IN_A_MINUTE = 1852
_LAST_WEEK_ROLLOVER = date(2019, 4, 7)
_DAY_S = 86400


@dataclass(frozen=True)
class Fix:
    """What a receiver said of one instant. None is what it did not say."""

    lat: float
    lon: float
    utc: datetime | None = None
    time_of_day: time | None = None
    quality: str = "GPS"
    satellites: int | None = None
    hdop: float | None = None
    error_m: float | None = None  # the receiver's own horizontal estimate, from GST
    step_m: float = 0.0  # of the last digit of its coordinates
    speed_m_s: float | None = None

    @property
    def date_doubtful(self) -> bool:
        """Absent, or from before the week counter last wrapped. The position holds anyway."""
        return self.utc is None or self.utc.date() < _LAST_WEEK_ROLLOVER

    @property
    def uncertainty_m(self) -> float | None:
        """Horizontal: GST's figure, else HDOP times a typical range error; and the rounding."""
        error_m = self.error_m
        if error_m is None and self.hdop is not None:
            error_m = self.hdop * _RANGE_ERROR_M.get(self.quality, _PLAIN_RANGE_ERROR_M)
        return None if error_m is None else math.hypot(error_m, self.step_m / 2)


@dataclass
class _Epoch:
    """The sentences that share one time of day."""

    clock: str = ""  # hhmmss.ss as sent, which may be a leap second
    void: bool = False
    values: dict[str, Any] = field(default_factory=dict)


class NmeaDecoder:
    """Feed it bytes in any pieces. A position counts only with a good checksum and a valid flag."""

    def __init__(self) -> None:
        self.sentences = 0
        self.dropped = 0  # cut short, or with a wrong or missing checksum
        self.epochs = 0  # instants reported on, with a fix or without
        self.simulated = False  # the receiver has said so
        self._pending = b""
        self._epoch = _Epoch()
        self._dated: datetime | None = None
        self._last_fix: Fix | None = None

    @property
    def current_fix(self) -> Fix | None:
        """Of the newest instant, from its sentences so far."""
        epoch = self._epoch
        if epoch.void or "lat" not in epoch.values:
            return None
        return Fix(utc=self._utc(epoch.clock), time_of_day=_time(epoch.clock), **epoch.values)

    @property
    def last_fix(self) -> Fix | None:
        """The newest valid one, however old."""
        return self.current_fix or self._last_fix

    def feed(self, data: bytes) -> list[Fix | None]:
        """Each instant that these bytes bring to an end; None for one with no fix."""
        data = self._pending + data
        ended: list[Fix | None] = []
        end = 0
        for match in _SENTENCE.finditer(data):
            self.dropped += data.count(b"$", end, match.start())
            end = match.end()
            self._take(match[0], ended)
        start = data.rfind(b"$", max(end, len(data) - _LONGEST - 3))
        self._pending = data[start:] if start >= 0 else b""
        self.dropped += data.count(b"$", end, len(data) - len(self._pending))
        return ended

    def _take(self, sentence: bytes, ended: list[Fix | None]) -> None:
        if not _checksum_holds(sentence):
            self.dropped += 1
            return
        self.sentences += 1
        kind = sentence[3:6]
        self.simulated |= kind == b"TXT" and b"SIMULAT" in sentence.upper()
        if kind not in _WANTED or sentence[1:2] == b"P" or sentence[6:7] != b",":
            return
        try:
            # The library knows only the talkers of its day, and the talker does not matter here.
            message = NMEAReader.parse(b"$GN" + sentence[3:], validate=0)
        except (NMEAMessageError, NMEAParseError, NMEATypeError):
            return
        fields = sentence[:-3].decode().split(",") + [""] * 9
        if kind in (b"GGA", b"RMC", b"GLL", b"GNS", b"GST", b"ZDA"):
            self._turn_to(fields[5 if kind == b"GLL" else 1], ended)
        self._read(kind.decode(), vars(message) if message else {}, fields)

    def _turn_to(self, clock: str, ended: list[Fix | None]) -> None:
        clock = clock.rstrip("0").rstrip(".") if "." in clock else clock
        if self.epochs and clock == self._epoch.clock and clock:
            return
        if self.epochs:
            ended.append(self.current_fix)
            self._last_fix = self.last_fix
            self._dated = self._utc(self._epoch.clock) or self._dated
        self._epoch = _Epoch(clock)
        self.epochs += 1

    def _read(self, kind: str, said: dict[str, Any], fields: list[str]) -> None:
        values = self._epoch.values
        if kind in ("GGA", "RMC", "GLL", "GNS"):
            self._read_position(kind, said, fields)
        if kind in ("RMC", "ZDA"):
            self._read_date(said)
        if hdop := _positive(said.get("HDOP")):
            values["hdop"] = hdop
        if isinstance(said.get("numSV"), int):
            values["satellites"] = said["numSV"]
        errors_m = [_positive(said.get(name)) for name in ("stdLat", "stdLong")]
        if all(errors_m):
            values["error_m"] = math.hypot(*errors_m)
        if knots := _positive(said.get("spd")):
            values["speed_m_s"] = knots * _METRES_IN_A_MINUTE / 3600

    def _read_position(self, kind: str, said: dict[str, Any], fields: list[str]) -> None:
        quality = _quality(kind, said)
        first = {"GLL": 1, "RMC": 3}.get(kind, 2)
        place = re.fullmatch(
            r"\d\d[0-5]\d\.(\d+),[NS],\d?\d\d[0-5]\d\.\d+,[EW]", ",".join(fields[first : first + 4])
        )
        lat, lon = said.get("lat"), said.get("lon")
        if quality is None:
            self._epoch.void = True
        elif place and isinstance(lat, float) and isinstance(lon, float):
            if abs(lat) >= 90 or abs(lon) > 180 or lat == lon == 0:
                return
            values = self._epoch.values
            step_m = _METRES_IN_A_MINUTE * 0.1 ** len(place[1])
            if step_m <= values.get("step_m", math.inf):
                values.update(lat=lat, lon=lon, step_m=step_m)
            if values.get("quality") != ESTIMATED and (
                kind == "GGA" or quality == ESTIMATED or "quality" not in values
            ):
                values["quality"] = quality

    def _read_date(self, said: dict[str, Any]) -> None:
        time_of_day, day = _time(self._epoch.clock), said.get("date")
        try:
            day = date(said["year"], said["month"], said["day"]) if "year" in said else day
        except (TypeError, ValueError, OverflowError):
            return
        if time_of_day is not None and isinstance(day, date) and 1980 <= day.year < 9999:
            self._dated = datetime.combine(day, time_of_day, UTC)

    def _utc(self, clock: str) -> datetime | None:
        """GGA has no date: take the day that puts it nearest to the last instant that had one."""
        time_of_day = _time(clock)
        if time_of_day is None or self._dated is None:
            return None
        utc = datetime.combine(self._dated.date(), time_of_day, UTC)
        return utc + timedelta(days=round((self._dated - utc).total_seconds() / _DAY_S))


def last_fix(data: bytes) -> Fix | None:
    """The last valid fix of a log."""
    decoder = NmeaDecoder()
    decoder.feed(data)
    return decoder.last_fix


def checksum(body: bytes) -> int:
    """Of the bytes between `$` and `*`."""
    total = 0
    for byte in body:
        total ^= byte
    return total


def _checksum_holds(sentence: bytes) -> bool:
    return checksum(sentence[1:-3]) == int(sentence[-2:], 16)


def _quality(kind: str, said: dict[str, Any]) -> str | None:
    """None when the sentence is void."""
    if kind == "GGA":
        code = said.get("quality")
        return _GGA_QUALITY.get(code, ESTIMATED) if isinstance(code, int) and code > 0 else None
    written = str(said.get("posMode") or ("N" if kind == "GNS" else "A"))
    mode = written.replace("N", "").replace("V", "")[:1]  # GNS has a letter for each constellation
    if not mode or (kind != "GNS" and said.get("status") != "A"):
        return None
    return _MODE_QUALITY.get(mode, ESTIMATED)


def _time(clock: str) -> time | None:
    match = re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d|60)(?:\.(\d*))?", clock)
    if not match:
        return None
    hour, minute, second = map(int, match.group(1, 2, 3))
    if second == 60:  # a leap second, which `time` cannot hold
        return time(hour, minute, 59, 999_999)
    return time(hour, minute, second, int((match[4] or "").ljust(6, "0")[:6]))


def _positive(value: Any) -> float:
    """Zero for anything else; receivers write 0.0 for a figure that they do not have."""
    return float(value) if isinstance(value, int | float) and 0 < value < math.inf else 0.0
