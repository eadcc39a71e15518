"""Shapes from KML and GPX, through one parser with bounds on depth and size."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from fieldkit.geo.coordinates import checked_position
from fieldkit.geo.shapes import MOST_POINTS, Shape, check_point_count
from fieldkit.model.site import Position, Ring
from probes.errors import InputError

DEEPEST_NESTING = 64
MOST_ELEMENTS = 5 * MOST_POINTS


def xml_shapes(text: str) -> tuple[str, list[Shape]]:
    """The format's name, and its shapes."""
    root = _parse(text)
    if root.tag == "gpx":
        return "gpx", _gpx_shapes(root)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return "kml", _kml_shapes(root)
    raise InputError("it is XML but neither KML nor GPX; export it as one of those, or GeoJSON")


def _parse(text: str) -> Element:
    """The tree, with namespaces taken off its tags."""
    depth = count = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            count += event == "start"
            element.tag = element.tag.rpartition("}")[2]
            if depth > DEEPEST_NESTING or count > MOST_ELEMENTS:
                raise InputError(
                    f"its XML is more than {DEEPEST_NESTING} levels deep or {MOST_ELEMENTS:,} "
                    "elements long; export the premises alone"
                )
    except ParseError as error:
        line = error.position[0]
        raise InputError(f"its XML is damaged or cut at line {line}; export it again") from None
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not read; export it again") from None
    root: Element = element
    return root


def _gpx_shapes(root: Element) -> list[Shape]:
    """Tracks and routes. Waypoints are corners only in a file that has nothing else."""
    shapes = [
        Shape(_name(path), (_gpx_ring(path, f"{path.tag}pt"),))
        for path in root
        if path.tag in ("trk", "rte")
    ]
    if any(shape.rings[0] for shape in shapes) or root.find("wpt") is None:
        return shapes
    return [Shape("waypoints", (_gpx_ring(root, "wpt"),))]


def _gpx_ring(parent: Element, tag: str) -> Ring:
    return tuple(_position([at.get("lon", ""), at.get("lat", "")]) for at in parent.iter(tag))


def _kml_shapes(root: Element) -> list[Shape]:
    """Polygons, paths and tracks. Pins are corners only in a file that has nothing else."""
    shapes = [
        Shape(_name(placemark), rings)
        for placemark in root.iter("Placemark")
        for rings in _kml_parts(placemark)
    ]
    if shapes:
        return shapes
    pins = tuple(corner for pin in root.iter("Point") for corner in _kml_ring(pin))
    return [Shape("pins", (pins,))] if pins else []


def _kml_parts(parent: Element) -> Iterator[tuple[Ring, ...]]:
    for child in parent:
        if child.tag == "Polygon":
            outer = child.find("outerBoundaryIs/LinearRing")
            holes = child.findall("innerBoundaryIs/LinearRing")
            yield ((),) if outer is None else tuple(map(_kml_ring, (outer, *holes)))
        elif child.tag in ("LineString", "LinearRing"):
            yield (_kml_ring(child),)
        elif child.tag in ("Track", "MultiTrack"):
            yield (tuple(_position((at.text or "").split()) for at in child.iter("coord")),)
        elif child.tag == "MultiGeometry":
            yield from _kml_parts(child)


def _kml_ring(geometry: Element) -> Ring:
    text = geometry.findtext("coordinates", "")
    check_point_count(text.count(",") // 2)
    points = re.sub(" ?, ?", ",", " ".join(text.split())).split()
    return tuple(_position(point.split(",")) for point in points)


def _position(numbers: list[str]) -> Position:
    try:
        lon, lat, *_ = map(float, numbers if len(numbers) <= 3 else [])
    except ValueError:
        written = ",".join(numbers)[:60]
        raise InputError(f"{written!r} is not a longitude and latitude; export it again") from None
    return checked_position(lat, lon)


def _name(element: Element) -> str:
    return " ".join(element.findtext("name", "").split())
