"""A design as it would be built: every segment a conduit of its own, and every pump between two points.

This is made from the problem and the result's tables alone. The check and the EPANET file both use it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from headworks.pipe_design.results import Segment, Station
from headworks.pipe_design.schema import DesignProblem, Pipe


@dataclass(frozen=True)
class Point:
    name: str
    """Unique only among the problem's own nodes and sources."""
    elevation: float
    x: float | None
    y: float | None


@dataclass(frozen=True)
class Conduit:
    pipe: Pipe
    start: int
    end: int
    length: float
    diameter_mm: float
    roughness: float
    is_new: bool


@dataclass(frozen=True)
class Lift:
    pump: str
    start: int
    end: int


@dataclass
class Works:
    points: list[Point]
    """The problem's nodes, its sources, and then the points that the design adds."""
    conduits: list[Conduit] = field(default_factory=list)
    lifts: list[Lift] = field(default_factory=list)
    """Each has a check valve. One with no pump is only that."""

    @property
    def ends(self) -> list[tuple[int, int]]:
        """Those of the conduits, then those of the lifts."""
        return [(c.start, c.end) for c in self.conduits] + [(lift.start, lift.end) for lift in self.lifts]

    def add_point(self, name: str, start: int, end: int, share: float) -> int:
        """`share` of the way between two others."""
        a, b = self.points[start], self.points[end]
        x, y = (None if p is None or q is None else p + share * (q - p) for p, q in ((a.x, b.x), (a.y, b.y)))
        self.points.append(Point(name, a.elevation + share * (b.elevation - a.elevation), x, y))
        return len(self.points) - 1

    def add_lift(self, pump: str, suction: int, towards: int) -> int:
        outlet = self.add_point(f"{pump or self.points[suction].name}.out", suction, towards, 0.0)
        self.lifts.append(Lift(pump, suction, outlet))
        return outlet


def build_works(problem: DesignProblem, segments: Sequence[Segment], stations: Sequence[Station]) -> Works:
    works = Works(
        [Point(node.id, node.elevation, node.x, node.y) for node in problem.nodes]
        + [Point(source.id, source.head, source.x, source.y) for source in problem.sources]
    )
    point = {place.name: at for at, place in enumerate(works.points)}
    suction = {station["pump"]: station["at"] for station in stations}
    built = [pump for pump in problem.pumps if pump.id in suction]
    for pump in built:
        if pump.source:
            point[pump.source] = works.add_lift(pump.id, point[pump.source], point[pump.source])
    pumped = {pump.source for pump in problem.pumps}
    for source in problem.sources if len(problem.sources) > 1 else []:
        if (source.cost or source.id in pumped) and all(pump.source != source.id for pump in built):
            point[source.id] = works.add_lift("", point[source.id], point[source.id])
    boosters = {pump.pipe: pump.id for pump in built}
    laid = by_pipe(problem, segments)
    for pipe in problem.pipes:
        if pipe.id not in laid and pipe.candidate:
            continue
        ends = [point[pipe.from_], point[pipe.to]]
        if booster := boosters.get(pipe.id):
            side = int(suction[booster] == pipe.to)
            ends[side] = works.add_lift(booster, ends[side], ends[1 - side])
        _lay(works, pipe, ends, laid.get(pipe.id, []))
    return works


def by_pipe(problem: DesignProblem, segments: Sequence[Segment]) -> dict[str, list[Segment]]:
    """Each with its action and roughness, which a stored result of release 0.1.0 lacks."""
    existing = {pipe.id for pipe in problem.pipes if pipe.diameter_mm}
    roughness = {size.diameter_mm: size.roughness for size in problem.catalogue}
    laid: dict[str, list[Segment]] = {}
    for row in segments:
        if "action" not in row:
            row = row.copy()
            row["action"] = "duplicate" if row["pipe"] in existing else "new"
            row["roughness"] = roughness[row["diameter_mm"]]
        laid.setdefault(row["pipe"], []).append(row)
    return laid


def stretches(pipe: Pipe, segments: list[Segment]) -> list[tuple[float, float, Segment | None]]:
    """From end to end: where each stretch begins and ends, and the work on it."""
    marks = [0.0]
    for mark in sorted(mark for s in segments for mark in (s["start"], s["start"] + s["length"])):
        if min(mark - marks[-1], pipe.length - mark) > 1e-10 * pipe.length:
            marks.append(mark)
    return [
        (near, far, next((s for s in segments if 0 < (near + far) / 2 - s["start"] < s["length"]), None))
        for near, far in pairwise([*marks, pipe.length])
    ]


def _lay(works: Works, pipe: Pipe, ends: list[int], segments: list[Segment]) -> None:
    """A duplicate is cross-connected wherever it begins, ends or changes size."""
    parts = stretches(pipe, segments)
    joints = [
        works.add_point(f"{pipe.id}.{count}", ends[0], ends[1], near / pipe.length)
        for count, (near, _, _) in enumerate(parts[1:], start=1)
    ]
    for (start, end), (near, far, work) in zip(pairwise([ends[0], *joints, ends[1]]), parts, strict=True):
        if pipe.diameter_mm and pipe.roughness is not None and (not work or work["action"] == "duplicate"):
            works.conduits.append(
                Conduit(pipe, start, end, far - near, pipe.diameter_mm, pipe.roughness, False)
            )
        if work:
            works.conduits.append(
                Conduit(pipe, start, end, far - near, work["diameter_mm"], work["roughness"], True)
            )
