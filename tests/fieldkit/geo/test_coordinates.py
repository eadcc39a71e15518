import pytest

from fieldkit.geo.coordinates import format_position, parse_position
from probes.errors import InputError

# 45° 25' 17.4" = 45.4215 and 75° 41' 49.92" = 75.6972, by arithmetic.
OTTAWA = pytest.approx((45.4215, -75.6972), abs=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "45.4215,-75.6972",
        "45.4215, −75.6972",
        "45.4215 -75.6972",
        "45.4215\t-75.6972",
        "(45.4215, -75.6972)",
        "geo:45.4215,-75.6972",
        "+45.4215/-75.6972",
        "45,4215; -75,6972",
        "45,4215 -75,6972",
        "45,4215, -75,6972",
        "45,4215,-75,6972",
        "45.4215N 75.6972W",
        "45.4215N75.6972W",
        "45.4215° n, 75.6972° w",
        "N45.4215 W75.6972",
        "N 45.4215, W 75.6972",
        "75.6972W 45.4215N",
        "45,4215 N 75,6972 O",
        "45°25'17.4\"N 75°41'49.92\"W",
        "45° 25′ 17.4″ N, 75° 41′ 49.92″ W",
        "45º25’17,4''N 75º41’49,92''O",
        "45°25'17.4\" -75°41'49.92\"",
        "45 25 17.4 N 75 41 49.92 W",
        "45 25 17.4 -75 41 49.92",
        "45:25:17.4,-75:41:49.92",
        "45d25m17.4sN 75d41m49.92sW",
        "N45° 25.290' W075° 41.832'",
        "45 25.29 N, 75 41.832 W",
    ],
)
def test_positions_as_people_write_them(text):
    assert parse_position(text) == OTTAWA


def test_south_and_a_sign_on_zero_degrees():
    assert parse_position("33°52'S 151°12'E") == pytest.approx((-33 - 52 / 60, 151.2))
    assert parse_position("51°30', -0°6'") == pytest.approx((51.5, -0.1))
    assert parse_position("45, -75.5") == (45, -75.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a position"),
        ("45.4215", "not a position"),
        ("nan,nan", "not a position"),
        ("45.4,-75.6,70", "not a position"),
        ("45N 75S", "not a position"),
        ("-45N 75W", "not a position"),
        ("45°61'N 75°0'W", "not a position"),
        ("45.5°30'N 75°0'W", "not a position"),
        ("45,4,75", "not a position|two ways"),
        ("-123.25,49.26", "swapped"),
        ("445000,5030000", "projected"),
        ("0,0", "no fix"),
    ],
)
def test_what_is_no_position_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_position(text)


def test_a_formatted_position_reads_back():
    assert parse_position(format_position(parse_position("45.4215N 75.6972W"))) == OTTAWA
