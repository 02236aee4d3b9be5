"""Solving a case, with its closed months held as they ran."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from headworks.common.control import Control
from headworks.common.results import Status
from headworks.planning.blending.reporting import exceeded_limits, quality_conflicts
from headworks.planning.blending.solve import Blended
from headworks.planning.constraints import FAMILIES
from headworks.planning.constraints.demands import DEMAND
from headworks.planning.model.case import Case
from headworks.planning.model.limits import Bound, Violations, relaxed, without
from headworks.planning.model.solution import Solution
from headworks.planning.results import Conflict, PlanResult
from headworks.planning.solve.formulation import Formulation, formulate
from headworks.planning.solve.infeasibility import (
    VIOLATION,
    find_conflicts,
    minimise_violation,
    violations_at,
    with_slacks,
)
from headworks.planning.solve.warm_start import remember, warm_start
from headworks.solver.basis import Basis
from headworks.solver.curves import Outcome
from headworks.solver.elastic import Elastic
from headworks.solver.lexicographic import LexicographicOrder, Optimum
from headworks.solver.linear_model import sums_matrix
from headworks.solver.program import Vector

_MAX_TRIES = 30  # at sparing a limit; each is a solve
_CUTTING_ROUNDS = 10


@dataclass(frozen=True)
class Solved:
    formulation: Formulation
    """What was solved in the end, to be solved again with changes."""
    outcome: Outcome
    breaches: Violations = field(default_factory=dict)
    """Limits of the case's own formulation that were violated."""
    elastic: Elastic | None = None
    find_conflicts: Callable[[], list[Conflict]] = list
    softened: list[Bound] = field(default_factory=list)
    """The limits of `elastic`."""
    spending: Optimum | None = None
    """The plan to give, where it spends a budget. Marginal costs are still those of `outcome`."""

    @property
    def status(self) -> Status:
        if self.outcome.optimum is None:
            return "infeasible" if self.outcome.proved else "not_found"
        if not self.outcome.converged:
            return "not_found"
        return "optimal" if self.outcome.proved else "feasible"

    @property
    def values(self) -> Vector:
        assert self.outcome.optimum is not None
        values = (self.spending or self.outcome.optimum).values
        return self.elastic.combined(values) if self.elastic else values

    def breaches_at(self, optimum: Optimum | None) -> Violations:
        """For another solution of the same program."""
        if not (self.elastic and optimum):
            return self.breaches
        own = {bound: amount for bound, amount in self.breaches.items() if bound not in self.softened}
        return own | violations_at(self.elastic, optimum, self.softened)

    def solution(self) -> Solution:
        formulation = self.formulation
        return Solution(formulation.case, formulation.program, formulation.index, self.values)


def solve_case(case: Case, control: Control, basis: Basis | None = None) -> Solved:
    return solve_as_ran(formulate(case), control, basis)


def solve_as_ran(formulation: Formulation, control: Control, basis: Basis | None = None) -> Solved:
    if formulation.blending:
        return _with_quality(formulation, solve_as_ran(formulation.unblended(), control, basis), control)
    if not formulation.case.past.closed:
        return solve_freely(formulation, control, basis)
    closed, ran = formulation.case.past.closed, formulation.as_ran
    limits = formulation.bounds()
    exceeded = {
        bound: past
        for bound in limits
        if bound.entry in ran and (past := bound.side * (ran[bound.entry] - bound.value)) > 0
    }
    fixed = formulation.with_program(formulation.program.with_bounds((e, v, v) for e, v in ran.items()))
    # Metered flows never quite fit the main's curves, so those always need slack.
    if not formulation.program.family("head"):
        solved = solve_freely(fixed, control, basis)
        if solved.outcome.optimum:
            return replace(solved, breaches=exceeded)

    history = [b for b in limits if b.last < closed and b.entry not in ran and b.limit is not DEMAND]
    carried = [bound for bound in limits if bound.last >= closed and bound.limit.carried]

    def conflicts_without(lifted: list[Bound]) -> Callable[[], list[Conflict]]:
        return lambda: find_conflicts(fixed.with_program(without(fixed.program, lifted)), control)

    unreachable = _out_of_reach(fixed, history, carried, control)
    if unreachable is None:
        outcome = replace(fixed, program=without(fixed.program, history + carried)).solve(control)
        return Solved(
            fixed, Outcome(None, outcome.proved), find_conflicts=conflicts_without(history + carried)
        )
    if unreachable and not _some_past_allows(formulation.case, control):
        return Solved(fixed, Outcome(None, proved=True), find_conflicts=conflicts_without(history))
    elastic, soft = with_slacks(fixed, history + unreachable)
    solved = solve_freely(soft, control, basis)
    if solved.outcome.optimum is None:
        return replace(solved, find_conflicts=conflicts_without(history + carried))
    breaches = exceeded | violations_at(elastic, solved.outcome.optimum, history + unreachable)
    return replace(solved, breaches=breaches, elastic=elastic, softened=history + unreachable)


def solve_in_hindsight(first: Formulation, as_ran: Solved, outlook: PlanResult, control: Control) -> Solved:
    """Closed months are free again, but for what was consumed and lost. A breach may recur.

    Ties go to what was really done, so that only differences that save something show.
    """
    again = formulate(replace(first.case, approved=outlook, hindsight=True))
    if again.blending:
        again = replace(again, blending=again.blending.widened(exceeded_limits(first.case.system, outlook)))
    breaches = {}
    for bound, amount in as_ran.breaches.items():
        family, index = first.program.keys[bound.entry]
        breaches[replace(bound, entry=again.program.entries[family][index])] = amount
    solved = solve_freely(again.with_program(relaxed(again.program, breaches)), control)
    return replace(solved, breaches=breaches, find_conflicts=list)


def solve_freely(
    formulation: Formulation, control: Control, basis: Basis | None = None, *, near: Optimum | None = None
) -> Solved:
    outcome = formulation.solve(control, None if near else warm_start(formulation, basis, control), near=near)
    formulation, outcome = _with_cuts(formulation, outcome, control)
    if basis and outcome.optimum:
        remember(formulation, outcome.optimum.basis, basis)
        basis.iterations = outcome.optimum.iterations
    return Solved(formulation, outcome, find_conflicts=lambda: find_conflicts(formulation, control))


def _with_cuts(formulation: Formulation, outcome: Outcome, control: Control) -> tuple[Formulation, Outcome]:
    """Where all of the families' cuts cannot be met, those that keep the flows are tried."""
    for _ in range(_CUTTING_ROUNDS):
        if outcome.optimum is None or not outcome.converged:
            break
        best, program = outcome.optimum, formulation.program
        solution = Solution(formulation.case, program, formulation.index, best.values)
        cuts = [cut for family in FAMILIES for cut in family.cuts(solution)]
        mild = [cut for cut in cuts if cut.keeps_flows]
        for chosen in filter(None, [cuts, mild][: 1 + (mild != cuts)]):
            rows, ones = sums_matrix([cut.terms for cut in chosen], program.columns), np.ones(len(chosen))
            trial = formulation.with_program(program.with_rows(rows, 0 * ones, np.inf * ones, ones))
            again = trial.solve(control, near=best.as_start(program, trial.program))
            if again.optimum and again.converged and not _supplies_less(again.optimum, best):
                formulation, outcome = trial, replace(again, proved=False)
                break
        else:
            break
    return formulation, outcome


def _supplies_less(optimum: Optimum, before: Optimum) -> bool:
    names = before.program.objectives.keys() & {"shortage", VIOLATION}
    return any(optimum.value_of(name) > before.value_of(name) * (1 + 1e-3) + 1e-4 for name in names)


def _with_quality(formulation: Formulation, plain: Solved, control: Control) -> Solved:
    """Quality limits hold in the open months. Where the closed ones are to blame, they are relaxed."""
    case = formulation.case
    assert formulation.blending is not None
    blending = formulation.blending.from_month(case.past.closed)
    if plain.outcome.optimum is None or not plain.outcome.converged or not blending.limits:
        return plain
    limited = replace(plain.formulation, blending=blending)
    outcome = limited.blender(control).solve(plain.outcome)
    nearest = outcome.nearest if isinstance(outcome, Blended) else {}
    if nearest and case.past.closed and _quality_was_within_reach(case, control):
        room = {bound: level * (1 + bound.side * 1e-6) for bound, level in nearest.items()}
        limited = replace(limited, blending=blending.widened(room))
        outcome = replace(limited.blender(control).solve(plain.outcome), proved=False)
    breaches = plain.breaches_at(outcome.optimum)
    conflicts = quality_conflicts(case.system, nearest, outcome.proved)
    return replace(
        plain, formulation=limited, outcome=outcome, breaches=breaches, find_conflicts=lambda: conflicts
    )


def _quality_was_within_reach(case: Case, control: Control) -> bool:
    afresh = formulate(case.reopened()).without_tie_breaking()
    blending = afresh.blending and afresh.blending.from_month(case.past.closed)
    limited = replace(afresh, blending=blending if blending and blending.limits else None)
    return limited.solve(control).optimum is not None


def _out_of_reach(
    fixed: Formulation, history: list[Bound], carried: list[Bound], control: Control
) -> list[Bound] | None:
    """The fewest carried limits that must be violated, so that none is violated to come nearer to another."""
    program = without(fixed.program, history)
    lifted = replace(fixed, program=program, order=LexicographicOrder(fixed.order.objectives))

    def violated(limits: list[Bound]) -> Violations | None:
        elastic, optimum = minimise_violation(lifted, limits, control)
        return violations_at(elastic, optimum, limits) if optimum else None

    found = violated(carried)
    if found is None:
        return None
    needed = sorted(found, key=found.__getitem__)
    for bound in needed[:_MAX_TRIES] if len(needed) > 1 else []:
        rest = [other for other in needed if other != bound]
        if violated(rest) is not None:
            needed = rest
    return needed


def _some_past_allows(case: Case, control: Control) -> bool:
    """Whether the limits could hold had the closed months gone otherwise: if not, they are not to blame."""
    afresh = formulate(case.reopened()).without_tie_breaking().unblended()
    early = [bound for bound in afresh.bounds() if bound.last < case.past.closed and not bound.limit.carried]
    outcome = afresh.with_program(without(afresh.program, early)).solve(control)
    return outcome.optimum is not None or not outcome.proved
