"""A design for those who price it and map it: a bill of quantities, and GeoJSON."""

import json
import math
from collections.abc import Iterator
from typing import Any

from headworks.common.errors import InputError
from headworks.common.tables import Row
from headworks.files.export.tidy import table_csv
from headworks.pipe_design.epanet import routes
from headworks.pipe_design.epanet.checks import has_its_layout
from headworks.pipe_design.epanet.inp import InpFile
from headworks.pipe_design.results import DesignResult
from headworks.pipe_design.schema import DesignProblem
from headworks.pipe_design.works import by_pipe, stretches

_WORK = {"new": "New pipe", "duplicate": "Duplicate main", "replace": "Replacement", "reline": "Relining"}
_COLUMNS = (
    "item",
    "description",
    "material",
    "diameter_mm",
    "pressure_class_m",
    "quantity",
    "unit",
    "rate",
    "amount",
)


def bill_of_quantities(problem: DesignProblem, result: DesignResult) -> bytes:
    """As CSV, at capital prices: nothing is annualised, and running costs are left out."""
    _require_design(result)
    rows: list[Row] = [
        {
            "description": _WORK[row.get("action", "new")],
            "material": row.get("material"),
            "diameter_mm": row["diameter_mm"],
            "pressure_class_m": row.get("pressure_class_m"),
            "quantity": round(row["length"], 3),
            "unit": "m",
            "rate": round(row["cost_per_m"], 6),
            "amount": round(row["cost"], 2),
        }
        for row in result.quantities
    ]
    for pump in result.pumps:
        cost = round(pump["cost"] / problem.recovery_factor, 2)
        words = f"Pump {pump['pump']}, {pump['head']:.1f} m head"
        rows.append({"description": words, "quantity": 1, "unit": "each", "rate": cost, "amount": cost})
    rows = [{"item": item} | row for item, row in enumerate(rows, start=1)]
    rows.append({"description": "Total", "amount": round(math.fsum(row["amount"] for row in rows), 2)})
    return table_csv([dict.fromkeys(_COLUMNS) | row | {"currency": result.currency} for row in rows])


def design_geojson(problem: DesignProblem, result: DesignResult) -> bytes:
    """In the network's own coordinates. What has none gets no geometry."""
    _require_design(result)
    places = (*problem.sources, *problem.nodes)
    points = {place.id: (place.x, place.y) for place in places if place.x is not None and place.y is not None}
    features = [*_pipes(problem, result, points), *_places(problem, result, points)]
    collection = {"type": "FeatureCollection", "name": result.name, "features": features}
    return json.dumps(collection, ensure_ascii=False).encode()


def _pipes(problem: DesignProblem, result: DesignResult, points: dict[str, routes.Point]) -> Iterator[Row]:
    vertices = routes.vertices(InpFile.of(problem)) if has_its_layout(problem) else {}
    laid = by_pipe(problem, result.segments)
    velocities = {
        row["pipe"]: row["velocity"] for row in sorted(result.pipe_flows, key=lambda r: r["velocity"])
    }
    for pipe in (pipe for pipe in problem.pipes if pipe.id in laid or pipe.diameter_mm):
        start, end = points.get(pipe.from_), points.get(pipe.to)
        route = [start, *(point for _, point in vertices.get(pipe.id, [])), end] if start and end else []
        for near, far, work in stretches(pipe, laid.get(pipe.id, [])):
            kept = {"pipe": pipe.id, "action": "keep", "diameter_mm": pipe.diameter_mm, "cost": 0.0}
            about = {"length": far - near, "start": near, "max_velocity": velocities.get(pipe.id)}
            line = route and routes.part_of(route, near / pipe.length, far / pipe.length)
            yield _feature("LineString", line, {"kind": "pipe"} | dict(work or kept) | about)


def _places(problem: DesignProblem, result: DesignResult, points: dict[str, routes.Point]) -> Iterator[Row]:
    lowest = {row["node"]: row["pressure"] for row in sorted(result.pressures, key=lambda r: -r["pressure"])}
    tanks = {row["tank"] for row in result.tanks}
    for source in problem.sources:
        kind = "tank" if source.id in tanks else "source"
        yield _feature("Point", points.get(source.id), {"kind": kind, "node": source.id})
    for node in problem.nodes:
        about = {"kind": "junction", "node": node.id, "elevation": node.elevation}
        yield _feature("Point", points.get(node.id), about | {"lowest_pressure": lowest[node.id]})


def _feature(shape: str, coordinates: Any, properties: Row) -> Row:
    geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _require_design(result: DesignResult) -> None:
    if result.total_cost is None:
        raise InputError.at("", "", "there is no valid design to save.")
