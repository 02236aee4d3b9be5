"""From a case to the arrays that the solver takes."""

from dataclasses import dataclass, field, replace

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.common.memory import collector_paused
from headworks.planning.blending.problem import Blending, lay_out
from headworks.planning.blending.solve import Blender
from headworks.planning.constraints import FAMILIES
from headworks.planning.model.builder import Derivation, Model
from headworks.planning.model.case import Case
from headworks.planning.model.components import Component
from headworks.planning.model.index import ProgramIndex
from headworks.planning.model.limits import Bound, bounds_of
from headworks.planning.model.pyomo_view import as_pyomo
from headworks.planning.solve.extension import EXTRA, OWN_OBJECTIVE, Extension, extend
from headworks.planning.solve.tie_breaking import with_tie_breakers
from headworks.solver.curves import Curve, Outcome, solve_near, solve_with_curves
from headworks.solver.highs import Statuses, Unbounded
from headworks.solver.lexicographic import LexicographicOrder, Optimum
from headworks.solver.linear_model import Index
from headworks.solver.program import Program
from headworks.solver.pyomo_model import compile_in_order
from headworks.solver.tie_breakers import TieBreaker
from headworks.system.schema import System
from headworks.system.water_quality import has_limits

MAX_PYOMO_COLUMNS = 10_000  # A larger model takes as long to pass through Pyomo as to solve.


@dataclass(frozen=True)
class Formulation:
    case: Case
    program: Program
    order: LexicographicOrder
    curves: list[Curve]
    components: dict[str, Component]
    derivations: dict[tuple[str, Index], Derivation]
    as_ran: dict[int, float]
    """The value of each column that the closed months fix."""
    warnings: list[str]
    blending: Blending | None = None
    extension: Extension | None = None
    _indexed: list[tuple[Program, ProgramIndex]] = field(default_factory=list)
    """Shared with its copies, most of which change only bounds and costs."""

    @property
    def index(self) -> ProgramIndex:
        for program, index in self._indexed:
            if program.entries is self.program.entries and len(program.lower) == len(self.program.lower):
                return index
        self._indexed[1:] = [(self.program, ProgramIndex.of(self.program, self.components))]
        return self._indexed[-1][1]

    def bounds(self) -> list[Bound]:
        return list(bounds_of(self.program, self.components, self.derivations))

    def open_bounds(self) -> list[Bound]:
        return [bound for bound in self.bounds() if bound.last >= self.case.past.closed]

    @property
    def curved(self) -> bool:
        """Whether it is solved as a series of linear programs, which makes its shadow prices local."""
        return bool(self.curves) or bool(self.blending and not self.blending.linear)

    def solve(
        self, control: Control, basis: Statuses | None = None, *, near: Optimum | None = None
    ) -> Outcome:
        if self.blending:
            nearby = self.blender(control).solve_near(near) if near else None
            return nearby or self.blender(control).solve(self.unblended().solve(control, basis))
        try:
            if near:
                return solve_near(self.program, self.order, self.curves, control, near)
            return solve_with_curves(self.program, self.order, self.curves, control, basis)
        except Unbounded as unbounded:
            keys = filter(None, map(self.program.keys.get, unbounded.columns))
            links = sorted({index[0] for family, index in keys if family == "flow"})
            named = format_list(links) or "some links"
            cause = f"the more water goes through {named}, the less it costs, without end."
            raise InputError.at(self.case.system.name, "links", f"{cause} Give one of them a max.") from None

    def blender(self, control: Control) -> Blender:
        assert self.blending is not None
        return Blender(self.blending, self.program, self.order, self.curves, control)

    def unblended(self) -> "Formulation":
        """Without its quality limits."""
        return replace(self, blending=None)

    def with_program(self, program: Program) -> "Formulation":
        return replace(self, program=program)

    def without_tie_breaking(self) -> "Formulation":
        """For when only the objective's value is wanted."""
        return replace(self, order=LexicographicOrder(self.order.objectives))


@collector_paused()
def formulate(case: Case, *, direct: bool = False) -> Formulation:
    """With `direct`, for one model of many, Pyomo is passed by unless the user adds to the model."""
    system = case.system
    model = Model(case, [EXTRA, *(component for family in FAMILIES for component in family.components)])
    for family in FAMILIES:
        family.add_variables(model)
    for family in FAMILIES:
        family.build(model)
    for family in FAMILIES:
        family.finish(model)
    layout = lay_out(model) if has_limits(system) else None
    program, extension = _compile(model, direct)
    program, ties = with_tie_breakers(case, program)
    return Formulation(
        case,
        program,
        order_of(system, list(program.objectives), ties),
        model.curves,
        model.components,
        model.derivations,
        model.as_ran,
        list(dict.fromkeys(model.warnings)),
        Blending.on(program, layout, case.typical) if layout else None,
        extension,
    )


def _compile(model: Model, direct: bool) -> tuple[Program, Extension | None]:
    declared, extended = model.declared, model.case.extra_constraints is not None
    if (direct or len(declared.lower) > MAX_PYOMO_COLUMNS) and not extended:
        return declared.to_program(model.scale_of), None
    built = as_pyomo(declared, model.system, model.components, model.system.objective)
    if extended:
        return extend(model, built)
    program, _ = compile_in_order(built.model, built.variables, built.constraints)
    scale = declared.scales(model.scale_of)
    return replace(program, entries=declared.entries(), scale=scale, objectives=declared.costs()), None


def order_of(system: System, built: list[str], ties: list[TieBreaker]) -> LexicographicOrder:
    def last_priority_first(objective: str) -> list[str]:
        named = [name for name in built if name.startswith(f"{objective} ")]
        return sorted(named, key=lambda name: -int(name.split()[1]))

    main = OWN_OBJECTIVE if OWN_OBJECTIVE in built else system.objective
    parts: dict[str, list[str]] = {
        "targets": ["levels", "targets"],
        "priorities": [*last_priority_first("pumpage"), *last_priority_first("recharge")],
        "objective": [main],
    }
    order = [name for objective in system.ranking for name in parts[objective] if name in built]
    # No objective but cost can weigh a shortage, and each of the others would gladly cause one.
    if order[0] not in ("cost", OWN_OBJECTIVE) and "shortage" in built:
        order.insert(0, "shortage")
    priced = order.index(main) + 1
    ties = [*order[priced:], *["cost"] * (main != "cost"), "trial_size", *ties, "heads"]
    return LexicographicOrder(
        order[:priced], [tie for tie in ties if not isinstance(tie, str) or tie in built]
    )
