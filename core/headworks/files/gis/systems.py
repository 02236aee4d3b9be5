"""A system as GeoJSON: nodes are points and links are lines. The rest is in the member `headworks`."""

import copy
import json
import math
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from headworks.common.errors import InputError, suggestion
from headworks.common.formatting import format_list
from headworks.files.gis.features import Feature, Position, collection, features_of, geometries, lines_of
from headworks.files.parsing.documents import read_document
from headworks.system.schema import NODE_TABLES, TABLES, System

_DRAWN = (*NODE_TABLES, "links")
_SNAP = 5e-4  # degrees, about 50 m


def system_geojson(system: System) -> bytes:
    document, shapes = system.to_document(), geometries(system)
    features = []
    for table in _DRAWN:
        for row in document.pop(table, []):
            drawn = ("longitude", "latitude") if shapes[row["id"]] else ()
            features.append(
                (shapes[row["id"]], {"table": table} | {k: v for k, v in row.items() if k not in drawn})
            )
    return collection(features, headworks=document)


def document_of(data: dict[str, Any], file: str) -> dict[str, Any]:
    if not isinstance(data.get("headworks"), dict):
        cause = (
            "this GeoJSON has no member `headworks` with the system's name, months and units, which a GIS "
            "leaves out when it saves. Bring it into a system on the dashboard's page Edit."
        )
        raise InputError.at(file, "", cause)
    return with_features(data["headworks"], features_of(data, file), file)


def read_features(data: bytes, name: str, document: dict[str, Any]) -> dict[str, Any]:
    """The document with a file's points and lines laid over it, by id."""
    return with_features(document, features_of(read_document(data, name).data, name), name)


def with_features(document: dict[str, Any], features: list[Feature], file: str) -> dict[str, Any]:
    document = copy.deepcopy(document)
    for table in _DRAWN:
        rows = document.setdefault(table, [])
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise InputError.at(file, table, "this should be a list of rows.")
    known = {str(row.get("id")): (table, row) for table in _DRAWN for row in document[table]}
    seen, loose = set(), []
    for number, feature in enumerate(features, 1):
        place, geometry = f"feature {number}", feature.get("geometry") or {}
        if "Polygon" in str(geometry.get("type")):
            continue
        given = {str(key).lower(): value for key, value in (feature.get("properties") or {}).items()}
        name = str(given.get("id") or feature.get("id") or "").strip()
        if not name or name in seen:
            cause = f'"{name}" is given twice.' if name else "it needs an `id` among its properties."
            raise InputError.at(file, place, cause)
        seen.add(name)
        is_line, points = "Line" in str(geometry.get("type")), lines_of(geometry, file, place)
        table, row = known.get(name) or (given.get("table") or "links" * is_line, {"id": name})
        if table not in _DRAWN:
            hint = suggestion(str(table), _DRAWN)
            raise InputError.at(file, place, f"its `table` should be one of {format_list(_DRAWN, 9)}.{hint}")
        document[table] += [row] * (name not in known)
        row |= _fields(table, given) | {"id": name}
        if points and table == "links":
            loose.append((row, place, points[0][0], points[-1][-1]))
        elif points:
            row["longitude"], row["latitude"] = points[0][0]
    for row, place, *ends in loose:
        for side, end in zip(("from", "to"), ends, strict=True):
            if side not in row:
                row[side] = _node_at(document, end, file, place, side)
    return {key: value for key, value in document.items() if value != []}


def _fields(table: str, given: dict[str, Any]) -> dict[str, Any]:
    """A GIS gives every feature every column, adds its own, and writes lists and mappings as text."""
    model = TABLES[table]
    own = {field.alias or name for name, field in model.model_fields.items()}
    fields = {}
    for key, value in given.items():
        is_misspelt = get_close_matches(key, own, cutoff=0.85)  # It is kept, for the checks to refuse.
        if value not in (None, "") and (key in own or is_misspelt):
            if isinstance(value, str) and value[0] in "[{" and not key.startswith("display"):
                with suppress(ValueError, RecursionError):
                    value = json.loads(value)
            fields[key] = value
    return fields


def _node_at(document: dict[str, Any], end: Position, file: str, place: str, side: str) -> str:
    places = {
        str(r.get("id")): (r.get("longitude"), r.get("latitude")) for t in NODE_TABLES for r in document[t]
    }
    distances = [
        (math.dist(end, at), name) for name, at in places.items() if all(type(v) in (int, float) for v in at)
    ]
    if not distances or min(distances)[0] > _SNAP:
        raise InputError.at(file, place, f"the line has no `{side}`, and no node lies at that end of it.")
    return min(distances)[1]
