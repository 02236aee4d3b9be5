"""An EPANET network, a catalogue and limits, as a design problem."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from headworks.common.errors import ErrorDetail, InputError, few_suggestions, suggestion
from headworks.common.tiny_values import reject_tiny_values
from headworks.common.validation import Path
from headworks.files.epanet import network
from headworks.files.epanet.demands import read_demands, read_patterns, tidy
from headworks.files.epanet.options import read_options
from headworks.files.epanet.sections import Sections
from headworks.files.problems.catalogues import Row, read_catalogue, read_limits
from headworks.pipe_design.schema import DesignProblem, Sizing
from headworks.pipe_design.validation import validate

File = tuple[bytes, str]  # the content and the name


@dataclass(frozen=True)
class Imported:
    problem: DesignProblem
    notes: list[str]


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
) -> Imported:
    """Every pipe is sized afresh, unless `keep_existing` keeps those that have a real diameter."""
    sections = Sections(*inp)
    network.reject_unsupported(sections)
    options, patterns = read_options(sections), read_patterns(sections)
    demands = read_demands(sections, options, patterns)
    pipes = network.read_pipes(sections, options, keep_existing)
    tables = {
        "sources": network.read_sources(sections, options, patterns),
        "nodes": network.read_nodes(sections, options),
        "pipes": network.with_duplicates_merged(pipes),
    }
    network.add_coordinates(sections, tables["sources"] + tables["nodes"])
    nodes = {row["id"]: row for _, row in tables["nodes"]}
    for name, node in nodes.items():
        node |= demands.by_node.get(name, {}) | {"min_pressure": min_pressure}
    errors = sections.errors
    sizes = _gathering(errors, lambda: read_catalogue(*catalogue))
    if limits:
        errors += _limit(nodes, _gathering(errors, lambda: read_limits(*limits, nodes)), limits[1])
    if errors:  # With a tank or a pump unread, all that hangs on it would be listed as well.
        raise InputError(errors)

    document = {
        "format": 1,
        "kind": "design",
        "name": PurePath(inp[1]).stem.strip()[:200] or "network",
        "description": "\n".join(" ".join(line.words) for line in sections["TITLE"]),
        "flow_unit": options.flow_unit,
        "sizing": sizing,
        "headloss": options.headloss(),
        "max_velocity": max_velocity,
        **({"loadings": demands.loadings} if demands.loadings else {}),
        **{table: [row for _, row in rows] for table, rows in tables.items()},
        "catalogue": [row.values for row in sizes],
    }
    places = {table: [f"{inp[1]}, line {line.number}" for line, _ in rows] for table, rows in tables.items()}
    places["catalogue"] = [f"{catalogue[1]}, {row.place}" for row in sizes]

    def locate(path: Path) -> str:
        return places[str(path[0])][int(path[1])] if path[0] in places and path[1:] else inp[1]

    notes = [demands.note] if demands.note else []
    if merged := len(pipes) - len(tables["pipes"]):
        notes.append(f"{merged} unsized duplicates became optional parallels, under the existing pipes' ids.")
    problem = validate(document, "", locate)
    reject_tiny_values(problem, "", locate)
    return Imported(problem, notes)


def _gathering(errors: list[ErrorDetail], read: Callable[[], list[Row]]) -> list[Row]:
    try:
        return read()
    except InputError as error:
        errors += error.problems
        return []


def _limit(nodes: dict[str, dict[str, Any]], rows: list[Row], file: str) -> Iterator[ErrorDetail]:
    given: set[tuple[str, str]] = set()
    for row in rows:
        if row.node not in nodes:
            yield ErrorDetail(
                file, row.place, f'no junction is called "{row.node}".{suggestion(row.node, nodes)}'
            )
            continue
        for column, value in row.values.items():
            side, measure, _ = column.split("_")
            if (row.node, side) in given:
                yield ErrorDetail(file, row.place, f'the {side} of "{row.node}" is given twice.')
            given.add((row.node, side))
            node = nodes[row.node]
            node[f"{side}_pressure"] = tidy(value - node["elevation"]) if measure == "head" else value
