"""Why there is no plan: which limits conflict, and the smallest relaxation that fixes them."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from headworks.common import months
from headworks.common.control import Control
from headworks.common.formatting import digits_to_tell, format_list, format_number
from headworks.planning.constraints.demands import DEMAND, SUPPLIED
from headworks.planning.model.components import VOLUME
from headworks.planning.model.limits import Bound, Violations, name_limits, name_relaxation, quantity, relaxed
from headworks.planning.results import Conflict
from headworks.planning.solve.formulation import Formulation
from headworks.solver.elastic import Elastic, soften
from headworks.solver.lexicographic import LexicographicOrder, Optimum
from headworks.solver.program import Program
from headworks.system.schema import System

VIOLATION = "violation"


def find_conflicts(formulation: Formulation, control: Control) -> list[Conflict]:
    system, program = formulation.case.system, formulation.program
    # An outage or a forecast can take a max below its min, which no flow can satisfy.
    crossed = {
        bound: float(bound.value - program.upper[bound.entry])
        for bound in formulation.bounds()
        if bound.side < 0 and bound.value > program.upper[bound.entry]
    }
    conflicts = [_crossing(system, bound, amount) for bound, amount in crossed.items()]
    formulation = formulation.with_program(relaxed(program, crossed))
    bounds = formulation.open_bounds()
    elastic, optimum = minimise_violation(formulation, bounds, control)
    if optimum is None:
        return conflicts
    violations, involved = violations_at(elastic, optimum, bounds), binding(elastic, optimum, bounds)
    group = _groups(optimum)
    otherwise: Violations = {}
    if any(bound.limit is DEMAND for bound in violations):
        others = [bound for bound in bounds if bound.limit not in (DEMAND, SUPPLIED)]
        spared, second = minimise_violation(formulation, others, control)
        otherwise = violations_at(spared, second, others) if second else {}

    def group_of(bound: Bound) -> int:
        return int(group[elastic.moved(bound.entry)])

    labels = list(dict.fromkeys(map(group_of, sorted(violations, key=lambda bound: bound.first))))
    if len(labels) > 1 and not set(map(group_of, otherwise)) <= set(labels):
        otherwise = {}  # There is no telling which conflict the rest belongs to.
    return conflicts + [
        _conflict(
            system,
            {bound: amount for bound, amount in violations.items() if group_of(bound) == label},
            [bound for bound in involved if group_of(bound) == label],
            {b: amount for b, amount in otherwise.items() if len(labels) == 1 or group_of(b) == label},
        )
        for label in labels
    ]


def with_slacks(formulation: Formulation, bounds: list[Bound]) -> tuple[Elastic, Formulation]:
    """The same plan, with the violation of these bounds as its first objective."""
    elastic = soften(formulation.program, [bound.soft(formulation.program) for bound in bounds], VIOLATION)
    order = replace(formulation.order, objectives=[VIOLATION, *formulation.order.objectives])
    return elastic, replace(formulation, program=elastic.program, order=order)


def minimise_violation(
    formulation: Formulation, bounds: list[Bound], control: Control
) -> tuple[Elastic, Optimum | None]:
    elastic, soft = with_slacks(formulation, bounds)
    outcome = replace(soft.unblended(), order=LexicographicOrder([VIOLATION])).solve(control)
    return elastic, outcome.optimum if outcome.converged else None


def violations_at(elastic: Elastic, optimum: Optimum, bounds: list[Bound]) -> Violations:
    slacks = elastic.slacks(optimum.values)
    violated = np.flatnonzero(slacks > 1e-8 * elastic.slacks(elastic.program.scale))
    return {bounds[position]: float(slacks[position]) for position in violated}


def binding(elastic: Elastic, optimum: Optimum, bounds: list[Bound]) -> list[Bound]:
    """The bounds that take part in the conflict."""
    duals, chosen = optimum.duals[0], _other_choices(optimum)
    entries = ((bound, elastic.moved(bound.entry)) for bound in bounds)
    return [bound for bound, entry in entries if duals[entry] * bound.side < 0 or chosen[entry]]


def _other_choices(optimum: Optimum) -> np.ndarray:
    """The rows that would stand in the way if an integer choice in the conflict were made otherwise."""
    program = optimum.program
    block, proof = abs(program.matrix[:, program.integers]), optimum.duals[0][program.columns :] != 0
    return np.pad(block @ (proof @ block) > 0, (program.columns, 0))


def _groups(optimum: Optimum) -> np.ndarray:
    """A label for each entry. Rows with a dual are the proof of a conflict, and those that touch are one."""
    program: Program = optimum.program
    counted = (optimum.duals[0] != 0) | _other_choices(optimum)
    proof = sparse.diags_array(counted[program.columns :].astype(float)) @ abs(program.matrix)
    proof.eliminate_zeros()
    return np.asarray(
        connected_components(sparse.block_array([[None, proof.T], [proof, None]]), directed=False)[1]
    )


def _crossing(system: System, bound: Bound, amount: float) -> Conflict:
    unit, when = bound.unit(system), bound.months(system)
    digits = digits_to_tell(bound.value, amount)
    message = (
        f"{bound.id} must carry {format_number(bound.value, digits)} {unit} in {months.describe(when)}, "
        f"but an outage or forecast leaves it room for {format_number(bound.value - amount, digits)}. "
        f"To fix it, {name_relaxation(system, {bound: amount})}."
    )
    relaxations = [bound.relaxation(system, amount)]
    return Conflict(
        message=message, ids=[bound.id], months=when, amount=amount, unit=unit, relaxations=relaxations
    )


def _conflict(
    system: System, violations: Violations, involved: list[Bound], otherwise: Violations
) -> Conflict:
    violations = _over_conditions(violations)
    everything = [*violations, *(bound for bound in involved if bound not in violations)]
    when = sorted({month for bound in everything for month in bound.months(system)})
    unit = next(iter(violations)).unit(system)
    sizes = [size for bound, size in violations.items() if bound.unit(system) == unit]
    amount = sum(sizes) if unit == system.volume_unit else max(sizes)  # Heads do not add up over months.
    if all(bound.limit is DEMAND for bound in violations):
        message = _shortfall(system, everything, amount, otherwise)
    else:
        several = len({(bound.id, bound.field) for bound in everything}) > 1
        message = (
            f"{_headline(everything, quantity(amount, unit))} in {months.describe(when)}: "
            f"{name_limits(system, everything)} cannot {'all ' * several}hold. "
            f"Smallest fix: {_name_relaxations(system, violations)}."
        )
    return Conflict(
        message=message,
        ids=list(dict.fromkeys(bound.id for bound in everything)),
        months=when,
        amount=amount,
        unit=unit,
        relaxations=[bound.relaxation(system, size) for bound, size in violations.items()],
    )


def _headline(bounds: list[Bound], amount: str) -> str:
    worded = {(b.id, b.limit.headlines[b.side > 0]) for b in bounds if b.limit.headlines}
    if len(worded) != 1 or any(bound.limit.unit != VOLUME for bound in bounds):
        return f"Limits conflict by {amount}"
    ((name, headline),) = worded
    return headline.format(id=name, amount=amount)


def _shortfall(system: System, bounds: list[Bound], amount: float, otherwise: Violations) -> str:
    demands = [bound for bound in bounds if bound.limit is DEMAND]
    held_by = [bound for bound in bounds if bound.limit is not DEMAND]
    names = list(dict.fromkeys(bound.id for bound in demands))
    needed, unit = sum(bound.value for bound in demands), system.volume_unit
    when = months.describe(month for bound in demands for month in bound.months(system))
    cause = f"given {name_limits(system, held_by)}" if held_by else "as no link brings water"
    fix = f"{_name_relaxations(system, otherwise)}; or " if otherwise else ""
    digits = digits_to_tell(needed, amount)
    return (
        f"{format_list(names)} need{'s' * (len(names) == 1)} {format_number(needed, digits)} {unit} "
        f"in {when}, but can get only {format_number(needed - amount, digits)} {cause}: "
        f"a shortfall of {quantity(amount, unit)}. "
        f"To fix it, {fix}give {names[0] if len(names) == 1 else 'them'} a shortage cost."
    )


def _over_conditions(violations: Violations) -> Violations:
    """A head limit is one number for all of a month's flow conditions, so its largest violation counts."""
    largest = {replace(bound, entry=0): bound for bound in sorted(violations, key=violations.__getitem__)}
    kept = set(largest.values())
    return {bound: amount for bound, amount in violations.items() if bound in kept}


def _name_relaxations(system: System, violations: Violations) -> str:
    by_field: dict[tuple[str, str], Violations] = {}
    for bound, amount in sorted(_over_conditions(violations).items(), key=lambda pair: -pair[1]):
        by_field.setdefault((bound.id, bound.field), {})[bound] = amount
    return format_list([name_relaxation(system, alike) for alike in by_field.values()], most=4)
