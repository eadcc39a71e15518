from datetime import UTC, date, datetime, time

import pytest

from probes.errors import InputError
from probes.text.times import DateOrder, find_stamp, parse_stamp


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14T21:30",
        "2025/3/14 21:30:00",
        "14/03/2025 21h30",
        "3/14/25 9:30:00 PM",
        "14.03.2025 21:30",
        "14 mars 2025 21:30",
        "Friday, 14 March 2025 21:30",
        "March 14, 2025 9:30 p.m.",
    ],
)
def test_one_moment_in_many_spellings(text):
    stamp = parse_stamp(text)
    assert (stamp.day(), stamp.clock) == (date(2025, 3, 14), time(21, 30))


@pytest.mark.parametrize("text", ["2025-03-14T14:30Z", "2025-03-14 09:30:00.000-05:00"])
def test_a_zone_is_honoured(text):
    assert parse_stamp(text).moment() == datetime(2025, 3, 14, 14, 30, tzinfo=UTC)


def test_day_and_month_are_never_guessed():
    stamp = parse_stamp("03/04/2025")
    with pytest.raises(InputError, match="--date-order"):
        stamp.day()
    assert stamp.day(DateOrder.DAY_FIRST) == date(2025, 4, 3)
    assert stamp.day(DateOrder.MONTH_FIRST) == date(2025, 3, 4)
    with pytest.raises(InputError, match="not in mdy order"):
        parse_stamp("14/03/2025").day(DateOrder.MONTH_FIRST)


@pytest.mark.parametrize(
    "text", ["", "soon", "09:30", "2025-02-30", "2025-03-14 25:00", "2025-03-14 09:30 EST"]
)
def test_what_is_not_a_time_is_refused(text):
    with pytest.raises(InputError, match="not a time"):
        parse_stamp(text)


def test_a_clock_that_was_never_set_states_no_time():
    assert find_stamp("1970-01-01 00:04:10") is None
