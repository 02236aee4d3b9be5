"""One plan for a whole scenario or record, all of it known."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from headworks.common.control import Control, Within
from headworks.common.errors import SolverError
from headworks.planning.model.case import Case
from headworks.planning.model.solution import Solution
from headworks.planning.risk.deciding import elastic_limits
from headworks.planning.solve.formulation import Formulation, formulate
from headworks.planning.solve.infeasibility import VIOLATION
from headworks.planning.solve.relaxation import count_hard_choices, relaxed_from
from headworks.solver.lexicographic import LexicographicOrder, Optimum

_CURVED_MONTHS = 36  # Over more, curves and blending are relaxed.
_EXACT_CHOICES, _EXACT_SECONDS = 1200, 45.0  # Past either, integer choices are too.
KEEP_WATER = ["let go", "passed on"]


def exact_if_quick(stated: Formulation, control: Control) -> tuple[Formulation, Optimum | None, bool]:
    """What was solved, its optimum, and whether nothing was relaxed."""
    system, closed = stated.case.system, stated.case.past.closed
    straight = system.months <= _CURVED_MONTHS or not (stated.curves or stated.blending)
    relaxed = relaxed_from(stated, closed)
    if straight and count_hard_choices(stated.program) <= _EXACT_CHOICES:
        exact = relaxed_from(stated, system.months)
        with suppress(SolverError):
            outcome = exact.solve(
                Within(control, 0, 1, _EXACT_SECONDS if len(exact.program.free_integers) else np.inf)
            )
            if outcome.optimum is None or (outcome.converged and outcome.optimum.proved):
                return exact, outcome.optimum, True
    return relaxed, relaxed.solve(control).optimum, False


def with_foresight(case: Case, control: Control) -> tuple[Solution | None, bool]:
    """Also whether it is exact. If it is not, its cost is a lower bound."""
    stated = formulate(replace(case, tight=True), direct=True)
    stated = replace(stated, order=LexicographicOrder(stated.order.objectives, KEEP_WATER))
    _, optimum, exact = exact_if_quick(stated, control)
    if optimum:
        return Solution(case, stated.program, stated.index, optimum.values), exact
    elastic, _ = elastic_limits(stated, case.system.months)
    order = LexicographicOrder([VIOLATION, *stated.order.objectives], KEEP_WATER)
    _, optimum, exact = exact_if_quick(replace(stated, program=elastic.program, order=order), control)
    if optimum is None:
        return None, exact
    return Solution(case, stated.program, stated.index, elastic.combined(optimum.values)), exact
