"""GeoJSON's features and coordinates (RFC 7946)."""

import json
import math
from collections.abc import Iterable
from typing import Any

from headworks.common.errors import InputError
from headworks.system.assets import Link, Node
from headworks.system.schema import System

Feature = dict[str, Any]
Position = tuple[float, float]
_REPROJECT = "Export the layer in longitude and latitude (WGS 84, EPSG:4326)."


def is_geojson(data: Any) -> bool:
    return isinstance(data, dict) and data.get("type") in ("FeatureCollection", "Feature")


def features_of(data: Any, file: str) -> list[Feature]:
    if not is_geojson(data):
        raise InputError.at(file, "", "this is not GeoJSON: it should be a FeatureCollection.")
    if "crs" in data and not any(code in str(data["crs"]) for code in ("CRS84", "4326", "4258", "4269")):
        raise InputError.at(file, "crs", f"the coordinates are projected. {_REPROJECT}")
    features = data.get("features") if data["type"] == "FeatureCollection" else [data]
    if not isinstance(features, list):
        raise InputError.at(file, "features", "this should be a list.")
    for number, feature in enumerate(features, 1):
        parts = [feature.get("geometry"), feature.get("properties")] if isinstance(feature, dict) else [0]
        if not all(part is None or isinstance(part, dict) for part in parts):
            raise InputError.at(file, f"feature {number}", "it should have a geometry and properties.")
    return features


def lines_of(geometry: Any, file: str, place: str) -> list[list[Position]]:
    """Every run of positions in it. A point is a run of one."""
    if not isinstance(geometry, dict):
        return []
    if isinstance(parts := geometry.get("geometries"), list):
        return [line for part in parts for line in lines_of(part, file, place)]

    def position(given: Any) -> Position:
        pair = given[:2] if isinstance(given, list) else []
        if len(pair) < 2 or not all(type(value) in (int, float) and math.isfinite(value) for value in pair):
            raise InputError.at(file, place, "a position should be a longitude and a latitude.")
        if abs(pair[0]) > 180 or abs(pair[1]) > 90:
            raise InputError.at(file, place, f"{pair[0]:g}, {pair[1]:g} is not on the Earth. {_REPROJECT}")
        return pair[0], pair[1]

    def runs(nested: Any) -> list[list[Position]]:
        if nested == []:
            return []
        if not isinstance(nested, list) or not isinstance(nested[0], list):
            return [[position(nested)]]
        if nested[0] and not isinstance(nested[0][0], list):
            return [list(map(position, nested))]
        return [run for part in nested for run in runs(part)]

    return runs(geometry.get("coordinates", []))


def geometries(system: System) -> dict[str, dict[str, Any] | None]:
    """Of each node and link. One that has no place has none."""
    at = {n.id: [n.longitude, n.latitude] for n in system.nodes if None not in (n.longitude, n.latitude)}

    def geometry(row: Node | Link) -> dict[str, Any] | None:
        if isinstance(row, Node):
            return {"type": "Point", "coordinates": at[row.id]} if row.id in at else None
        ends = [at.get(row.from_), at.get(row.to)]
        return {"type": "LineString", "coordinates": ends} if all(ends) else None

    rows: list[Node | Link] = [*system.nodes, *system.links]
    return {row.id: geometry(row) for row in rows}


def collection(features: Iterable[tuple[Any, dict[str, Any]]], **members: Any) -> bytes:
    """Each feature is a geometry and its properties."""
    listed = [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in features]
    return json.dumps(
        {"type": "FeatureCollection", **members, "features": listed}, ensure_ascii=False
    ).encode()
