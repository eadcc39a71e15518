import math

import pytest
from geopy.distance import geodesic

from fieldkit.geo.nesting import check_inside
from fieldkit.geo.stations import locate, place_station, plan_stations, station_at
from fieldkit.model.site import Position, Site
from probes.errors import InputError

OTTAWA = Position(45.4215, -75.6972)


def ring(origin, *east_north_m):
    corners = (
        geodesic(meters=math.hypot(east, north)).destination(
            origin, math.degrees(math.atan2(east, north))
        )
        for east, north in east_north_m
    )
    return tuple(Position(corner.latitude, corner.longitude) for corner in corners)


def box(origin, half_m):
    return ring(origin, (-half_m, -half_m), (-half_m, half_m), (half_m, half_m), (half_m, -half_m))


def metres_off_the_boundary(position, corners):
    """The height of the geodesic triangle over the nearest edge, from its three sides alone."""
    heights_m = []
    for start, end in zip(corners, (*corners[1:], corners[0]), strict=True):
        a, b, base = geodesic(position, start).m, geodesic(position, end).m, geodesic(start, end).m
        along_m = min(max((a**2 - b**2 + base**2) / (2 * base), 0), base)
        beside = max(a**2 - along_m**2, 0) if 0 < along_m < base else min(a, b) ** 2
        heights_m.append(math.sqrt(beside))
    return min(heights_m)


@pytest.mark.parametrize("origin", [(45, -75.7), (75, -95), (-17, 179.9999)])
def test_stations_lie_on_the_boundary_within_5_cm(origin):
    origin = Position(*origin)
    corners = ring(origin, (-900, -400), (-700, 1500), (60, 90), (1800, 1200), (1100, -650))
    for station in plan_stations(Site("lot", origin, boundary=(corners,), radials=32)):
        assert metres_off_the_boundary(station.position, corners) < 0.05
        assert geodesic(origin, station.position).m == pytest.approx(station.distance_m, abs=1e-3)


def test_a_radial_stops_where_it_first_leaves_a_concave_lot():
    notched = [(-50, -50), (-50, 200), (50, 200), (50, 120), (-20, 120), (-20, 80), (50, 80)]
    site = Site("lot", OTTAWA, boundary=(ring(OTTAWA, *notched, (50, -50)),))
    assert station_at(site, 0).distance_m == pytest.approx(80, abs=0.01)


def test_a_radial_through_a_corner_meets_it():
    site = Site("lot", OTTAWA, boundary=(box(OTTAWA, 100),), radials=8)
    expected_m = [100, 100 * math.sqrt(2)] * 4
    assert [at.distance_m for at in plan_stations(site)] == pytest.approx(expected_m, abs=0.01)


def test_a_hole_is_boundary_too():
    hole = ring(OTTAWA, (-5, 40), (-5, 60), (5, 60), (5, 40))
    site = Site("lot", OTTAWA, boundary=(box(OTTAWA, 100), hole))
    assert station_at(site, 0).distance_m == pytest.approx(40, abs=0.01)
    with pytest.raises(InputError, match="outside"):
        check_inside(ring(OTTAWA, (0, 50))[0], site.boundary)


def test_a_near_boundary_or_none_gives_30_m():
    assert station_at(Site("lot", OTTAWA, boundary=(box(OTTAWA, 12),)), 90).distance_m == 30
    stations = plan_stations(Site("lot", radials=4))
    assert [(at.bearing_deg, at.distance_m, at.position) for at in stations] == [
        (bearing, 30, None) for bearing in (0, 90, 180, 270)
    ]


@pytest.mark.parametrize(
    ("position", "hint"),
    [
        ((-75.6972, 45.4215), "swapped"),
        ((45.4215, 75.6972), "west is negative"),
        ((45.43, -75.6972), "m to the south"),
        ((-45.4215, 104.3028), "outside"),
    ],
)
def test_an_installation_outside_its_boundary_is_refused(position, hint):
    check_inside(OTTAWA, (box(OTTAWA, 100),))
    with pytest.raises(InputError, match=hint):
        check_inside(Position(*position), (box(OTTAWA, 100),))


HALL = ((-50, -10), (-50, 10), (50, 10), (50, -10))
# A wing runs 100 m north from the east end, and turns back west over the installation.
HOOK = ((-10, -10), (-10, 10), (40, 10), (40, 110), (-10, 110), (-10, 130), (60, 130), (60, -10))


def reach_m(station):
    return geodesic(OTTAWA, station.position).m


@pytest.mark.parametrize(
    ("walls", "lot_m", "bearing_deg", "distance_m", "from_position_m"),
    [
        (HALL, None, 0, 30, 40),
        (HALL, None, 90, 30, 80),
        (HALL, None, 45, 30, 40 * math.sqrt(2)),
        (HALL, 60, 0, 50, 60),
        (HALL, 60, 90, 30, 80),
        (HALL, 60, 45, math.hypot(10, 50), 60 * math.sqrt(2)),
        (HOOK, None, 0, 30, 40),
        (HOOK, 135, 0, 30, 160),
    ],
)
def test_distances_run_from_the_outline(walls, lot_m, bearing_deg, distance_m, from_position_m):
    boundary = (box(OTTAWA, lot_m),) if lot_m else ()
    site = Site("lot", OTTAWA, boundary=boundary, outline=ring(OTTAWA, *walls))
    station = station_at(site, bearing_deg)
    assert (station.distance_m, reach_m(station)) == pytest.approx(
        (distance_m, from_position_m), abs=0.01
    )
    assert place_station(site, bearing_deg, station.distance_m) == station


@pytest.mark.parametrize("distance_m", [3, 30, 45, 400])
def test_a_placed_station_is_located_where_it_was_put(distance_m):
    site = Site("lot", OTTAWA, outline=ring(OTTAWA, *HOOK))
    for bearing_deg in range(0, 360, 45):
        position = place_station(site, bearing_deg + 9, distance_m).position
        assert metres_off_the_boundary(position, site.outline) == pytest.approx(
            distance_m, abs=0.01
        )
        found = locate(site, position)
        assert (found.bearing_deg, found.distance_m) == pytest.approx(
            (bearing_deg + 9, distance_m), abs=0.01
        )
    assert locate(site, ring(OTTAWA, (50, 60))[0]).distance_m == 0


def test_a_large_building_with_no_boundary_has_its_stations_30_m_outside():
    site = Site("hall", OTTAWA, outline=box(OTTAWA, 100))
    assert [one.distance_m for one in plan_stations(site)] == [pytest.approx(30, abs=0.01)] * 16
    assert geodesic(OTTAWA, station_at(site, 90).position).meters == pytest.approx(130, abs=0.01)
