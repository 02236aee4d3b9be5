"""Static pressure: what a network holds when nobody draws water, and friction relieves nothing."""

from collections.abc import Iterator, Mapping

from headworks.common.formatting import format_list, format_number
from headworks.common.graphs import DisjointSets
from headworks.pipe_design.results import Segment
from headworks.pipe_design.schema import DesignProblem

_TOLERANCE = 0.01  # metres


def under_gravity(problem: DesignProblem) -> dict[str, float]:
    """By node: its pressure under the highest source that pipes join it to."""
    zones: DisjointSets[str] = DisjointSets()
    for pipe in problem.pipes:
        zones.union(pipe.from_, pipe.to)
    heads = {zones.find(source.id): source.head for source in sorted(problem.sources, key=lambda s: s.head)}
    return {node.id: heads[zones.find(node.id)] - node.elevation for node in problem.nodes}


def in_pipes(problem: DesignProblem, pressures: Mapping[str, float]) -> dict[str, float]:
    """By pipe: the higher of the pressures at its ends."""
    return {p.id: max(pressures.get(p.from_, 0.0), pressures.get(p.to, 0.0)) for p in problem.pipes}


def over_their_class(segments: list[Segment], pressures: Mapping[str, float]) -> list[str]:
    """`pressures` are by pipe."""
    return [
        row["pipe"]
        for row in segments
        if (limit := row.get("pressure_class_m")) and pressures[row["pipe"]] > limit + _TOLERANCE
    ]


def static_warnings(problem: DesignProblem, pressures: Mapping[str, float]) -> Iterator[str]:
    limits = {node.id: max(node.limits(row)[1] for row in problem.loadings) for node in problem.nodes}
    over = [name for name, limit in limits.items() if pressures[name] > limit + _TOLERANCE]
    if over:
        over.sort(key=lambda name: limits[name] - pressures[name])
        worst = over[0]
        yield (
            f"Static pressure exceeds max_pressure at {format_list(over)}: with no demand, {worst} has "
            f"{format_number(pressures[worst], 4)} m against {format_number(limits[worst])}. The design "
            "keeps to the limit only while water is drawn, and no pipe size changes that. It needs a "
            "pressure-reducing valve, a break-pressure tank or a lower head."
        )
