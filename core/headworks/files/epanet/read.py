"""An EPANET network, a catalogue and limits, as a design problem."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Any

from headworks.common.errors import ErrorDetail, InputError, few_suggestions
from headworks.common.formatting import format_list
from headworks.common.tiny_values import reject_tiny_values
from headworks.common.validation import Path
from headworks.files.epanet import choices, network
from headworks.files.epanet.choices import Rehabilitation
from headworks.files.epanet.demands import tidy
from headworks.files.epanet.encodings import encoding_of
from headworks.files.epanet.facilities import facilities
from headworks.files.epanet.network import Tables
from headworks.files.epanet.sections import Sections
from headworks.files.problems.catalogues import Row, read_catalogue, read_limits, read_pipe_table
from headworks.pipe_design.epanet import engine, routes
from headworks.pipe_design.epanet.checks import demand_digest, layout_digest
from headworks.pipe_design.epanet.inp import InpFile
from headworks.pipe_design.epanet.units import Units
from headworks.pipe_design.schema import FLOW_UNITS, DesignProblem, Epanet, FilePart, Sizing
from headworks.pipe_design.validation import validate

File = tuple[bytes, str]  # the content and the name

_PART = 24_000  # bytes; as base64 they fit a workbook's cell


@dataclass(frozen=True)
class Imported:
    problem: DesignProblem
    notes: list[str]


@dataclass(frozen=True)
class Fire:
    flow: float
    """L/s, at each hydrant in turn."""
    min_pressure: float
    hydrants: Sequence[str] = ()
    """Junctions or their tags. With none, each junction that draws water."""

    @classmethod
    def of(cls, flow: float | None, min_pressure: float | None, hydrants: str) -> "Fire | None":
        """From options that may all be left out."""
        if flow is None and min_pressure is None and not hydrants:
            return None
        if flow is None or min_pressure is None or not flow > 0:
            raise InputError.at(
                "", "", "A fire needs both a flow above 0 and the pressure to keep during it."
            )
        return cls(flow, min_pressure, [name.strip() for name in hydrants.split(",") if name.strip()])


@few_suggestions()
def import_epanet(
    inp: File,
    catalogue: File,
    *,
    min_pressure: float,
    max_velocity: float | None = None,
    sizing: Sizing = "split",
    limits: File | None = None,
    keep_existing: bool = False,
    rehabilitation: Rehabilitation | None = None,
    pipe_table: File | None = None,
    fire: Fire | None = None,
    outage_min_pressure: float | None = None,
    open_probability: float | None = None,
    duration_hours: float | None = None,
    encoding: str | None = None,
) -> Imported:
    """Every pipe is sized afresh, unless those that have a real diameter are kept or rehabilitated."""
    if duration_hours is not None and not 0 <= duration_hours <= 500_000:
        raise InputError.at("", "duration", "this should be from 0 to 500,000 hours.")
    encoding, notes = encoding_of(*inp, encoding)
    file = InpFile(inp[0], encoding)
    sections, units = Sections(file, inp[1]), Units.of(file)
    errors, general = sections.unknown(), rehabilitation or Rehabilitation()
    sizes = _gathering(errors, lambda: read_catalogue(*catalogue))
    pipe_rows = _gathering(errors, lambda: read_pipe_table(*pipe_table)) if pipe_table else []
    keep_existing |= bool(general.actions) or any(row.texts["actions"] for row in pipe_rows)
    tables = _tables(sections, keep_existing, duration_hours, sizes, errors)
    notes += tables.notes + _merge_duplicates(tables)

    nodes, pipes = ({row["id"]: row for _, row in rows} for rows in (tables.nodes, tables.pipes))
    for name, node in nodes.items():
        node["min_pressure"] = min_pressure if name in tables.drawing or not tables.simulated else 0.0
    if limits:
        errors += choices.add_limits(
            nodes, _gathering(errors, lambda: read_limits(*limits, nodes)), limits[1]
        )
    if fire:
        flow, tags = tidy(fire.flow * 1e-3 / FLOW_UNITS[units.flow_unit]), choices.tagged(file, "NODE", nodes)
        errors += choices.add_hydrants(nodes, fire.hydrants or tables.drawing, tags, flow)
    tags = choices.tagged(file, "LINK", pipes)
    errors += choices.add_rehabilitation(pipes, general, pipe_rows, tags, pipe_table[1] if pipe_table else "")
    notes += _without_bypasses(tables)
    if errors:
        raise InputError(errors)

    coordinates = routes.coordinates(file)
    for _, row in (*tables.sources, *tables.nodes):
        row |= dict(zip("xy", coordinates.get(row["id"].strip(), ()), strict=False))
    rows = {"sources": tables.sources, "nodes": tables.nodes, "pipes": tables.pipes}
    document = {
        "format": 1,
        "kind": "design",
        "name": PurePath(inp[1]).stem.strip()[:200] or "network",
        "description": "\n".join(" ".join(line.words) for line in sections["TITLE"]),
        "flow_unit": units.flow_unit,
        "sizing": "single" if tables.simulated else sizing,
        "headloss": tables.headloss,
        "max_velocity": max_velocity,
        "fire_min_pressure": fire and fire.min_pressure,
        "outage_min_pressure": outage_min_pressure,
        "on_demand": None if open_probability is None else {"open_probability": open_probability},
        **({"loadings": tables.loadings} if tables.loadings else {}),
        **{table: [row for _, row in own] for table, own in rows.items()},
        "catalogue": [row.values | row.texts for row in sizes],
    }
    places = {table: [f"{inp[1]}, line {line.number}" for line, _ in own] for table, own in rows.items()}
    places["catalogue"] = [f"{catalogue[1]}, {row.place}" for row in sizes]
    record = Epanet(
        encoding=encoding,
        simulated=tables.simulated,
        duration_hours=tables.duration / 3600,
        layout_digest="",
        demand_digest="",
        notes="\n".join(notes),
    )
    return Imported(_problem(document, record, inp[0], partial(_locate, places, inp[1])), notes)


def _tables(
    sections: Sections, keep_existing: bool, hours: float | None, sizes: list[Row], errors: list[ErrorDetail]
) -> Tables:
    """Steady loadings where they can stand for the file, and otherwise whatever EPANET's engine opens."""
    found = list(facilities(sections.file))
    if not found:
        tables = network.steady_tables(sections, keep_existing, hours)
        rows = {"pipes": tables.pipes, "nodes": tables.nodes, "loadings": tables.loadings}
        is_read = (
            sections.fits(rows | {"sources": tables.sources, "catalogue": sizes}) and not sections.errors
        )
        if is_read and not (engine.is_installed() and network.is_out_of_range(tables)):
            return tables
    if not engine.is_installed():
        causes = [ErrorDetail(sections.name, line.place, f"{what} {engine.MISSING}") for line, what in found]
        raise InputError([*errors, *sections.errors, *causes])
    try:
        return network.simulated_tables(sections.file, keep_existing, hours)
    except engine.EngineError as error:
        causes = [
            ErrorDetail(sections.name, line.place if line else "", cause) for line, cause in error.causes
        ]
        if not found and not sections.errors:
            return tables  # The problem's own checks will say what is out of range.
        raise InputError([*errors, *(sections.errors or causes)]) from None


def _merge_duplicates(tables: Tables) -> list[str]:
    count, tables.pipes = len(tables.pipes), network.with_duplicates_merged(tables.pipes)
    if merged := count - len(tables.pipes):
        return [f"{merged} unsized duplicates became optional parallels, under the existing pipes' ids."]
    return []


def _without_bypasses(tables: Tables) -> list[str]:
    """A plain pipe beside one that can close would let water round it."""
    pipes = [row for _, row in tables.pipes if row.get("parallel") and row["id"] in tables.not_plain]
    for row in pipes:
        row["parallel"] = False
    names = format_list([row["id"] for row in pipes]) if pipes else ""
    return [
        f"Pipes that are closed, or have a check valve or a control, are not duplicated: {names}."
    ] * bool(pipes)


def _problem(
    document: dict[str, Any], record: Epanet, data: bytes, locate: Callable[[Path], str]
) -> DesignProblem:
    parts = [
        FilePart(base64=base64.b64encode(data[at : at + _PART]).decode()) for at in range(0, len(data), _PART)
    ]
    document = document | {
        "epanet": record.model_dump(),
        "epanet_file": [part.model_dump() for part in parts],
    }
    try:
        unchecked = DesignProblem.model_validate(document)
    except ValueError:
        pass  # The check below puts the errors into words.
    else:
        document["epanet"] |= {
            "layout_digest": layout_digest(unchecked),
            "demand_digest": demand_digest(unchecked),
        }
    problem = validate(document, "", locate)
    reject_tiny_values(problem, "", locate)
    return problem


def _locate(places: dict[str, list[str]], name: str, path: Path) -> str:
    return places[str(path[0])][int(path[1])] if path[0] in places and path[1:] else name


def _gathering(errors: list[ErrorDetail], read: Callable[[], list[Row]]) -> list[Row]:
    try:
        return read()
    except InputError as error:
        errors += error.problems
        return []
