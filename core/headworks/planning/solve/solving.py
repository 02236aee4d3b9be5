"""Solving a case, with its closed months held as they ran."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from headworks.common.control import Control
from headworks.common.results import Status
from headworks.planning.blending.reporting import passed_limits, quality_conflicts
from headworks.planning.blending.solve import Blended
from headworks.planning.model.case import Case
from headworks.planning.model.family import Limit, limits_of, widened, without
from headworks.planning.results import Conflict, PlanResult
from headworks.planning.solve.formulation import Formulation, formulate
from headworks.planning.solve.infeasibility import Mends, find_conflicts, given, least_give, with_give
from headworks.planning.solve.warm_start import remember, start_for
from headworks.solver.basis import Basis
from headworks.solver.curves import Outcome
from headworks.solver.elastic import Elastic
from headworks.solver.lexicographic import LexicographicOrder
from headworks.solver.program import Vector

_MOST_TRIES = 30  # at sparing a limit; each is a solve


@dataclass(frozen=True)
class Solved:
    formulation: Formulation
    """What was solved in the end, to be solved again with changes."""
    outcome: Outcome
    breaches: Mends = field(default_factory=dict)
    """Limits of the case's own formulation that had to give."""
    elastic: Elastic | None = None
    find_conflicts: Callable[[], list[Conflict]] = list
    softened: list[Limit] = field(default_factory=list)
    """The limits of `elastic`."""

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
        values = self.outcome.optimum.values
        return self.elastic.folded(values) if self.elastic else values


def solve_case(case: Case, control: Control, basis: Basis | None = None) -> Solved:
    return solve_as_ran(formulate(case), control, basis)


def solve_as_ran(formulation: Formulation, control: Control, basis: Basis | None = None) -> Solved:
    if formulation.blending:
        return _with_quality(formulation, solve_as_ran(formulation.unblended(), control, basis), control)
    if not formulation.case.past.closed:
        return solve_freely(formulation, control, basis)
    closed, ran = formulation.case.past.closed, _as_ran(formulation)
    limits = list(limits_of(formulation.program))
    broken = {
        limit: past
        for limit in limits
        if limit.entry in ran and (past := limit.side * (ran[limit.entry] - limit.bound)) > 0
    }
    fixed = formulation.with_program(formulation.program.with_bounds((e, v, v) for e, v in ran.items()))
    # Metered flows never quite fit the main's curves, so with those there is no use in trying them rigid.
    if not formulation.program.family("head"):
        solved = solve_freely(fixed, control, basis)
        if solved.outcome.optimum:
            return replace(solved, breaches=broken)

    history = [limit for limit in limits if limit.last < closed and limit.entry not in ran]
    carried = [limit for limit in limits if limit.last >= closed and limit.kind.carried]
    carried = [limit for limit in carried if limit.family != "rule" or limit.first < closed]

    def conflicts_without(lifted: list[Limit]) -> Callable[[], list[Conflict]]:
        return lambda: find_conflicts(fixed.with_program(without(fixed.program, lifted)), control)

    unreachable = _out_of_reach(fixed, history, carried, control)
    if unreachable is None:
        outcome = replace(fixed, program=without(fixed.program, history + carried)).solve(control)
        return Solved(
            fixed, Outcome(None, outcome.proved), find_conflicts=conflicts_without(history + carried)
        )
    if unreachable and not _some_past_allows(formulation.case, control):
        return Solved(fixed, Outcome(None, proved=True), find_conflicts=conflicts_without(history))
    elastic, soft = with_give(fixed, history + unreachable)
    solved = solve_freely(soft, control, basis)
    if solved.outcome.optimum is None:
        return replace(solved, find_conflicts=conflicts_without(history + carried))
    breaches = broken | given(elastic, solved.outcome.optimum, history + unreachable)
    return replace(solved, breaches=breaches, elastic=elastic, softened=history + unreachable)


def solve_in_hindsight(first: Formulation, as_ran: Solved, outlook: PlanResult, control: Control) -> Solved:
    """Closed months are free again, but for what was consumed and lost. A limit that gave may give as far.

    Ties go to what was really done, so that only differences that save something show.
    """
    again = formulate(replace(first.case, approved=outlook))
    if again.blending:
        again = replace(again, blending=again.blending.widened(passed_limits(first.case.system, outlook)))
    breaches = {}
    for limit, amount in as_ran.breaches.items():
        family, index = first.program.keys[limit.entry]
        breaches[replace(limit, entry=again.program.entries[family][index])] = amount
    solved = solve_freely(again.with_program(widened(again.program, breaches)), control)
    return replace(solved, breaches=breaches, find_conflicts=list)


def solve_freely(formulation: Formulation, control: Control, basis: Basis | None = None) -> Solved:
    outcome = formulation.solve(control, start_for(formulation, basis, control))
    if basis and outcome.optimum:
        remember(formulation, outcome.optimum.basis, basis)
        basis.iterations = outcome.optimum.iterations
    return Solved(formulation, outcome, find_conflicts=lambda: find_conflicts(formulation, control))


def _with_quality(formulation: Formulation, plain: Solved, control: Control) -> Solved:
    """Quality limits hold in the open months. Where the closed ones are to blame, they give as they must."""
    case = formulation.case
    assert formulation.blending is not None
    blending = formulation.blending.from_month(case.past.closed)
    if plain.outcome.optimum is None or not plain.outcome.converged or not blending.limits:
        return plain
    limited = replace(plain.formulation, blending=blending)
    outcome = limited.blender(control).solve(plain.outcome)
    nearest = outcome.nearest if isinstance(outcome, Blended) else {}
    if nearest and case.past.closed and _quality_was_within_reach(case, control):
        room = {limit: level * (1 + limit.side * 1e-6) for limit, level in nearest.items()}
        limited = replace(limited, blending=blending.widened(room))
        outcome = replace(limited.blender(control).solve(plain.outcome), proved=False)
    breaches = plain.breaches
    if plain.elastic and outcome.optimum:
        own = {limit: amount for limit, amount in breaches.items() if limit not in plain.softened}
        breaches = own | given(plain.elastic, outcome.optimum, plain.softened)
    conflicts = quality_conflicts(case.system, nearest, outcome.proved)
    return replace(
        plain, formulation=limited, outcome=outcome, breaches=breaches, find_conflicts=lambda: conflicts
    )


def _quality_was_within_reach(case: Case, control: Control) -> bool:
    afresh = formulate(Case(case.system)).without_ties()
    blending = afresh.blending and afresh.blending.from_month(case.past.closed)
    limited = replace(afresh, blending=blending if blending and blending.limits else None)
    return limited.solve(control).optimum is not None


def _as_ran(formulation: Formulation) -> dict[int, float]:
    volumes = formulation.case.past.volumes
    return {
        entry: volumes[slot]
        for family in ("flow", "draw", "storage")
        for slot, entry in formulation.program.family(family).items()
        if slot in volumes
    }


def _out_of_reach(
    fixed: Formulation, history: list[Limit], carried: list[Limit], control: Control
) -> list[Limit] | None:
    """As few of the carried limits as have to give, so that none is broken to come nearer to another."""
    program = without(fixed.program, history)
    lifted = replace(fixed, program=program, ranking=LexicographicOrder(fixed.ranking.objectives))

    def must_give(limits: list[Limit]) -> Mends | None:
        elastic, optimum = least_give(lifted, limits, control)
        return given(elastic, optimum, limits) if optimum else None

    gave = must_give(carried)
    if gave is None:
        return None
    needed = sorted(gave, key=gave.__getitem__)
    for limit in needed[:_MOST_TRIES] if len(needed) > 1 else []:
        rest = [other for other in needed if other != limit]
        if must_give(rest) is not None:
            needed = rest
    return needed


def _some_past_allows(case: Case, control: Control) -> bool:
    """Whether the limits could hold had the closed months gone otherwise: if not, they are not to blame."""
    afresh = formulate(Case(case.system)).without_ties().unblended()
    early = [
        limit
        for limit in limits_of(afresh.program)
        if limit.last < case.past.closed and not limit.kind.carried
    ]
    outcome = afresh.with_program(without(afresh.program, early)).solve(control)
    return outcome.optimum is not None or not outcome.proved
