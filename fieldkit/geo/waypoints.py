"""Stations as GPX, for a phone or a handheld GPS."""

from collections.abc import Sequence

from gpxpy.gpx import GPX, GPXWaypoint

from fieldkit.geo.stations import Station
from fieldkit.model.site import Position


def waypoints_gpx(site_name: str, installation: Position, stations: Sequence[Station]) -> str:
    """Names are short and sort by bearing, since a handheld shows only a few letters."""
    name = "".join(char if char.isprintable() else " " for char in site_name)  # as XML requires
    gpx = GPX()
    gpx.creator, gpx.name = "fieldkit", name
    gpx.waypoints.append(_waypoint(installation, "RFLD", f"{name}: the installation"))
    for station in stations:
        if station.position:
            about = f"{name}: {station.bearing_deg:g}°, {station.distance_m:.1f} m"
            gpx.waypoints.append(
                _waypoint(station.position, f"R{station.bearing_deg:05.1f}", about)
            )
    return gpx.to_xml()


def _waypoint(position: Position, name: str, about: str) -> GPXWaypoint:
    return GPXWaypoint(round(position.lat, 8), round(position.lon, 8), name=name, description=about)
