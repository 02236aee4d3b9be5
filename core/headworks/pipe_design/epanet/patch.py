"""A design as changes to the lines of the user's own file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from headworks.pipe_design.epanet import routes
from headworks.pipe_design.epanet.inp import Changes, InpFile, Line, link_lines, node_lines
from headworks.pipe_design.epanet.new_file import Ids
from headworks.pipe_design.epanet.units import Units
from headworks.pipe_design.results import Segment
from headworks.pipe_design.schema import DIAMETER_RANGE, DesignProblem, Pipe
from headworks.pipe_design.works import by_pipe, stretches

Stretch = tuple[float, float, Segment | None]


@dataclass
class Patch(Changes):
    duplicates: dict[str, tuple[str, int]] = field(default_factory=dict)
    """By pipe: the link beside its first stretch, and 1 or −1 for the way that is drawn."""


class Patcher:
    def __init__(self, problem: DesignProblem, file: InpFile) -> None:
        self._problem, self._file, self._units = problem, file, Units.of(file)
        self._pipes = {pipe.id: pipe for pipe in problem.pipes}
        self._lines = {line.words[0].strip(): line for line in file["PIPES"]}
        self._levels = {node.id: node.elevation for node in problem.nodes}
        self._coordinates, self._vertices = routes.coordinates(file), routes.vertices(file)
        self._node_ids = [line.words[0] for line in node_lines(file.lines)]
        self._link_ids = [line.words[0] for line in link_lines(file.lines)]
        self._tags = {line.word(1).strip(): line for line in file["TAGS"] if line.says("LINK")}
        # The file's unsized duplicates, which the import made options of the pipes beside them.
        self._placeholders: dict[frozenset[str], list[Line]] = defaultdict(list)
        for name, line in self._lines.items():
            if name not in self._pipes:
                self._placeholders[frozenset(line.words[1:3])].append(line)

    def patch(self, segments: Sequence[Segment]) -> Patch:
        patch, laid = Patch(), by_pipe(self._problem, segments)
        nodes, links = Ids(self._node_ids), Ids(self._link_ids)
        for name, pipe in self._pipes.items():
            if name in laid or pipe.diameter_mm:
                self._lay(patch, pipe, stretches(pipe, laid.get(name, [])), nodes, links)
        return patch

    def _lay(self, patch: Patch, pipe: Pipe, parts: list[Stretch], nodes: Ids, links: Ids) -> None:
        line = self._lines[pipe.id]
        joints = [self._add_junction(patch, pipe, nodes, n, part[0]) for n, part in enumerate(parts) if n]
        names = [line.words[0], *(links.claim(f"{pipe.id}.{n}") for n in range(2, len(parts) + 1))]
        pieces = zip(names, pairwise([line.words[1], *joints, line.words[2]]), parts, strict=True)
        for name, ends, (near, far, work) in pieces:
            words = [name, *ends, _text((far - near) / self._units.metres), *line.words[4:]]
            if not joints and line.word(3):
                words[3] = line.words[3]
            if work and work["action"] != "duplicate":
                words = self._sized(words, work["diameter_mm"], work["roughness"])
            elif pipe.diameter_mm and pipe.diameter_mm not in DIAMETER_RANGE and pipe.roughness is not None:
                # The problem may have been edited. A diameter at an end of its range stands for one past it.
                words = self._sized(words, pipe.diameter_mm, pipe.roughness)
            if near:
                patch.add(replace(line, words=words, remark=f"part of {pipe.id}"))
                if tag := self._tags.get(pipe.id):
                    patch.add(replace(tag, words=[tag.words[0], name, *tag.words[2:]]))
            elif words != line.words:
                patch.replaced[line.number] = replace(line, words=words)
            if work and work["action"] == "duplicate":
                self._duplicate(patch, pipe, words[:4], (near, far, work), links)
        if joints:
            self._share_vertices(patch, pipe, names, parts)

    def _sized(self, words: list[str], diameter_mm: float, roughness: float) -> list[str]:
        """A number that is already right keeps its spelling."""
        words = [*words, *[""] * (6 - len(words))]
        # EPANET refuses a roughness of 0.
        values = diameter_mm / self._units.millimetres, max(roughness, 1e-9) / self._units.per_roughness
        for at, value in enumerate(values, start=4):
            if not _spells(words[at], value):
                words[at] = _text(value)
        return words

    def _duplicate(
        self, patch: Patch, pipe: Pipe, beside: list[str], part: tuple[float, float, Segment], links: Ids
    ) -> None:
        (near, far, work), line, sign = part, self._lines[pipe.id], 1
        spare = (
            own
            for own in self._placeholders.get(frozenset(beside[1:3]), [])
            if own.number not in patch.replaced and _spells(own.word(3), pipe.length / self._units.metres)
        )
        if placeholder := next(spare, None):
            words = self._sized(placeholder.words, work["diameter_mm"], work["roughness"])
            patch.replaced[placeholder.number] = replace(placeholder, words=words)
            sign = 1 if words[1] == beside[1] else -1
        else:
            words = [links.claim(f"{beside[0].strip()}.dup"), *beside[1:]]
            words = self._sized(words, work["diameter_mm"], work["roughness"])
            patch.add(replace(line, words=words, remark=f"duplicate of {pipe.id}"))
            for x, y in self._route(pipe, near, far)[1:-1]:
                patch.add(replace(self._file["VERTICES"][-1], words=[words[0], _text(x), _text(y)]))
        if not near:
            patch.duplicates[pipe.id] = words[0], sign

    def _add_junction(self, patch: Patch, pipe: Pipe, nodes: Ids, count: int, metres: float) -> str:
        """Where the size changes, at an interpolated elevation."""
        name, share = nodes.claim(f"{pipe.id}.{count}"), metres / pipe.length
        # A reservoir has only a water level, which says nothing of the ground.
        levels = [self._levels[end] for end in (pipe.from_, pipe.to) if end in self._levels] or [0.0]
        level = (1 - share) * levels[0] + share * levels[-1]
        junctions, number = self._file["JUNCTIONS"], self._lines[pipe.id].number
        last = next((line for line in reversed(junctions) if line.number < number), junctions[-1])
        words = [name, _text(level / self._units.metres), "0"]
        patch.add(replace(last, words=words, remark=f"change of size in {pipe.id}"))
        if route := self._route(pipe, 0.0, metres):
            patch.add(replace(self._file["COORDINATES"][-1], words=[name, *map(_text, route[-1])]))
        return name

    def _share_vertices(self, patch: Patch, pipe: Pipe, names: list[str], parts: list[Stretch]) -> None:
        if not (route := self._whole_route(pipe)):
            return
        own = self._vertices.get(pipe.id, [])
        for (line, _), share in zip(own, routes.shares_along(route)[1:-1], strict=True):
            if piece := sum(near < share * pipe.length for near, _, _ in parts[1:]):
                patch.replaced[line.number] = replace(line, words=[names[piece], *line.words[1:]])

    def _route(self, pipe: Pipe, near: float, far: float) -> list[routes.Point]:
        route = self._whole_route(pipe)
        return route and routes.part_of(route, near / pipe.length, far / pipe.length)

    def _whole_route(self, pipe: Pipe) -> list[routes.Point]:
        start, end = self._coordinates.get(pipe.from_), self._coordinates.get(pipe.to)
        return [start, *(point for _, point in self._vertices.get(pipe.id, [])), end] if start and end else []


def _text(value: float) -> str:
    return f"{value:.10g}"


def _spells(word: str, value: float) -> bool:
    try:
        return abs(float(word) - value) <= 1e-9 * value
    except ValueError:
        return False
