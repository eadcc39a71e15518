"""A boundary on the plane that touches the Earth at the installation.

Over a few kilometres, geodesics fall on this plane as straight lines to within a millimetre.
"""

import math

import numpy as np
from geographiclib.constants import Constants

from fieldkit.model.site import Position, Ring
from probes.trace import Floats

_RADIUS_M: float = Constants.WGS84_a
_ECCENTRICITY_SQUARED: float = Constants.WGS84_f * (2 - Constants.WGS84_f)
_TOUCHING_M = 1e-6
_NEARBY_M = 1e6  # further off, the far side of the Earth would fold onto the plane


def east_north_m(origin: Position, positions: Ring) -> Floats:
    """One row for each position."""
    lat, lon = np.radians(origin)
    east = (-np.sin(lon), np.cos(lon), 0)
    north = (-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat))
    offsets_m: Floats = (_geocentric_m(positions) - _geocentric_m((origin,))) @ np.transpose(
        [east, north]
    )
    return offsets_m


class Outline:
    """The edges of a boundary, as seen from one position."""

    def __init__(self, origin: Position, boundary: tuple[Ring, ...]) -> None:
        rings_m = [east_north_m(origin, ring) for ring in boundary]
        self._starts_m = np.concatenate(rings_m)
        self._ends_m = np.concatenate([np.roll(ring_m, -1, axis=0) for ring_m in rings_m])
        here_m, corner_m = _geocentric_m((origin, boundary[0][0]))
        self._nearby = math.dist(here_m, corner_m) < _NEARBY_M

    def encloses_origin(self) -> bool:
        """A ray from inside crosses an odd number of edges."""
        return self._nearby and len(self._crossings_m(0.0, touching_m=0.0)) % 2 == 1

    def first_crossing_m(self, bearing_deg: float) -> float | None:
        """How far along the ground a radial first meets the boundary."""
        crossings_m = self._crossings_m(bearing_deg, _TOUCHING_M)
        if not self._nearby or not len(crossings_m):
            return None
        return _RADIUS_M * math.asin(min(float(crossings_m.min()) / _RADIUS_M, 1.0))

    def _crossings_m(self, bearing_deg: float, touching_m: float) -> Floats:
        sine, cosine = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
        turn = np.array([[sine, cosine], [cosine, -sine]])
        start_along, start_across = (self._starts_m @ turn).T
        end_along, end_across = (self._ends_m @ turn).T
        cut = (start_across > 0) != (end_across > 0)
        share = start_across[cut] / (start_across[cut] - end_across[cut])
        along_m = start_along[cut] + share * (end_along[cut] - start_along[cut])
        found_m: Floats = np.append(along_m, start_along[np.abs(start_across) < touching_m])
        return found_m[found_m > 0]


def _geocentric_m(positions: Ring) -> Floats:
    lat, lon = np.radians(positions).T
    normal_m = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis_m = normal_m * np.cos(lat)
    along_axis_m = normal_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.column_stack([from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), along_axis_m])
