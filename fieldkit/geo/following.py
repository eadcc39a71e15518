"""A bearing or distance that was worked out from a position follows the site's own."""

from collections.abc import Sequence
from dataclasses import replace

from fieldkit.geo.stations import locate
from fieldkit.model.measurement import Antenna, Location
from fieldkit.model.site import Site

# A sweep stores what its GPS gives to 0.1° and 0.01 m.
_BEARING_DIGITS, _DISTANCE_DIGITS = 1, 2
_ROUNDING_DEG, _ROUNDING_M = 0.0501, 0.00501
_INSIDE_M = 0.01  # a station inside the outline covers nothing, but 0 m has no logarithm


def followed(antenna: Antenna, location: Location, former: Sequence[Site], site: Site) -> Antenna:
    """`former` holds each position and outline that its figures may have come from.

    A figure that none of them gives was typed or taped, and stays.
    """
    if location.position is None or site.position is None:
        return antenna
    then = [locate(one, location.position) for one in former if one.position]
    now = locate(site, location.position)
    bearing_deg, distance_m = antenna.bearing_deg, antenna.distance_m
    rounded = not location.taped and (bearing_deg, distance_m) == _rounded(bearing_deg, distance_m)
    now_deg, now_m = now.bearing_deg, now.distance_m
    if rounded:
        now_deg, now_m = _rounded(now_deg, now_m)
    if any(abs((one.bearing_deg - bearing_deg + 180) % 360 - 180) <= _ROUNDING_DEG for one in then):
        bearing_deg = now_deg
    if not location.taped and any(abs(one.distance_m - distance_m) <= _ROUNDING_M for one in then):
        distance_m = max(now_m, _INSIDE_M)
    return replace(antenna, bearing_deg=bearing_deg, distance_m=distance_m)


def _rounded(bearing_deg: float, distance_m: float) -> tuple[float, float]:
    return round(bearing_deg, _BEARING_DIGITS) % 360, round(distance_m, _DISTANCE_DIGITS)
