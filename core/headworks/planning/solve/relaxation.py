"""Linear relaxations, for programs over many scenarios or years that are too slow to solve exactly."""

from dataclasses import replace

import numpy as np

from headworks.planning.model.index import ProgramIndex
from headworks.planning.model.limits import without
from headworks.planning.solve.formulation import Formulation
from headworks.solver.curves import approximated
from headworks.solver.program import Program

# A tie-breaker nearly always makes these choices: not to spill early, or to send water both ways.
_EASY = ("ends_full", "forward")


def count_hard_choices(program: Program) -> int:
    easy = [column for name in _EASY for column in program.family(name).values()]
    return len(np.setdiff1d(program.free_integers, easy))


def exact_until(program: Program, index: ProgramIndex, month: int) -> Program:
    """Integer choices are relaxed from that month on. A restriction is settled by the month before it."""
    decided = index.month[program.integers] - np.isin(
        program.integers, list(program.family("in_force").values())
    )
    return replace(program, integers=program.integers[decided < month])


def relaxed_from(stated: Formulation, month: int) -> Formulation:
    """Exact in the open months before that one, and linear from there on, with no quality limits.

    Closed months are held as they ran, whatever limits that breaks.
    """
    closed, index, program = stated.case.past.closed, stated.index, stated.program
    if closed:
        history = [bound for bound in stated.bounds() if bound.last < closed]
        program = without(program, history).with_bounds((column, v, v) for column, v in stated.as_ran.items())
    program = exact_until(
        replace(program, integers=program.integers[index.month[program.integers] >= closed]), index, month
    )
    lost = set(program.family("evaporated").values())
    later = [curve for curve in stated.curves if index.month[curve.x] >= month]
    program = approximated(program, [c for c in later if c.y not in lost], [c for c in later if c.y in lost])
    curves = [curve for curve in stated.curves if closed <= index.month[curve.x] < month]
    blending = stated.blending and stated.blending.from_month(closed, month)
    return replace(
        stated, program=program, curves=curves, blending=blending if blending and blending.limits else None
    )
