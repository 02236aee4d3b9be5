"""A network's nodes and pipes as rows of a design problem: read from its lines, or from EPANET's engine."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from headworks.files.epanet.demands import read_demands, read_patterns, tidy
from headworks.files.epanet.durations import run_length
from headworks.files.epanet.options import headloss, read_options
from headworks.files.epanet.sections import Sections
from headworks.pipe_design.checks import roughness_error
from headworks.pipe_design.epanet.inp import MAX_WORDS, InpFile, Line
from headworks.pipe_design.epanet.inventory import PLACEHOLDER_MM, Inventory
from headworks.pipe_design.epanet.units import Units
from headworks.pipe_design.schema import DIAMETER_RANGE, FLOW_UNITS, Headloss

Rows = list[tuple[Line, dict[str, Any]]]


@dataclass
class Tables:
    sources: Rows
    nodes: Rows
    pipes: Rows
    headloss: dict[str, str | float]
    duration: int
    """Seconds."""
    notes: list[str]
    drawing: set[str]
    """The nodes that draw water."""
    loadings: list[dict[str, Any]] = field(default_factory=list)
    simulated: bool = False
    not_plain: set[str] = field(default_factory=set)
    """The pipes that have a check valve or a control, or are closed."""


def steady_tables(sections: Sections, keep_existing: bool, hours: float | None) -> Tables:
    """For a file with no facilities. What is wrong with it is left in `sections`."""
    options, patterns = read_options(sections), read_patterns(sections)
    demands, units = read_demands(sections, options, patterns, hours), options.units
    nodes: Rows = [
        (
            line,
            {"id": line.words[0], "elevation": tidy(sections.number(line, 1, "elevation", 0) * units.metres)}
            | demands.by_node.get(line.words[0], {}),
        )
        for line in sections["JUNCTIONS"]
    ]
    drawing = {
        row["id"] for _, row in nodes if max([row.get("demand", 0), *row.get("demands", {}).values()]) > 0
    }
    return Tables(
        sources=_sources(sections, units, patterns),
        nodes=nodes,
        pipes=_pipes(sections, units, keep_existing),
        headloss=headloss(units, options.viscosity),
        duration=demands.duration,
        notes=demands.notes,
        drawing=drawing,
        loadings=demands.loadings,
    )


def is_out_of_range(tables: Tables) -> bool:
    """Whether it has what EPANET runs and a steady problem refuses: odd pipes, or a reservoir with none."""
    law = Headloss.model_validate({"formula": tables.headloss["formula"]})
    existing = [(row["diameter_mm"], row["roughness"]) for _, row in tables.pipes if "diameter_mm" in row]
    ends = {end for _, row in tables.pipes for end in (row["from"], row["to"])}
    return any(row["id"] not in ends for _, row in tables.sources) or any(
        np.clip(diameter, *DIAMETER_RANGE) != diameter or roughness_error(law, roughness, diameter)
        for diameter, roughness in existing
    )


def _sources(sections: Sections, units: Units, patterns: dict[str, list[float]]) -> Rows:
    """EPANET takes a tank with no more than a level, or with no diameter, for a reservoir."""
    rows: Rows = []
    for line in (*sections["RESERVOIRS"], *sections["TANKS"]):
        head = sections.number(line, 1, "head")
        if len(line.words) > 3:
            head += sections.number(line, 2, "level")
        elif pattern := line.word(2):
            if pattern not in patterns:
                sections.reject(line, f'the pattern "{pattern}" is not in [PATTERNS].')
            head *= patterns.get(pattern, [1.0])[0]
        rows.append((line, {"id": line.words[0], "head": tidy(head * units.metres)}))
    return rows


def _pipes(sections: Sections, units: Units, keep_existing: bool) -> Rows:
    rows: Rows = []
    for line in sections["PIPES"]:
        if len(line.words) < 4:
            sections.reject(line, "a pipe needs an id, two nodes and a length.")
            continue
        length = tidy(sections.number(line, 3, "length") * units.metres)
        row = {"id": line.words[0], "from": line.words[1], "to": line.words[2], "length": length}
        diameter = tidy(sections.number(line, 4, "diameter", 0) * units.millimetres)
        if keep_existing and diameter >= PLACEHOLDER_MM:
            roughness = tidy(sections.number(line, 5, "roughness") * units.per_roughness)
            row |= {"diameter_mm": diameter, "roughness": roughness}
        rows.append((line, row))
    names = {line.words[0] for line in sections["PIPES"]}
    for line in sections["STATUS"]:
        is_open = line.words[-1].upper().startswith("OPEN")
        if not (is_open and (len(line.words) == 3 or (len(line.words) == 2 and line.words[0] in names))):
            sections.reject(line, "this should be one link's id, and its status.")
    return rows


def simulated_tables(file: InpFile, keep_existing: bool, hours: float | None) -> Tables:
    """Its tanks stand among the sources, at their floors, only so that pipes can end at them."""
    found = Inventory(file)
    names, per_unit = found.node_ids, FLOW_UNITS[found.units.flow_unit]
    places = list(zip(found.node_lines, names, map(tidy, found.elevation), found.base_demand, strict=True))
    pipes: Rows = []
    for at in np.flatnonzero(found.is_pipe):
        ends = {"from": names[found.start[at]], "to": names[found.end[at]]}
        row = {"id": found.link_ids[at], **ends, "length": tidy(found.length[at])}
        if keep_existing and found.diameter_mm[at] >= PLACEHOLDER_MM:
            # The file's own diameter is what is run. A dummy pipe's may be outside a problem's range.
            diameter = tidy(np.clip(found.diameter_mm[at], *DIAMETER_RANGE))
            row |= {"diameter_mm": diameter, "roughness": tidy(found.roughness[at])}
        pipes.append((found.link_lines[at], row))
    duration, notes = run_length(
        found.demand_patterns, found.duration, found.pattern_step, found.pattern_start, hours
    )
    if long := [line for line in file["PATTERNS"] if len(line.words) > MAX_WORDS]:
        notes.append(
            f"EPANET reads only {MAX_WORDS - 1} multipliers on a line, and line {long[0].number} has more."
        )
    return Tables(
        sources=[(line, {"id": name, "head": level}) for line, name, level, _ in places[found.junctions :]],
        nodes=[
            (line, {"id": name, "elevation": level, "demand": tidy(demand / per_unit)})
            for line, name, level, demand in places[: found.junctions]
        ],
        pipes=pipes,
        headloss=headloss(found.units, found.viscosity),
        duration=duration,
        notes=notes,
        drawing={names[at] for at in np.flatnonzero(found.draws)},
        simulated=True,
        not_plain={found.link_ids[at] for at in np.flatnonzero(~found.is_plain_pipe)},
    )


def with_duplicates_merged(pipes: Rows) -> Rows:
    """A new pipe with the ends and length of an existing one becomes that one's optional parallel."""

    def route(row: dict[str, Any]) -> tuple[frozenset[str], float]:
        return frozenset((row["from"], row["to"])), row["length"]

    existing = {route(row): row for _, row in pipes if "diameter_mm" in row}
    kept = []
    for line, row in pipes:
        if "diameter_mm" not in row and route(row) in existing:
            existing.pop(route(row))["parallel"] = True
        else:
            kept.append((line, row))
    return kept
