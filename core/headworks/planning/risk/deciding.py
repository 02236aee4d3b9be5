"""What to do in the first open months, given scenarios for the rest. There is an answer in any drought."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from headworks.common.control import Control
from headworks.planning.constraints.demands import DEMAND, SUPPLIED
from headworks.planning.model.limits import Bound
from headworks.planning.model.solution import Solution
from headworks.planning.solve.formulation import Formulation
from headworks.planning.solve.infeasibility import VIOLATION
from headworks.solver.elastic import Elastic, Soft, soften
from headworks.solver.highs import BASIC, Lp, Statuses, typical_cost
from headworks.solver.lexicographic import LexicographicOrder, Optimum
from headworks.solver.program import Program, Vector
from headworks.solver.stochastic import TwoStage, Variants, with_caution
from headworks.solver.tie_breakers import MinMax, TieBreaker

_NODES, _GAP, _SLIGHT = 40, 1e-4, 1e-4
_LATER = 0.5  # A violation that may come counts for less than one now.


def elastic_limits(stated: Formulation, later: int) -> tuple[Elastic, list[Bound]]:
    """The limits that a drought can violate: the end storage first, then demands, then the rest."""

    def weight(bound: Bound) -> float:
        if bound.limit.name == "final_storage":
            return 1e-2
        return 1.0 if bound.limit in (DEMAND, SUPPLIED) else 1e2 if bound.side < 0 else 1e3

    bounds = [
        b
        for b in stated.open_bounds()
        if b.limit is DEMAND or b.limit.carried or (b.side < 0 and b.limit.stated)
    ]
    soft = [
        Soft(
            bound.entry,
            bound.side,
            weight(bound) * (_LATER if bound.last >= later else 1.0) / stated.program.scale[bound.entry],
            bound.soft(stated.program).room,
        )
        for bound in bounds
    ]
    return soften(stated.program, soft, VIOLATION), bounds


def decide(
    stated: Formulation, variants: Variants, probabilities: Vector, later: int, control: Control
) -> Solution | None:
    """The months before `later` are shared, and only their part of the solution is to be read."""
    program, months = stated.program, stated.index.month[: stated.program.columns].copy()
    months[
        [column for name in ("levels_over", "levels_under") for column in program.family(name).values()]
    ] = stated.case.system.months - 1
    months[list(program.family("in_force").values())] -= 1
    order = LexicographicOrder(stated.order.objectives, _ties(stated, months < later), _GAP, _NODES)
    # A slight cost on letting water go does for that tie-breaker, in a fraction of the time.
    name, now = order.objectives[-1], months < later
    costs = program.objectives[name]
    slight = (
        _SLIGHT
        * typical_cost(program, costs)
        / stated.case.typical
        * now
        * (program.objectives["let go"] + program.objectives["passed on"])
    )
    stated = replace(stated, program=program.with_objective(name, costs + slight), order=order)
    if name in variants.objectives:
        variants = replace(variants, objectives={name: variants.objectives[name] + slight})
    if optimum := _solve(stated, months >= later, variants, probabilities, control):
        return Solution(stated.case, program, stated.index, optimum.values)
    elastic, bounds = elastic_limits(stated, later)
    soft = replace(
        stated, program=elastic.program, order=replace(order, objectives=[VIOLATION, *order.objectives])
    )
    months = np.append(months, [bound.last for bound in bounds])
    optimum = _solve(
        soft, months >= later, variants.widened(program, elastic.program), probabilities, control
    )
    return Solution(stated.case, program, stated.index, elastic.combined(optimum.values)) if optimum else None


def _ties(stated: Formulation, now: np.ndarray) -> Sequence[TieBreaker]:
    """Of a plan's tie-breakers, those that bear on risk, for the months being decided."""
    ties: list[TieBreaker] = []
    for tie in stated.order.tie_breakers:
        if isinstance(tie, MinMax):
            ties.append(MinMax(tie.matrix[np.flatnonzero(tie.matrix @ now)]))
        elif tie == "cost":
            ties.append(tie)
    return ties


def _solve(
    stated: Formulation, later: np.ndarray, variants: Variants, probabilities: Vector, control: Control
) -> Optimum | None:
    stages = TwoStage(stated.program, later, variants, probabilities)
    program, order, start = stages.program, stated.order, None
    if len(probabilities) > 1:
        start = stages.start(_basis_of(variants.of(stated.program, 0), order, control))
        if caution := stated.case.system.caution:
            wider, order = with_caution(
                program, order, stages.costs(order.objectives[-1]), probabilities, caution
            )
            start = np.insert(
                start, program.columns, np.zeros(wider.columns - program.columns, dtype=np.int8)
            )
            program, start = wider, np.pad(start, (0, len(probabilities)), constant_values=BASIC)
    outcome = replace(stated, program=program, order=order).solve(control, start)
    return outcome.optimum if outcome.converged else None


def _basis_of(program: Program, order: LexicographicOrder, control: Control) -> Statuses:
    lp = Lp(program, control)
    lp.set_option("presolve", "off")  # A basis is then left even where there is no solution.
    lp.minimise(program.objectives[order.objectives[0]])
    return lp.basis()
