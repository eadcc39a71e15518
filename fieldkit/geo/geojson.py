"""Shapes from GeoJSON (RFC 7946), which puts longitude first."""

import json
from collections.abc import Iterator
from typing import Any

from fieldkit.geo.coordinates import checked_position
from fieldkit.geo.shapes import Shape, check_point_count
from fieldkit.model.site import Position, Ring
from probes.errors import InputError

_NAME_KEYS = ("name", "nom", "title", "label", "id")


def geojson_shapes(text: str) -> list[Shape]:
    check_point_count(
        (text.count("[") + text.count("{")) // 4
    )  # before it is parsed, which takes a while
    try:
        document = json.loads(text)
        _check_datum(document)
        found = list(_geometries(document, ""))
        shapes = [
            Shape(name, tuple(map(_ring, rings)) or ((),))
            for name, geometry in found
            for rings in _parts(geometry)
        ]
        points = [point["coordinates"] for _, point in found if point["type"] == "Point"]
        return shapes or ([Shape("points", (_ring(points),))] if points else [])
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON; export it again") from None
    except RecursionError:
        raise InputError("it is nested too deeply for GeoJSON; export it again") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError("it is JSON but not sound GeoJSON; export it again as GeoJSON") from None


def _check_datum(document: Any) -> None:
    """Files older than the RFC may name another system; NAD27 is off by tens of metres."""
    name = str((document.get("crs") or {}).get("properties", {}).get("name", "CRS84"))
    if not name.upper().endswith(("CRS84", "CRS83", "4326", "4269", "4617", "4258")):
        raise InputError(f"its coordinates are in {name}; export it again in WGS-84 (EPSG:4326)")


def _geometries(node: Any, name: str) -> Iterator[tuple[str, Any]]:
    if node["type"] == "Feature":
        properties = {key.casefold(): text for key, text in (node.get("properties") or {}).items()}
        name = next((str(properties[key]) for key in _NAME_KEYS if properties.get(key)), "")
        name = " ".join(name.split())
        children = [node["geometry"]] if node.get("geometry") else []
    elif node["type"] in ("FeatureCollection", "GeometryCollection"):
        children = node["features" if node["type"] == "FeatureCollection" else "geometries"]
    else:
        yield name, node
        return
    for child in children:
        yield from _geometries(child, name)


def _parts(geometry: Any) -> list[Any]:
    """The rings of each separate piece."""
    coordinates = geometry["coordinates"]
    match geometry["type"]:
        case "MultiPolygon":
            return list(coordinates)
        case "Polygon":
            return [coordinates]
        case "MultiLineString":
            return [[line] for line in coordinates]
        case "LineString" | "MultiPoint":
            return [[coordinates]]
    return []


def _ring(points: Any) -> Ring:
    check_point_count(len(points))
    return tuple(map(_position, points))


def _position(point: Any) -> Position:
    if not isinstance(point, list):
        raise TypeError(point)
    return checked_position(float(point[1]), float(point[0]))
