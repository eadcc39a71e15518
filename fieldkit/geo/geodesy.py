"""Bearings and distances along the WGS-84 ellipsoid. Bearings run clockwise from true north."""

from geographiclib.geodesic import Geodesic

from fieldkit.model.site import Position

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def bearing_and_distance(start: Position, end: Position) -> tuple[float, float]:
    """Degrees from 0 up to 360, and metres."""
    line = Geodesic.WGS84.Inverse(*start, *end)
    return (line["azi1"] + 360) % 360, line["s12"]


def distance_m(start: Position, end: Position) -> float:
    from geopy.distance import geodesic  # slow to import, so kept off the path of `status`

    return float(geodesic(start, end).meters)


def destination(start: Position, bearing_deg: float, distance_m: float) -> Position:
    line = Geodesic.WGS84.Direct(*start, bearing_deg, distance_m)
    return Position(line["lat2"], line["lon2"])


def compass_point(bearing_deg: float) -> str:
    return _COMPASS[round(bearing_deg / 45) % 8]
