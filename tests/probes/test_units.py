import pytest

from probes import units
from probes.errors import InputError


@pytest.mark.parametrize(
    "text", ["1.705 MHz", "1,705MHz", "1705k", "1.705m", "1705000 hz", "1.705e6Hz"]
)
def test_frequencies_as_people_write_them(text):
    assert units.parse_frequency(text) == 1_705_000


@pytest.mark.parametrize("text", ["30", "", "MHz", "-1M", "nanM", "1,000MHz", "1,705kHz", "3 dB"])
def test_doubtful_frequencies_are_refused(text):
    with pytest.raises(InputError):
        units.parse_frequency(text)


def test_ranges():
    assert units.parse_frequency_range("0.45M – 30 MHz") == (450e3, 30e6)
    assert units.frequency_argument(450e3, 30e6) == "450k-30M"
    for text in ("30M-450k", "88-108M", "1M"):
        with pytest.raises(InputError):
            units.parse_frequency_range(text)


def test_durations():
    assert [units.parse_duration(text) for text in ("60s", "1H 30min", "0,5d")] == [60, 5400, 43200]
    assert units.format_duration(5405) == "1h30m5s"
    with pytest.raises(InputError, match="60s"):
        units.parse_duration("60")


@pytest.mark.parametrize("text", ["dBµV/m", "dBμV/m", "DBUV/M"])
def test_any_spelling_of_micro(text):
    assert units.parse_unit(text) is units.Unit.DBUV_PER_M
