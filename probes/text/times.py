"""Dates and times as instruments and people write them. Day and month are never guessed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from enum import StrEnum

from probes.errors import InputError
from probes.text.words import fold

_MONTHS = (
    "jan", "feb|fev", "mar|mrz", "apr|avr", "may|mai", "jun|juin",
    "jul|juil", "aug|aou", "sep", "oct|okt", "nov", "dec|dez",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?<!\d)(\d{1,2})(?::| ?h ?)(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)? ?(?:([-+])(\d\d):?(\d\d)?)?"
)
_YEAR_FIRST = re.compile(r"(?<!\d)(\d{4})[-/.]?(\d\d|(?<=\D)\d(?=\D))[-/.]?(\d{1,2})(?!\d)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?!\d)")
_DAY_THEN_NAME = re.compile(r"(?<!\d)(\d{1,2})(?:er)?[-. ]*([a-z]{3,9})[-., ]*(\d{4}|\d\d)(?!\d)")
_NAME_THEN_DAY = re.compile(r"([a-z]{3,9})\.? (\d{1,2}),? (\d{4})(?!\d)")


class DateOrder(StrEnum):
    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"


@dataclass(frozen=True)
class Stamp:
    """A time as written. With no zone it is in this computer's."""

    text: str
    days: tuple[date, ...]  # two when it could be either: day first, then month first
    clock: time | None = None
    order: DateOrder | None = None  # the only one that gives a date, where order matters

    def day(self, order: DateOrder | None = None) -> date:
        if order and self.order and order is not self.order:
            raise InputError(f"the date {self.text!r} is not in {order} order; drop --date-order")
        if len(self.days) > 1 and order is None:
            raise InputError(
                f"the date {self.text!r} could be {self.days[0]} or {self.days[1]}; "
                "give --date-order dmy or mdy"
            )
        return self.days[-1 if order is DateOrder.MONTH_FIRST else 0]

    def moment(self, order: DateOrder | None = None) -> datetime:
        """In UTC. A day with no time stands at its noon."""
        return datetime.combine(self.day(order), self.clock or time(12)).astimezone(UTC)


def find_stamp(text: str) -> Stamp | None:
    """The date, and any time of day, in this text."""
    folded = fold(text[:200])
    clock = _CLOCK.search(folded)
    rest = folded.replace(clock[0], " ") if clock else folded
    try:
        days, order = _days(rest)
        return Stamp(text.strip(), days, _time(clock) if clock else None, order) if days else None
    except ValueError:
        return None


def parse_stamp(text: str) -> Stamp:
    """A time that a user typed, of which nothing may be left over."""
    stamp = find_stamp(text)
    rest = _CLOCK.sub(" ", fold(text), count=1)
    for pattern in (_YEAR_FIRST, _YEAR_LAST, _DAY_THEN_NAME, _NAME_THEN_DAY):
        rest = pattern.sub("", rest, count=1)
    if stamp is None or not re.fullmatch(r"[ ,t]*|[a-z]+(day|di|che)\W*", rest):
        raise InputError(f"{text!r} is not a time; write it as 2025-03-14T09:30")
    return stamp


def parse_date_order(text: str | None) -> DateOrder | None:
    if text is not None and fold(text) not in tuple(DateOrder):
        raise InputError(f"{text!r} is not a date order; use dmy or mdy")
    return None if text is None else DateOrder(fold(text))


def proven_order(stamps: Iterable[Stamp | None]) -> DateOrder | None:
    """A 13th anywhere in a file shows the order of all its dates."""
    orders = {stamp.order for stamp in stamps if stamp and stamp.order}
    return orders.pop() if len(orders) == 1 else None


def _days(text: str) -> tuple[tuple[date, ...], DateOrder | None]:
    if match := _YEAR_LAST.search(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        # Only countries that put the day first write a date with points.
        if first > 12 or match[2] == ".":
            return (_date(year, second, first),), DateOrder.DAY_FIRST
        if second > 12:
            return (_date(year, first, second),), DateOrder.MONTH_FIRST
        return tuple(dict.fromkeys([_date(year, second, first), _date(year, first, second)])), None
    if match := _YEAR_FIRST.search(text):
        return (_date(*map(int, match.groups())),), None
    if match := _DAY_THEN_NAME.search(text):
        return (_date(int(match[3]), _month(match[2]), int(match[1])),), None
    if match := _NAME_THEN_DAY.search(text):
        return (_date(int(match[3]), _month(match[1]), int(match[2])),), None
    return (), None


def _date(year: int, month: int, day: int) -> date:
    if year < 100:
        year += 2000 if year < 80 else 1900
    if not 1971 <= year <= 2200:  # an instrument whose clock was never set
        raise ValueError(year)
    return date(year, month, day)


def _month(name: str) -> int:
    return next((i + 1 for i, starts in enumerate(_MONTHS) if re.match(starts, name)), 0)


def _time(match: re.Match[str]) -> time:
    hour, minute, second, fraction, half, utc, sign, zone_hours, zone_minutes = match.groups("")
    zone = UTC if utc else None
    if sign:
        offset = timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0))
        zone = timezone(-offset if sign == "-" else offset)
    hours = int(hour) % 12 + 12 * (half == "p") if half and int(hour) <= 12 else int(hour)
    return time(hours, int(minute), int(second or 0), int(fraction.ljust(6, "0")[:6]), zone)
