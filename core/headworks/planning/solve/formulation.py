"""From a case to the arrays that the solver takes."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product, starmap

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.fields import MonthlyValue
from headworks.common.formatting import format_list
from headworks.common.memory import collector_paused
from headworks.planning.blending.problem import Blending, lay_out
from headworks.planning.blending.solve import Blender
from headworks.planning.constraints import FAMILIES
from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case
from headworks.planning.model.index import Labels
from headworks.solver.cone import Cone
from headworks.solver.curves import Curve, Outcome, solve_near, solve_with_curves
from headworks.solver.highs import Statuses, Unbounded
from headworks.solver.lexicographic import LexicographicOrder, Optimum
from headworks.solver.program import Program, Vector
from headworks.system.schema import System
from headworks.system.water_quality import has_limits

# Every other family is a volume.
_NOT_VOLUMES = {
    "head",
    "level",
    "drop",
    "head_balance",
    "head_of_level",
    "pump_share",
    "running_time",
    "drawn_on",
}
_TIE_BREAKERS = ("approved_over", "approved_under", "approved_distance", "backflow", "backwards")


@dataclass(frozen=True)
class Formulation:
    case: Case
    program: Program
    ranking: LexicographicOrder
    curves: list[Curve]
    blending: Blending | None = None

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.program)

    @property
    def curved(self) -> bool:
        """Whether it is solved as a series of linear programs, which makes its figures local."""
        return bool(self.curves) or bool(self.blending and not self.blending.linear)

    def solve(
        self, control: Control, basis: Statuses | None = None, *, near: Optimum | None = None
    ) -> Outcome:
        if self.blending:
            nearby = self.blender(control).solve_near(near) if near else None
            return nearby or self.blender(control).solve(self.unblended().solve(control, basis))
        try:
            if near:
                return solve_near(self.program, self.ranking, self.curves, control, near)
            return solve_with_curves(self.program, self.ranking, self.curves, control, basis)
        except Unbounded as unbounded:
            keys = filter(None, map(self.program.keys.get, unbounded.columns))
            links = sorted({index[0] for family, index in keys if family == "flow"})
            named = format_list(links) or "some links"
            cause = f"the more water goes through {named}, the less it costs, without end."
            raise InputError.at(self.case.system.name, "links", f"{cause} Give one of them a max.") from None

    def blender(self, control: Control) -> Blender:
        assert self.blending is not None
        return Blender(self.blending, self.program, self.ranking, self.curves, control)

    def unblended(self) -> "Formulation":
        """Without its quality limits."""
        return replace(self, blending=None)

    def with_program(self, program: Program) -> "Formulation":
        return replace(self, program=program)

    def without_ties(self) -> "Formulation":
        """For when only the objective's value is wanted."""
        return replace(self, ranking=LexicographicOrder(self.ranking.objectives))

    def cone(self, optimum: Optimum, control: Control) -> Cone:
        return Cone(
            optimum, control, [e for name in _TIE_BREAKERS for e in self.program.family(name).values()]
        )


@collector_paused()
def formulate(case: Case) -> Formulation:
    model = Model(case)
    for add_family in FAMILIES:
        add_family(model)
    layout = lay_out(model) if has_limits(case.system) else None
    volume = typical_volume(case.system)
    program = model.compile(lambda family: 1.0 if family in _NOT_VOLUMES else volume)
    curves = [
        Curve(
            program.entries[relation.x[0]][relation.x[1]],
            program.entries[relation.y[0]][relation.y[1]],
            relation.at,
            relation.span,
            relation.tolerance,
            relation.convex,
            relation.at_least,
            relation.breakpoints,
        )
        for relation in model.relations
    ]
    program = program.with_objective("ties", _tie_weights(case.system, program))
    blending = Blending.on(program, layout, volume) if layout else None
    return Formulation(case, program, _ranking(case.system, list(program.objectives)), curves, blending)


def typical_volume(system: System) -> float:
    """From volumes that must be met where there are any: a capacity may only stand for "no limit"."""
    needs: list[MonthlyValue | None] = [demand.demand for demand in system.demands]
    needs += [reservoir.initial for reservoir in system.reservoirs]
    needs += [asset.min for asset in system.sources] + [asset.min for asset in system.links]
    room = [asset.max for asset in system.sources] + [asset.max for asset in system.links]
    for values, share in ((needs, 0.5), (room, 0.1)):
        if sizes := [size for value in values if value and (size := max(system.series(value))) > 0]:
            return float(np.quantile(sizes, share, method="lower"))
    return 1.0


def _ranking(system: System, built: list[str]) -> LexicographicOrder:
    def last_priority_first(goal: str) -> list[str]:
        named = [name for name in built if name.startswith(f"{goal} ")]
        return sorted(named, key=lambda name: -int(name.split()[1]))

    parts: dict[str, list[str]] = {
        "targets": ["levels", "targets"],
        "priorities": [*last_priority_first("pumpage"), *last_priority_first("recharge")],
        "objective": [system.objective],
    }
    order = [name for goal in system.ranking for name in parts[goal] if name in built]
    # No goal but cost can weigh a shortage, and each of the others would gladly cause one.
    if order[0] != "cost" and "shortage" in built:
        order.insert(0, "shortage")
    priced = order.index(system.objective) + 1
    ties = ["cost"] * (system.objective != "cost") + ["lent", "approved", "ties", "heads"]
    return LexicographicOrder(order[:priced], [*order[priced:], *(name for name in ties if name in built)])


def _tie_weights(system: System, program: Program) -> Vector:
    """Weights that leave one best plan whatever the solver's path, and that move no water for nothing.

    They depend on ids and not on the order of rows. Each link's drifts smoothly with the month, so that
    equally cheap links take turns by season and not at random.
    """
    ids, t = [link.id.encode() for link in system.links], np.arange(system.months)
    seeds = [0, *(zlib.crc32(b"%d" % month) for month in range(system.months))]
    drawn = np.fromiter(starmap(zlib.crc32, product(ids, seeds)), float).reshape(len(ids), -1) / 2**32
    own, jitter = drawn[:, :1], drawn[:, 1:]
    costs, flows = np.zeros(program.columns), program.family("flow")
    costs[list(flows.values())] = ((1 + own) * (1 + t / 256) + jitter * own / 4096).ravel()
    for slot, entry in program.family("backflow").items():
        costs[entry] = 2 * costs[flows[slot]]
    return costs
