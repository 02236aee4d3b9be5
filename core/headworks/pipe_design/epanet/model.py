"""The network that EPANET runs for a problem: the imported file, or else one written from the problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from headworks.pipe_design.drawings import segment_of
from headworks.pipe_design.epanet import engine
from headworks.pipe_design.epanet.checks import has_its_hydraulics, has_limits_by_loading
from headworks.pipe_design.epanet.inp import InpFile, link_lines, node_lines
from headworks.pipe_design.epanet.inventory import PLACEHOLDER_MM, Inventory
from headworks.pipe_design.epanet.new_file import new_file, roughness_in_epanet
from headworks.pipe_design.epanet.patch import Patcher
from headworks.pipe_design.options import options_for
from headworks.pipe_design.results import Segment
from headworks.pipe_design.schema import DesignProblem
from headworks.solver.program import Indices, Vector


@dataclass(frozen=True)
class Loaded:
    """A design in the engine, read by the nodes and links of the file without it."""

    project: engine.Project
    inventory: Inventory
    nodes: Indices
    links: Indices
    duplicates: dict[int, tuple[int, int]]
    """By link: the engine's link beside it, and 1 or −1 for the way that is drawn."""

    def heads(self) -> Vector:
        return self.project.nodes("HEAD")[self.nodes] * self.inventory.units.metres

    def demands(self) -> Vector:
        """At a tank or reservoir, its net inflow."""
        return self.project.nodes("DEMAND")[self.nodes] * self.inventory.units.cubic_metres_a_second

    def flows(self) -> Vector:
        """A duplicate's flow counts as its pipe's."""
        flows = self.project.links("FLOW") * self.inventory.units.cubic_metres_a_second
        if self.duplicates:
            beside, signs = np.array(list(self.duplicates.values())).T
            flows[self.links[list(self.duplicates)]] += flows[beside] * signs
            flows[beside] = 0.0
        return flows[self.links]


class Model:
    def __init__(self, problem: DesignProblem) -> None:
        self.problem = problem
        self.is_imported = has_its_hydraulics(problem) and not has_limits_by_loading(problem)
        """Otherwise each hour of the run is one of the problem's loadings."""
        written = problem if self.is_imported else _numbered(problem)
        self._names = {own.id: other.id for own, other in zip(problem.pipes, written.pipes, strict=True)}
        self._file = InpFile.of(problem) if self.is_imported else InpFile(_undesigned(written), "utf-8")
        self._patcher = Patcher(written, self._file)
        self.inventory = inventory = Inventory(self._file)
        nodes = {name: at for at, name in enumerate(inventory.node_ids)}
        links = {name: at for at, name in enumerate(inventory.link_ids)}
        self.nodes: Indices = np.array([nodes[node.id] for node in written.nodes])
        self.links: Indices = np.array([links[pipe.id] for pipe in written.pipes])
        """Those of the problem's pipes, in the inventory."""
        self._link_of = links
        self.node_ids = list(inventory.node_ids)
        for own, other in zip(
            (*problem.nodes, *problem.sources), (*written.nodes, *written.sources), strict=True
        ):
            self.node_ids[nodes[other.id]] = own.id
        self.is_unsized = inventory.is_pipe & (inventory.diameter_mm < PLACEHOLDER_MM)
        self.has_own_sizes = self.is_imported and not self.is_unsized[self.links].any()
        """Whether the file, as it is, is a network that exists."""
        hours = problem.epanet.duration_hours if problem.epanet and self.is_imported else None
        self.duration = inventory.duration if hours is None else round(hours * 3600)

    def existing(self) -> list[Segment]:
        """What makes the file's own network one that can be run: the largest size for each unsized pipe."""
        return [
            segment
            for pipe, link in zip(self.problem.pipes, self.links, strict=True)
            if self.is_unsized[link] and not pipe.diameter_mm
            for segment in segment_of(pipe, options_for(self.problem, pipe)[-1], 0.0, pipe.length)
        ]

    @contextmanager
    def loaded(self, segments: list[Segment]) -> Iterator[Loaded]:
        """The same lines as an export of the design has."""
        if not self.is_imported:
            segments = [self._as_written(row) for row in segments]
        patch, inventory = self._patcher.patch(segments), self.inventory
        lines = self._file.hydraulic_lines(patch)
        nodes = {line.words[0].strip(): at for at, line in enumerate(node_lines(lines))}
        links = {line.words[0].strip(): at for at, line in enumerate(link_lines(lines))}
        with engine.opened(lines, self._file.encoding) as project:
            if self.duration != inventory.duration:
                project.settimeparam(project.code("DURATION"), self.duration)
            yield Loaded(
                project,
                inventory,
                np.array([nodes[name] for name in inventory.node_ids]),
                np.array([links[name] for name in inventory.link_ids]),
                {
                    self._link_of[p]: (links[name.strip()], sign)
                    for p, (name, sign) in patch.duplicates.items()
                },
            )

    def _as_written(self, segment: Segment) -> Segment:
        row = segment.copy()
        row["pipe"] = self._names[row["pipe"]]
        row["roughness"] = roughness_in_epanet(self.problem.headloss, row["diameter_mm"], row["roughness"])
        return row


def _numbered(problem: DesignProblem) -> DesignProblem:
    """With ids and roughnesses that EPANET takes as they are."""
    law, names = problem.headloss, {p.id: f"n{at}" for at, p in enumerate((*problem.nodes, *problem.sources))}
    pipes = [
        pipe.model_copy(
            update={"id": f"p{at}", "from_": names[pipe.from_], "to": names[pipe.to]}
            | (
                {"roughness": roughness_in_epanet(law, pipe.diameter_mm, pipe.roughness or 0.0)}
                if pipe.diameter_mm
                else {}
            )
        )
        for at, pipe in enumerate(problem.pipes)
    ]
    return problem.model_copy(
        update={
            "headloss": type(law)(formula=law.formula, viscosity=law.viscosity),
            "nodes": [node.model_copy(update={"id": names[node.id]}) for node in problem.nodes],
            "sources": [source.model_copy(update={"id": names[source.id]}) for source in problem.sources],
            "pipes": pipes,
        }
    )


def _undesigned(problem: DesignProblem) -> bytes:
    """With each new pipe at its largest size."""
    largest = [
        segment
        for pipe in problem.pipes
        if not pipe.diameter_mm
        for segment in segment_of(pipe, options_for(problem, pipe)[-1], 0.0, pipe.length)
    ]
    return new_file(problem, largest, [], [])
