"""A plan's program, for modellers and for other solvers."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.repn.plugins import lp_writer, mps  # noqa: F401  Importing them registers the writers.

from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.planning.model.case import Case
from headworks.planning.model.pyomo_view import as_pyomo
from headworks.planning.replan.prepare import prepare
from headworks.planning.solve.formulation import formulate
from headworks.planning.solve.solving import Solved, solve_as_ran
from headworks.solver.linear_model import LinearModel
from headworks.solver.program import Program
from headworks.system.schema import System
from headworks.system.timeseries import Record


def build_model(system: System) -> Any:
    """Build the plan as a Pyomo `ConcreteModel`, in the system's own units and currency.

    It has `flow[link, month]` and `storage[reservoir, month]`, with months such as `"2027-07"`, and one
    `objective`. A system with curves, blending or higher-priority objectives is solved first: the model
    then holds the tangents at that plan, and those objectives at their optima.

    Args:
        system: The system to model.

    Returns:
        The model, unsolved.

    Raises:
        InputError: If the system is not valid.
    """
    control = Control()
    return _model(prepare(system, None, None, None, control), system.objective, control)


def write_model(
    system: System, path: Path, actuals: list[Record] | None, forecast: list[Record] | None
) -> None:
    """Write the cost-minimising program, whose optimum is the plan's `total_cost` less any `budget_spent`."""
    control, taken = Control(), set[str]()
    model = _model(prepare(system, actuals, forecast, None, control), "cost", control)
    model.name = "headworks"

    def label(part: Any) -> str:
        # The formats allow few characters, and ids that differ only in others must stay apart.
        name = base = re.sub(r"[^A-Za-z0-9_()]", "_", part.name.replace("[", "(").replace("]", ")"))[:200]
        while name in taken:
            name = f"{base}_{len(taken)}_{len(name)}"
        taken.add(name)
        return name

    try:
        model.write(str(path), format=path.suffix.lower()[1:], io_options={"labeler": label})
    except OSError as error:
        raise InputError.at(str(path), "", f"it cannot be written: {error.strerror}.") from None


def _model(case: Case, objective: str, control: Control) -> Any:
    formulation = formulate(case)
    program, first = formulation.program, formulation.order.objectives[0]
    if formulation.curves or formulation.blending or case.past.closed or first != objective:
        program = _final_program(solve_as_ran(formulation, control), objective)
    return as_pyomo(LinearModel.of(program), case.system, formulation.components, objective).model


def _final_program(solved: Solved, objective: str) -> Program:
    stated, optimum = solved.formulation.program, solved.outcome.optimum
    if optimum is None:
        return stated
    program, integers, values = optimum.program, stated.integers, optimum.values
    if not solved.formulation.curved:
        program = program.with_bounds(
            zip(integers, stated.lower[integers], stated.upper[integers], strict=True)
        )
    # A tangent holds only near the plan, so a column that a move limit held stays where it is.
    for name, costs in (optimum.local_costs or {}).items():
        held = np.flatnonzero(costs != program.objectives[name])
        program = program.with_bounds(zip(held, values[held], values[held], strict=True))
    order = [*optimum.order.objectives, *(tie for tie in optimum.order.tie_breakers if isinstance(tie, str))]
    for name in order[: order.index(objective)]:
        program = program.with_objective_held(name, optimum.value_of(name), 1e-9)
    return program
