from datetime import date

import pytest

from fieldkit.geo.declination import Compass, compass_at
from fieldkit.model.site import Position

OTTAWA, VANCOUVER = Position(45.42, -75.70), Position(49.28, -123.12)


@pytest.mark.parametrize(
    ("declination_deg", "true_deg", "reading_deg"), [(-13, 0, 13), (-13, 350, 3), (15, 10, 355)]
)
def test_west_is_added_and_east_is_taken_away(declination_deg, true_deg, reading_deg):
    assert Compass(declination_deg).reading_deg(true_deg) == reading_deg


def test_the_needle_points_west_of_north_in_ottawa_and_east_in_vancouver():
    ottawa, vancouver = (compass_at(place, date(2026, 1, 1)) for place in (OTTAWA, VANCOUVER))
    assert -14 < ottawa.declination_deg < -12
    assert 14 < vancouver.declination_deg < 17
    assert (str(ottawa)[-3:], str(vancouver)[-3:]) == ("° W", "° E")


def test_past_the_models_life_the_figure_is_approximate_and_then_withheld():
    late = compass_at(OTTAWA, date(2032, 6, 1))
    assert late.reading_deg(0) in (11, 12, 13)
    assert "approximate" in str(late)
    for day in (date(1970, 1, 1), date(2090, 1, 1)):
        assert compass_at(OTTAWA, day).reading_deg(0) is None
        assert "check the clock" in str(compass_at(OTTAWA, day))


def test_there_is_no_bearing_near_the_magnetic_pole_or_with_no_position():
    assert "pole" in str(compass_at(Position(85, 140), date(2026, 1, 1)))
    assert compass_at(Position(85, 140), date(2026, 1, 1)).reading_deg(0) is None
    assert compass_at(None, date(2026, 1, 1)).reading_deg(0) is None
