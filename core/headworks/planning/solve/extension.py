"""What a user's `extra_constraints` function does to the Pyomo model, as part of the program."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo import core as pyo
from pyomo.common.errors import InfeasibleConstraintException
from scipy import sparse

from headworks.common.errors import InputError
from headworks.common.formatting import format_list
from headworks.planning.model.builder import Model
from headworks.planning.model.components import Limit
from headworks.planning.model.plan_tables import Violation
from headworks.solver.program import Program, Vector, power_of_two
from headworks.solver.pyomo_model import PyomoModel, compile_in_order

EXTRA = Limit(
    "extra_constraint", "lower bound", "upper bound", unit="", signed=True, period=True, carried=True, per=""
)
OWN_OBJECTIVE = "own objective"


@dataclass(frozen=True)
class Extension:
    variables: list[Any]
    """The Pyomo variable of each column."""
    added: list[tuple[str, Any, float, float]]
    """The name, expression and bounds of each of the user's constraints."""
    lifted: set[str]
    """The assets that had a constraint deactivated or a bound widened."""
    tolerance: float

    def audit(
        self, violations: list[Violation], values: Vector, breached: set[str]
    ) -> tuple[list[Violation], list[str]]:
        """The violations that stand, and warnings of those that the user allowed. Loads the values."""
        for variable, value in zip(self.variables, values.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)
        standing = [violation for violation in violations if violation.id not in self.lifted]
        for name, body, lower, upper in self.added:
            value = pyo.value(body)
            excess = max(lower - value, value - upper)
            if name not in breached and excess > self.tolerance + 1e-6 * abs(value):
                standing.append(Violation(name, f"it is violated by {excess:.9g}"))
        allowed = format_list([str(v) for v in violations if v.id in self.lifted], most=3)
        warning = (
            f"With the constraints that extra_constraints lifted, the plan breaks its system: {allowed}."
        )
        return standing, [warning] * bool(allowed)


def extend(model: Model, built: PyomoModel) -> tuple[Program, Extension]:
    """Call the user's function. A bound that it tightens, or a variable that it fixes, becomes a row."""
    assert model.case.extra_constraints is not None
    own = model.declared.to_program(model.scale_of)
    model.case.extra_constraints(built.model, model.system)
    program, compiled = _compiled(built)
    n, own_n, own_rows = program.columns, own.columns, own.matrix.shape[0]
    old = np.concatenate([np.arange(own_n), n + np.arange(own_rows)])
    program.scale[old] = own.scale
    widened = (program.lower[old] < own.lower) | (program.upper[old] > own.upper)
    changed = abs(program.matrix[:own_rows, :own_n] - own.matrix).sum(axis=1) > 1e-9 * abs(own.matrix).sum(
        axis=1
    )
    widened[own_n:] |= changed
    fixed = np.array([variable.fixed for variable in built.variables], dtype=bool)
    widened[:own_n] &= ~fixed
    lifted = {own.keys[entry][1][0] for entry in np.flatnonzero(widened).tolist()}

    parts = [*compiled.variables, *compiled.constraints]
    tightened = old[(program.lower[old] > own.lower) | (program.upper[old] < own.upper)]
    lower, upper = program.lower.copy(), program.upper.copy()
    program.lower[old], program.upper[old] = (
        np.minimum(lower[old], own.lower),
        np.maximum(upper[old], own.upper),
    )
    held = np.flatnonzero(fixed)
    program.lower[held], program.upper[held] = own.lower[held], own.upper[held]
    equal = lower[tightened] == upper[tightened]
    everything = sparse.vstack([sparse.eye_array(n), program.matrix], format="csr")
    program = program.with_rows(
        everything[tightened],
        np.where(equal | (lower[tightened] > program.lower[tightened]), lower[tightened], -np.inf),
        np.where(equal | (upper[tightened] < program.upper[tightened]), upper[tightened], np.inf),
        program.scale[tightened],
    )
    extra = [*parts[n + own_rows :], *(parts[entry] for entry in tightened)]
    program = _named(program, own, extra, model.system.months)
    added = [
        (part.name, getattr(part, "body", part), program.lower[entry], program.upper[entry])
        for entry, part in enumerate(extra, n + own_rows)
    ]
    objectives = {name: np.pad(costs, (0, n - own_n)) for name, costs in own.objectives.items()}
    for costs in program.objectives.values():
        if not np.allclose(costs, objectives[model.system.objective], rtol=1e-9, atol=0):
            objectives[OWN_OBJECTIVE] = costs
            model.warn("The objective is that of extra_constraints. Marginal costs are in its terms.")
    tolerance = 1e-6 * float(program.scale[n + own_rows :].max(initial=0.0))
    return replace(program, objectives=objectives), Extension(compiled.variables, added, lifted, tolerance)


def _compiled(built: PyomoModel) -> tuple[Program, PyomoModel]:
    def refuse(cause: str) -> InputError:
        return InputError.at("extra_constraints", "", cause)

    objectives = list(built.model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise refuse(f"{format_list([o.name for o in objectives])} are all active. Deactivate all but one.")
    try:
        return compile_in_order(built.model, built.variables, built.constraints)
    except (ValueError, InfeasibleConstraintException) as error:
        raise refuse(f"only linear constraints can be solved. {error}") from None


def _named(program: Program, own: Program, extra: list[Any], months: int) -> Program:
    """With the plan's own names, and a name, a scale and a span of months for each of the user's rows."""
    n, shift = program.columns, program.columns - own.columns
    entries = {
        name: {index: entry + shift * (entry >= own.columns) for index, entry in members.items()}
        for name, members in own.entries.items()
    }
    rows, named = program.matrix.tocsr(), {}
    for entry, part in enumerate(extra, len(own.lower) + shift):
        span = slice(*rows.indptr[entry - n : entry - n + 2])
        columns = rows.indices[span]
        size = np.abs(rows.data[span] * program.scale[columns]).max(initial=0.0)
        program.scale[entry] = power_of_two(size if 0 < size < math.inf else 1.0)
        indices = [own.keys[column][1] for column in columns.tolist() if column < own.columns]
        when = [index[1] for index in indices if len(index) > 1] or [0, months - 1]
        named[part.name, min(when), max(when)] = entry
    return replace(program, entries=entries | {EXTRA.name: named})
