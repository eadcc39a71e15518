"""When a file's sweeps were made, from what it states and what the operator adds."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from fieldkit.imports.given import Given
from probes.errors import InputError
from probes.text.times import DateOrder, Stamp, parse_stamp, proven_order
from probes.units import parse_duration

_AGREES_WITHIN = timedelta(minutes=1)


class When(NamedTuple):
    time: datetime | None
    to_the_minute: bool = False


def times_of(stamps: Sequence[Stamp | None], given: Given, *, repeated: bool) -> list[When]:
    """One for each trace. `repeated` says that they are successive sweeps."""
    order = given.parsed_date_order() or proven_order(stamps)
    if given.time is None:
        if given.wrong_clock:
            raise InputError("--wrong-clock needs the true time; give --time too")
        whens = [When(s.moment(order), s.clock is not None) if s else When(None) for s in stamps]
    else:
        whens = _from_typed(stamps, parse_stamp(given.time), given, order)
    return whens if given.every is None else _spread(whens, given.every, repeated)


def _from_typed(
    stamps: Sequence[Stamp | None], typed: Stamp, given: Given, order: DateOrder | None
) -> list[When]:
    start, exact = typed.moment(given.parsed_date_order()), typed.clock is not None
    first = stamps[0]
    if first is None:
        return [When(start, exact)] * len(stamps)
    orders = [order] if order else list(DateOrder)
    agreeing = [one for one in orders if _agrees(first, one, typed, given.parsed_date_order())]
    if not agreeing and not given.wrong_clock:
        raise InputError(
            f"it states the time {first.text!r}, which --time contradicts; drop the option, or "
            "add --wrong-clock if the instrument's clock was wrong"
        )
    order = (agreeing or orders)[0]
    if agreeing and not exact:
        start, exact = first.moment(order), first.clock is not None
    shift = start - first.moment(order)
    return [When(stamp.moment(order) + shift if stamp else start, exact) for stamp in stamps]


def _agrees(stated: Stamp, order: DateOrder, typed: Stamp, typed_order: DateOrder | None) -> bool:
    day, typed_day = stated.day(order), typed.day(typed_order)
    if stated.clock is None or typed.clock is None:
        return day == typed_day
    if abs(stated.moment(order) - typed.moment(typed_order)) <= _AGREES_WITHIN:
        return True
    # The option may do no more than name the zone that the file leaves out.
    in_typed_zone = datetime.combine(day, stated.clock, typed.clock.tzinfo)
    apart = abs(in_typed_zone - datetime.combine(typed_day, typed.clock))
    return stated.clock.tzinfo is None and apart <= _AGREES_WITHIN


def _spread(whens: list[When], every: str, repeated: bool) -> list[When]:
    start, interval_s = whens[0].time, parse_duration(every)
    if not repeated or len(set(whens)) > 1:
        raise InputError("--every is for a file of many sweeps that does not time them; drop it")
    if start is None or not whens[0].to_the_minute:
        raise InputError("--every needs the time of the first sweep; give --time too")
    if not 0 < interval_s <= 86400:
        raise InputError(f"--every {every} is no interval between sweeps; give one such as 60s")
    return [When(start + timedelta(seconds=i * interval_s), True) for i in range(len(whens))]
