"""Where the antenna stands on each radial (4.4.4.1, rules 20 and 21)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from fieldkit.geo.coordinates import format_position
from fieldkit.geo.geodesy import bearing_and_distance, compass_point, destination
from fieldkit.model.site import Position, Ring, Site
from probes.errors import InputError

if TYPE_CHECKING:
    from fieldkit.geo.plane import Outline

NEAREST_STATION_M = 30.0  # 4.4.4.1


@dataclass(frozen=True)
class Station:
    bearing_deg: float
    distance_m: float
    position: Position | None = None  # known when the site's is


def planned_bearings(site: Site) -> list[float]:
    return [index * 360 / site.radials for index in range(site.radials)]


def plan_stations(site: Site) -> list[Station]:
    """One on each radial, clockwise from true north."""
    return [station_at(site, bearing_deg) for bearing_deg in planned_bearings(site)]


def station_at(site: Site, bearing_deg: float) -> Station:
    """Where the radial first meets the boundary, or at 30 m if that is further."""
    boundary_m = None
    if site.position and site.boundary:
        boundary_m = _outline(site.position, site.boundary).first_crossing_m(bearing_deg)
    return place_station(site, bearing_deg, max(boundary_m or 0.0, NEAREST_STATION_M))


def place_station(site: Site, bearing_deg: float, distance_m: float) -> Station:
    position = destination(site.position, bearing_deg, distance_m) if site.position else None
    return Station(bearing_deg % 360, distance_m, position)


def check_inside(position: Position, boundary: tuple[Ring, ...]) -> None:
    """Refuse an installation that lies outside its own boundary."""
    if not boundary or _outline(position, boundary).encloses_origin():
        return
    outside = f"the installation at {format_position(position)} is outside its boundary"
    lat, lon = position
    for slip, meant in (
        ("latitude and longitude look swapped", Position(lon, lat)),
        ("a minus sign looks wrong (west is negative)", Position(lat, -lon)),
        ("a minus sign looks wrong (south is negative)", Position(-lat, lon)),
    ):
        if abs(meant.lat) <= 90 and _outline(meant, boundary).encloses_origin():
            raise InputError(
                f"{outside}; {slip} in one of them, since {format_position(meant)} is inside"
            )
    bearing_deg, distance_m = bearing_and_distance(position, boundary[0][0])
    raise InputError(
        f"{outside}, which starts {distance_m:.0f} m to the {compass_point(bearing_deg)}; "
        "check --at, --boundary and --shape"
    )


@lru_cache(maxsize=8)
def _outline(position: Position, boundary: tuple[Ring, ...]) -> "Outline":
    from fieldkit.geo.plane import Outline

    return Outline(position, boundary)
