"""Why there is no plan: which limits clash, and the least that they would have to give."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from headworks.common import months
from headworks.common.control import Control
from headworks.common.formatting import format_list, format_number
from headworks.planning.model.family import Limit, limits_of, name_limits, name_mend, widened
from headworks.planning.results import Conflict
from headworks.planning.solve.formulation import Formulation
from headworks.solver.elastic import Elastic, soften
from headworks.solver.lexicographic import LexicographicOrder, Optimum
from headworks.solver.program import Program
from headworks.system.schema import System

GIVE = "give"
Mends = dict[Limit, float]


def find_conflicts(formulation: Formulation, control: Control) -> list[Conflict]:
    system, program = formulation.case.system, formulation.program
    # An outage or a forecast can take a max below its min, which no amount of flow can mend.
    crossed = {
        limit: float(limit.bound - program.upper[limit.entry])
        for limit in limits_of(program)
        if limit.side < 0 and limit.bound > program.upper[limit.entry]
    }
    conflicts = [_crossing(system, limit, amount) for limit, amount in crossed.items()]
    formulation = formulation.with_program(widened(program, crossed))
    limits = [limit for limit in limits_of(formulation.program) if limit.last >= formulation.case.past.closed]
    elastic, optimum = least_give(formulation, limits, control)
    if optimum is None:
        return conflicts
    mends = given(elastic, optimum, limits)
    binding = holding(elastic, optimum, limits)
    group = _groups(optimum)
    otherwise: Mends = {}
    if any(limit.family == "demand" for limit in mends):
        others = [limit for limit in limits if limit.family not in ("demand", "supplied")]
        spared, second = least_give(formulation, others, control)
        otherwise = given(spared, second, others) if second else {}

    def group_of(limit: Limit) -> int:
        return int(group[elastic.moved(limit.entry)])

    labels = list(dict.fromkeys(map(group_of, sorted(mends, key=lambda limit: limit.first))))
    if len(labels) > 1 and not set(map(group_of, otherwise)) <= set(labels):
        otherwise = {}  # There is no telling which conflict the rest belongs to.
    for label in labels:
        conflicts.append(
            _conflict(
                system,
                {limit: amount for limit, amount in mends.items() if group_of(limit) == label},
                [limit for limit in binding if group_of(limit) == label],
                {
                    limit: amount
                    for limit, amount in otherwise.items()
                    if len(labels) == 1 or group_of(limit) == label
                },
            )
        )
    return conflicts


def with_give(formulation: Formulation, limits: list[Limit]) -> tuple[Elastic, Formulation]:
    """The same plan, in which these limits give as little as they can before any goal is looked at."""
    elastic = soften(formulation.program, [limit.soft(formulation.program) for limit in limits], GIVE)
    ranking = LexicographicOrder([GIVE, *formulation.ranking.objectives], formulation.ranking.tie_breakers)
    return elastic, replace(formulation, program=elastic.program, ranking=ranking)


def least_give(
    formulation: Formulation, limits: list[Limit], control: Control
) -> tuple[Elastic, Optimum | None]:
    elastic, soft = with_give(formulation, limits)
    outcome = replace(soft.unblended(), ranking=LexicographicOrder([GIVE])).solve(control)
    return elastic, outcome.optimum if outcome.converged else None


def given(elastic: Elastic, optimum: Optimum, limits: list[Limit]) -> Mends:
    amounts, program = elastic.given(optimum.values), elastic.program
    gave = np.flatnonzero(amounts > 1e-8 * elastic.given(program.scale))
    return {limits[position]: float(amounts[position]) for position in gave}


def holding(elastic: Elastic, optimum: Optimum, limits: list[Limit]) -> list[Limit]:
    """The limits that take part in the clash."""
    return [limit for limit in limits if optimum.duals[0][elastic.moved(limit.entry)] * limit.side < 0]


def _groups(optimum: Optimum) -> np.ndarray:
    """A label for each entry. Rows with a dual are the proof of a conflict, and those that touch are one."""
    program: Program = optimum.program
    proof = sparse.diags_array((optimum.duals[0][program.columns :] != 0).astype(float)) @ abs(program.matrix)
    proof.eliminate_zeros()
    return np.asarray(
        connected_components(sparse.block_array([[None, proof.T], [proof, None]]), directed=False)[1]
    )


def _crossing(system: System, limit: Limit, amount: float) -> Conflict:
    unit, when = system.volume_unit, limit.months(system)
    message = (
        f"{limit.id} must carry {format_number(limit.bound)} {unit} in {months.describe(when)}, but an outage or "
        f"forecast leaves it room for {format_number(limit.bound - amount)}. "
        f"To mend it, {name_mend(system, {limit: amount})}."
    )
    relaxations = [limit.relaxed(system, amount)]
    return Conflict(
        message=message, ids=[limit.id], months=when, amount=amount, unit=unit, relaxations=relaxations
    )


def _conflict(system: System, mends: Mends, binding: list[Limit], otherwise: Mends) -> Conflict:
    mends = _over_conditions(mends)
    everything = [*mends, *(limit for limit in binding if limit not in mends)]
    when = sorted({month for limit in everything for month in limit.months(system)})
    unit = next(iter(mends)).kind.unit or system.volume_unit
    sizes = [size for limit, size in mends.items() if (limit.kind.unit or system.volume_unit) == unit]
    amount = sum(sizes) if unit == system.volume_unit else max(sizes)  # Heads do not add up over months.
    if all(limit.family == "demand" for limit in mends):
        message = _shortfall(system, everything, amount, otherwise)
    else:
        clash = (
            " cannot all hold"
            if len({(limit.id, limit.field) for limit in everything}) > 1
            else " cannot hold"
        )
        message = (
            f"{_gap(everything, f'{format_number(amount)} {unit}')} in {months.describe(when)}: "
            f"{name_limits(system, everything)}{clash}. "
            f"The least that mends it is to {_name_mends(system, mends)}."
        )
    return Conflict(
        message=message,
        ids=list(dict.fromkeys(limit.id for limit in everything)),
        months=when,
        amount=amount,
        unit=unit,
        relaxations=[limit.relaxed(system, size) for limit, size in mends.items()],
    )


def _gap(limits: list[Limit], amount: str) -> str:
    stores = {(limit.id, limit.side) for limit in limits if limit.family in ("storage", "final_storage")}
    if len(stores) != 1 or any(limit.kind.unit for limit in limits):
        return f"Limits clash by {amount}"
    ((name, side),) = stores
    return f"Reservoir {name} must shed {amount}" if side > 0 else f"Reservoir {name} falls {amount} short"


def _shortfall(system: System, limits: list[Limit], amount: float, otherwise: Mends) -> str:
    demands = [limit for limit in limits if limit.family == "demand"]
    held_by = [limit for limit in limits if limit.family != "demand"]
    names = list(dict.fromkeys(limit.id for limit in demands))
    needed, unit = sum(limit.bound for limit in demands), system.volume_unit
    when = months.describe(month for limit in demands for month in limit.months(system))
    cause = f"given {name_limits(system, held_by)}" if held_by else "as no link brings water"
    mend = f"{_name_mends(system, otherwise)}; or " if otherwise else ""
    return (
        f"{format_list(names)} need{'s' * (len(names) == 1)} {format_number(needed)} {unit} in {when}, but can get only "
        f"{format_number(needed - amount)} {cause}: a shortfall of {format_number(amount)} {unit}. "
        f"To mend it, {mend}give {names[0] if len(names) == 1 else 'them'} a shortage cost."
    )


def _over_conditions(mends: Mends) -> Mends:
    """A head limit is one number for all of a month's flow conditions, so only its largest give counts."""
    largest = {
        (limit.id, limit.side, limit.first) if limit.family == "head" else limit: limit
        for limit in sorted(mends, key=mends.__getitem__)
    }
    kept = set(largest.values())
    return {limit: amount for limit, amount in mends.items() if limit in kept}


def _name_mends(system: System, mends: Mends) -> str:
    by_field: dict[tuple[str, str], Mends] = {}
    for limit, amount in sorted(_over_conditions(mends).items(), key=lambda mend: -mend[1]):
        by_field.setdefault((limit.id, limit.field), {})[limit] = amount
    return format_list([name_mend(system, alike) for alike in by_field.values()], most=4)
