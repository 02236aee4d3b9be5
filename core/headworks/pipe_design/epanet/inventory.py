"""What EPANET makes of a file: its nodes, links and times, in metres, m3/s and seconds."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from headworks.common.graphs import DisjointSets
from headworks.pipe_design.epanet import engine
from headworks.pipe_design.epanet.inp import InpFile, link_lines, node_lines
from headworks.pipe_design.epanet.units import Units
from headworks.pipe_design.network import Mask
from headworks.solver.program import Indices, Vector

PLACEHOLDER_MM = 1.0  # Files give a pipe that is yet to be sized a diameter of next to nothing.
_LINK_KINDS = ("CVPIPE", "PIPE", "PUMP", "PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")


@dataclass(frozen=True)
class Tank:
    node: int
    area: float
    min_level: float
    max_level: float


class Inventory:
    """Arrays are by node or by link. Junctions come first among the nodes."""

    def __init__(self, file: InpFile) -> None:
        lines, self.units = file.hydraulic_lines(), Units.of(file)
        self.node_lines, self.link_lines = node_lines(lines), link_lines(lines)
        self.junctions = len(file["JUNCTIONS"])
        # The engine's own ids cannot be had unless they are UTF-8, so they are matched by their order.
        self.node_ids = [line.words[0].strip() for line in self.node_lines]
        self.link_ids = [line.words[0].strip() for line in self.link_lines]
        engine.check_lengths(lines, file.encoding)
        with engine.opened(lines, file.encoding) as project:
            counts = [project.getcount(project.code(name)) for name in ("NODECOUNT", "LINKCOUNT")]
            if counts != [len(self.node_ids), len(self.link_ids)]:
                raise engine.EngineError([(None, "EPANET passes over some of the nodes or links.")])
            self._read_nodes(project)
            self._read_links(project)
            self._read_demands(project)
            self._read_operation(project)

    def reached(self, is_open: Mask) -> Mask:
        """By node: whether water can get there from a tank or reservoir through these links."""
        both_ways, root = is_open & ~np.isin(self.kind, ("CVPIPE", "PUMP", "PRV", "PSV")), len(self.node_ids)
        sources = np.arange(self.junctions, root)
        starts = np.concatenate([self.start[is_open], self.end[both_ways], np.full(len(sources), root)])
        ends = np.concatenate([self.end[is_open], self.start[both_ways], sources])
        graph = sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(root + 1, root + 1))
        return np.isin(np.arange(root), csgraph.breadth_first_order(graph, root, return_predecessors=False))

    def on_standby(self, peak_flows: Vector) -> Mask:
        """By link: those that carry nothing, and are joined by such links to one that can close."""
        idle = peak_flows <= 1e-5 * peak_flows.max()
        groups: DisjointSets[int] = DisjointSets()
        for start, end in zip(self.start[idle].tolist(), self.end[idle].tolist(), strict=True):
            groups.union(start, end)
        behind = {groups.find(node) for node in self.start[idle & ~self.is_plain_pipe].tolist()}
        standby: Mask = idle & [groups.find(node) in behind for node in self.start.tolist()]
        return standby

    def _read_nodes(self, project: engine.Project) -> None:
        metres = self.units.metres
        self.elevation: Vector = project.nodes("ELEVATION") * metres
        self.has_emitter: Mask = project.nodes("EMITTER") > 0
        self.tanks = []
        for node in range(self.junctions, len(self.node_ids)):
            if project.getnodetype(node + 1) == project.code("TANK"):
                diameter, lowest, highest = (
                    project.getnodevalue(node + 1, project.code(name)) * metres
                    for name in ("TANKDIAM", "MINLEVEL", "MAXLEVEL")
                )
                self.tanks.append(Tank(node, np.pi / 4 * diameter**2, lowest, highest))

    def _read_links(self, project: engine.Project) -> None:
        links, units = range(1, len(self.link_ids) + 1), self.units
        kinds = {project.code(name): name for name in _LINK_KINDS}
        self.kind = np.array([kinds[project.getlinktype(link)] for link in links])
        self.is_pipe: Mask = np.isin(self.kind, ("PIPE", "CVPIPE"))
        ends: Indices = np.array([project.getlinknodes(link) for link in links], dtype=np.int64) - 1
        self.start, self.end = ends.reshape(-1, 2).T
        self.length: Vector = project.links("LENGTH") * units.metres
        self.diameter_mm: Vector = project.links("DIAMETER") * units.millimetres
        self.roughness: Vector = project.links("ROUGHNESS") * units.per_roughness
        self.minor_loss: Vector = project.links("MINORLOSS")
        self.controlled: Mask = project.links("LINK_INCONTROL") > 0
        self.starts_closed: Mask = project.links("INITSTATUS") == 0
        self.is_plain_pipe: Mask = (self.kind == "PIPE") & ~self.controlled & ~self.starts_closed

    def _read_demands(self, project: engine.Project) -> None:
        self.base_demand: Vector = np.zeros(len(self.node_ids))
        self.draws: Mask = self.has_emitter.copy()
        default, used = int(project.getoption(project.code("DEMANDPATTERN"))), set()
        for node in range(self.junctions):
            for category in range(1, project.getnumdemands(node + 1) + 1):
                if base := project.getbasedemand(node + 1, category):
                    self.base_demand[node] += base * self.units.cubic_metres_a_second
                    self.draws[node] |= base > 0
                    used.add(project.getdemandpattern(node + 1, category) or default)
        self.demand_patterns = [
            [project.getpatternvalue(at, period + 1) for period in range(project.getpatternlen(at))]
            for at in sorted(used - {0})
        ]
        project.setoption(project.code("PRESS_UNITS"), project.code("METERS"))
        model, _, required, _ = project.getdemandmodel()
        self.required_pressure: float | None = required if model else None
        """With pressure-driven demand: the pressure that delivers all of it."""

    def _read_operation(self, project: engine.Project) -> None:
        self.duration, self.pattern_step, self.pattern_start = (
            int(project.gettimeparam(project.code(name)))
            for name in ("DURATION", "PATTERNSTEP", "PATTERNSTART")
        )
        self.viscosity: float = project.getoption(project.code("SP_VISCOS"))
        controls = range(1, project.getcount(project.code("CONTROLCOUNT")) + 1)
        self.has_pressure_controls = any(0 < project.getcontrol(at)[3] <= self.junctions for at in controls)
