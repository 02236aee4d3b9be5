"""A design run in EPANET: through the extended period, in each fire and outage, and at rest."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from headworks.pipe_design.epanet.model import Loaded, Model
from headworks.pipe_design.epanet.runs import Moment, Run, Step
from headworks.pipe_design.loadings import fire_name
from headworks.pipe_design.network import Mask
from headworks.pipe_design.results import Segment
from headworks.pipe_design.schema import FLOW_UNITS
from headworks.solver.program import Vector

_SUCTION_ALLOWANCE = 0.5  # Metres by which a pressure that is already negative may fall.
_FLOW_CHANGE = 2e-5  # m3/s. The file's own test of convergence can miss a change in one corner of a network.
_CLOSED_DIAMETER = 1e-3  # For a pipe whose status the engine or a control would overrule.
_FIRE = "headworks~fire"


@dataclass(frozen=True)
class _Case:
    """A fire or an outage."""

    loading: str
    applied: Callable[[], AbstractContextManager[None]]
    limit: float
    hydrant: int | None = None
    cut_off: Mask | None = None
    link: int | None = None


class Simulator:
    def __init__(self, model: Model, check: Callable[[], None]) -> None:
        """`check` is called often, and raises to end a run."""
        self.model, self.check = model, check
        problem, inventory = model.problem, model.inventory
        self._elevation, self._sources = inventory.elevation, slice(inventory.junctions, None)
        limits = np.tile([-np.inf, np.inf], (len(problem.loadings), len(self._elevation), 1))
        limits[:, model.nodes] = [[node.limits(row) for node in problem.nodes] for row in problem.loadings]
        self._min_heads, self._max_heads = np.moveaxis(limits + self._elevation[:, None], 2, 0)
        has_limit = limits[0, :, 0] > 0
        self.served: Mask = (
            (inventory.draws | has_limit)
            if (inventory.draws | has_limit).any()
            else np.isfinite(limits[0, :, 0])
        )
        """The nodes whose pressures are reported."""
        strict = inventory.has_emitter | (has_limit & ~inventory.draws) | (not problem.is_simulated)
        strict |= inventory.draws & (inventory.required_pressure is not None)
        self._idle_heads: Vector = np.where(strict, self._min_heads, -np.inf)
        self._cut_off = self._cut_off_by_outages() if problem.outage_min_pressure is not None else {}
        self.sole_feeds = [
            pipe.id
            for pipe, link in zip(problem.pipes, model.links.tolist(), strict=True)
            if link in self._cut_off and (self._cut_off[link] & inventory.draws).any()
        ]
        """The pipes whose closure cuts off a demand, whatever the sizes."""
        self.existing = self.run(model.existing(), cases=False)
        self._spare_idle_nodes(strict)

    def _spare_idle_nodes(self, strict: Mask) -> None:
        """While it draws nothing, a node that the existing network leaves under its limit may stay there."""
        had = self.existing.lowest_idle_heads
        had = np.where(
            had < self._elevation,
            had - _SUCTION_ALLOWANCE,
            np.maximum(had - _SUCTION_ALLOWANCE, self._elevation),
        )
        self._idle_heads = np.where(strict, self._min_heads, np.minimum(self._min_heads, had))
        if required := self.model.inventory.required_pressure:  # No saving may come from delivering less.
            full = np.minimum(self._elevation + required, self.existing.lowest_heads)
            draws = self.model.inventory.draws
            self._min_heads = np.where(draws, np.maximum(self._min_heads, full), self._min_heads)

    def run(self, segments: list[Segment], *, cases: bool = True) -> Run:
        problem = self.model.problem
        run = Run.empty(len(self._elevation), len(self.model.inventory.link_ids))
        with self.model.loaded(segments) as loaded:
            self._extended_period(loaded, run)
        if cases and run.is_complete and (problem.hydrants or problem.outage_min_pressure is not None):
            for seconds in self.critical_times(run):
                self._cases(segments, seconds, run)
        return run

    def critical_times(self, run: Run) -> list[int]:
        """Those of the highest demand and of the least pressure to spare."""
        busiest, tightest = max(run.steps, key=lambda s: s.demand), min(run.steps, key=lambda s: s.margin)
        return sorted({busiest.seconds, tightest.seconds})

    def heads_at_rest(self, segments: list[Segment]) -> Vector:
        """With no demand, and the tanks all but full, so that a running pump has somewhere to send water."""
        with self.model.loaded(segments) as loaded:
            project, metres = loaded.project, self.model.inventory.units.metres
            project.setoption(project.code("DEMANDMULT"), 1e-6)
            for tank in self.model.inventory.tanks:
                level = tank.max_level - 0.005 * (tank.max_level - tank.min_level)
                project.setnodevalue(
                    int(loaded.nodes[tank.node]) + 1, project.code("TANKLEVEL"), level / metres
                )
            project.initH(0)
            project.solve()
            return loaded.heads()

    def name_of(self, seconds: int) -> str:
        if not self.model.is_imported:
            return self.model.problem.loadings[seconds // 3600].id
        minutes, rest = divmod(seconds, 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")

    def _extended_period(self, loaded: Loaded, run: Run) -> None:
        project, served = loaded.project, np.flatnonzero(self.served)
        pumps = (loaded.links[self.model.inventory.kind == "PUMP"] + 1).tolist()
        energy, lapse = project.code("ENERGY"), 1
        project.initH(0)
        while lapse:
            self.check()
            seconds, balanced = project.solve()
            heads, demands, row = loaded.heads(), loaded.demands(), self._row(seconds)
            lower = np.where(demands > 0, self._min_heads[row], self._idle_heads[row])
            moment = Moment(
                self.name_of(seconds), seconds, heads, loaded.flows(), lower, self._max_heads[row]
            )
            at = run.add(moment, balanced)
            np.minimum(run.lowest_heads, heads, out=run.lowest_heads)
            np.minimum(run.lowest_idle_heads, heads, out=run.lowest_idle_heads, where=demands <= 0)
            pressures, drawn = (heads - self._elevation)[served], demands[: self._sources.start]
            run.steps.append(
                Step(
                    seconds=seconds,
                    moment=at,
                    demand=float(drawn[drawn > 0].sum()),
                    margin=float((heads - lower)[served].min()),
                    node=int(served[pressures.argmin()]),
                    lowest=float(pressures.min()),
                    highest=float(pressures.max()),
                    heads=heads[self._sources].copy(),
                    inflows=demands[self._sources].copy(),
                )
            )
            power = sum(project.getlinkvalue(pump, energy) for pump in pumps)
            lapse = project.nextH()
            run.energy_kwh += power * lapse / 3600
        run.is_complete = run.steps[-1].seconds >= self.model.duration

    def _row(self, seconds: int) -> int:
        return 0 if self.model.is_imported else seconds // 3600

    def _cases(self, segments: list[Segment], seconds: int, run: Run) -> None:
        """Each is a steady state, from the tanks' levels and the links' settings at that time of the run."""
        row, suffix = self._row(seconds), f" ({self.name_of(seconds)})" if self.model.duration else ""
        usual = np.where(self.served, self._min_heads[row], self._idle_heads[row])
        usual[usual < self._elevation] = -np.inf
        with self.model.loaded(segments) as loaded:
            for count, case in enumerate(list(self._list_cases(loaded))):
                self.check()
                if (
                    not count or self.model.inventory.has_pressure_controls
                ):  # The last case may have tripped one.
                    self._run_until(loaded, seconds)
                lower = np.minimum(usual, self._elevation + case.limit)
                if case.hydrant is not None:
                    lower[case.hydrant] = self._elevation[case.hydrant] + case.limit
                if case.cut_off is not None:
                    lower[case.cut_off] = -np.inf
                with case.applied(), self._solving_strictly(loaded):
                    balanced = loaded.project.solve()[1]
                    moment = Moment(
                        case.loading + suffix,
                        None,
                        loaded.heads(),
                        loaded.flows(),
                        lower,
                        self._max_heads[row],
                    )
                    is_low = case.link is not None and (moment.heads < lower).any()
                    if is_low and self._isolates(loaded, case.link or 0):
                        run.isolating.append(moment.loading)
                    else:
                        run.add(moment, balanced)

    def _run_until(self, loaded: Loaded, seconds: int) -> None:
        loaded.project.initH(10)  # with fresh flows, as the first run had
        while loaded.project.solve()[0] < seconds and loaded.project.nextH():
            self.check()

    def _list_cases(self, loaded: Loaded) -> Iterator[_Case]:
        problem, model, project = self.model.problem, self.model, loaded.project
        if problem.hydrants:
            project.addpattern(_FIRE)  # It has one multiplier, of 1.
        unit = FLOW_UNITS[problem.flow_unit] / model.inventory.units.cubic_metres_a_second
        for node, at in zip(problem.nodes, model.nodes.tolist(), strict=True):
            if node.fire_flow:
                project.adddemand(int(loaded.nodes[at]) + 1, 0.0, _FIRE, "")
                fire = partial(_drawing, loaded, int(loaded.nodes[at]) + 1, node.fire_flow * unit)
                yield _Case(fire_name(node.id), fire, problem.fire_min_pressure or 0.0, hydrant=at)
        if (limit := problem.outage_min_pressure) is None:
            return
        for pipe, link in zip(problem.pipes, model.links.tolist(), strict=True):
            closing = partial(
                _closing, loaded, int(loaded.links[link]) + 1, model.inventory.is_plain_pipe[link]
            )
            if pipe.id in self.sole_feeds:
                continue
            yield _Case(f"{pipe.id} closed", closing, limit, cut_off=self._cut_off.get(link), link=link)
            if link in loaded.duplicates:
                closing = partial(_closing, loaded, loaded.duplicates[link][0] + 1, True)
                yield _Case(f"duplicate of {pipe.id} closed", closing, limit)

    @contextmanager
    def _solving_strictly(self, loaded: Loaded) -> Iterator[None]:
        """To close convergence, and with every demand drawn in full whatever the pressure."""
        project, change = loaded.project, _FLOW_CHANGE / self.model.inventory.units.cubic_metres_a_second
        options = {project.code("FLOWCHANGE"): change, project.code("TRIALS"): 200}
        before, demand_model = {code: project.getoption(code) for code in options}, project.getdemandmodel()
        project.setdemandmodel(project.code("DDA"), *demand_model[1:])
        for code, value in options.items():
            project.setoption(code, value)
        yield
        project.setdemandmodel(*demand_model)
        for code, value in before.items():
            project.setoption(code, value)

    def _cut_off_by_outages(self) -> dict[int, Mask]:
        """By link: the nodes that water reaches with it and not without it, where there are any."""
        inventory, every = self.model.inventory, np.arange(len(self.model.is_unsized))
        usable = ~(inventory.starts_closed & ~inventory.controlled) & ~self.model.is_unsized
        usable[self.model.links] |= self.model.is_unsized[self.model.links]
        whole = inventory.reached(usable)
        lost = (
            (link, whole & ~inventory.reached(usable & (every != link))) for link in self.model.links.tolist()
        )
        return {link: nodes for link, nodes in lost if nodes.any()}

    def _isolates(self, loaded: Loaded, link: int) -> bool:
        """Whether a closure leaves some demand with no way in, as the pumps and valves now stand."""
        is_open = loaded.project.links("STATUS")[loaded.links] > 0
        is_open[link] = link in loaded.duplicates
        return bool((self.model.inventory.draws & ~self.model.inventory.reached(is_open)).any())


@contextmanager
def _drawing(loaded: Loaded, node: int, flow: float) -> Iterator[None]:
    project = loaded.project
    category = project.getnumdemands(node)
    project.setbasedemand(node, category, flow / project.getoption(project.code("DEMANDMULT")))
    yield
    project.setbasedemand(node, category, 0.0)


@contextmanager
def _closing(loaded: Loaded, link: int, is_plain: bool) -> Iterator[None]:
    project = loaded.project
    code = project.code("STATUS" if is_plain else "DIAMETER")
    before = 1.0 if is_plain else project.getlinkvalue(link, code)
    project.setlinkvalue(link, code, 0.0 if is_plain else _CLOSED_DIAMETER)
    yield
    project.setlinkvalue(link, code, before)
