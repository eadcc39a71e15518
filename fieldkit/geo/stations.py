"""Where the antenna stands on each radial (4.4.4.1, rules 20 and 21).

Bearings run from the site's position. So do distances, unless the site has an outline: then they
run from its nearest point, as in 47 CFR 15.31(f).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from fieldkit.geo.geodesy import bearing_and_distance, destination
from fieldkit.model.site import Position, Ring, Site

if TYPE_CHECKING:
    from fieldkit.geo.plane import Edges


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
    """At the limits' distance; or, if they say so, where the radial meets a boundary beyond it."""
    if site.laboratory_m is not None:
        return Station(bearing_deg % 360, site.laboratory_m)
    reach_m = _planned_reach_m(site, bearing_deg)
    if site.position is None:
        return Station(bearing_deg % 360, reach_m)
    position = destination(site.position, bearing_deg, reach_m)
    distance_m = round(_from_outline_m(position, site.outline), 3) if site.outline else reach_m
    return Station(bearing_deg % 360, distance_m, position)


def place_station(site: Site, bearing_deg: float, distance_m: float) -> Station:
    """The point of the radial at that distance.

    A radial that passes a wing of the building has several; this is the nearest to the planned one.
    """
    if site.position is None or site.is_laboratory:
        return Station(bearing_deg % 360, distance_m)
    reach_m = distance_m
    if site.outline:
        planned = station_at(site, bearing_deg)
        if planned.distance_m == distance_m:  # along a wall, a whole stretch is at one distance
            return planned
        planned_m = _planned_reach_m(site, bearing_deg)
        ends_m = _edges(site.position, (site.outline,)).stretches_within_m(bearing_deg, distance_m)
        reach_m = min(ends_m[ends_m > 0].tolist(), key=lambda end_m: abs(end_m - planned_m))
    return Station(bearing_deg % 360, distance_m, destination(site.position, bearing_deg, reach_m))


def locate(site: Site, position: Position) -> Station:
    """The station at a position, for a site that has its own. Inside the building it is at 0 m."""
    if site.position is None:
        raise ValueError(f"{site.name} has no position to take a bearing from")
    bearing_deg, distance_m = bearing_and_distance(site.position, position)
    if site.outline:
        distance_m = _from_outline_m(position, site.outline)
    return Station(bearing_deg, distance_m, position)


def _planned_reach_m(site: Site, bearing_deg: float) -> float:
    """How far the planned station is from the site's position."""
    reach_m = 0.0
    if site.position and site.boundary and site.at_boundary:
        reach_m = _edges(site.position, site.boundary).first_crossing_m(bearing_deg) or 0.0
    if not (site.position and site.outline):
        return max(reach_m, site.station_m)
    building = _edges(site.position, (site.outline,))
    for first_m, last_m in building.stretches_within_m(bearing_deg, site.station_m).tolist():
        if first_m <= reach_m < last_m:
            return float(last_m)
    return reach_m


@lru_cache(maxsize=256)  # every judgement asks again for each radial that is still owed
def _from_outline_m(position: Position, outline: Ring) -> float:
    from fieldkit.geo.plane import Edges

    return Edges(position, (outline,)).distance_m()


@lru_cache(maxsize=8)
def _edges(position: Position, rings: tuple[Ring, ...]) -> "Edges":
    from fieldkit.geo.plane import Edges

    return Edges(position, rings)
