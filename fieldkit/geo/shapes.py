"""A shape as its file has it, and the boundary that it encloses."""

from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from fieldkit.model.site import Position, Ring
from probes.errors import InputError

if TYPE_CHECKING:
    from shapely import Polygon

MOST_POINTS = 200_000
# A walked fence crosses itself in small loops; corners out of order make large ones.
_MAIN_LOOP_SHARE = 0.95
_LEAST_AREA_DEG2 = 1e-10  # about a square metre


@dataclass(frozen=True)
class Shape:
    name: str
    rings: tuple[Ring, ...]  # the outline or track, then any holes


def check_point_count(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"it has more than {MOST_POINTS:,} points; export the premises alone")


def enclosed_by(shape: Shape) -> tuple[Ring, ...]:
    """The shape as a boundary: a straight line joins open ends, and no corner repeats."""
    from shapely import Polygon, make_valid
    from shapely.ops import unary_union

    outline, *holes = (_corners(ring) for ring in shape.rings)
    if len(outline) < 3:
        raise InputError(f"{shape.name} has too few corners; a boundary needs three or more")
    rings = (outline, *(hole for hole in holes if len(hole) >= 3))
    # Longitudes are taken from the first corner, so that a lot may straddle the 180th meridian.
    origin = outline[0]
    flat = [[(_wrapped(lon - origin.lon), lat) for lat, lon in ring] for ring in rings]
    polygon = Polygon(flat[0], flat[1:])
    mended = unary_union(make_valid(polygon))
    main = max(getattr(mended, "geoms", [mended]), key=lambda part: part.area)
    if main.area < _LEAST_AREA_DEG2:
        raise InputError(f"{shape.name} encloses no ground; give corners around the premises")
    if main.area < _MAIN_LOOP_SHARE * mended.area:
        raise InputError(f"{shape.name} crosses itself; give its corners in order along the fence")
    return rings if polygon.is_valid else _rings(main, origin)


def _rings(polygon: "Polygon", origin: Position) -> tuple[Ring, ...]:
    return tuple(
        _corners(tuple(Position(lat, _wrapped(east + origin.lon)) for east, lat in ring.coords))
        for ring in (polygon.exterior, *polygon.interiors)
    )


def _corners(ring: Ring) -> Ring:
    corners = tuple(corner for corner, _ in groupby(ring))
    return corners[:-1] if len(corners) > 1 and corners[0] == corners[-1] else corners


def _wrapped(degrees: float) -> float:
    return (degrees + 180) % 360 - 180
