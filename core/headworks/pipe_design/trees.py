"""Sizing one tree. Its flows are known, so the model is exact and its optimum is proved."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from headworks.common.errors import SolverError
from headworks.common.results import Status
from headworks.pipe_design.budget import Budget, OutOfTime
from headworks.pipe_design.formulation import COST, VIOLATION, Formulation
from headworks.pipe_design.graph import Tree
from headworks.pipe_design.network import Design
from headworks.pipe_design.outcome import Outcome
from headworks.solver.highs import Lp, Statuses
from headworks.solver.program import Program, Vector

PROVED = 1e-6  # the relative gap at which a cost counts as optimal


@dataclass(frozen=True)
class _Solved:
    design: Design
    cost: float
    bound: float

    @property
    def proved(self) -> bool:
        return self.cost - self.bound <= 2 * PROVED * abs(self.cost) + 1e-9


class TreeSizing:
    def __init__(self, formulation: Formulation, tree: Tree, budget: Budget) -> None:
        self._formulation, self._tree, self._budget = formulation, tree, budget
        self._network = network = formulation.network
        self._signs = np.where(tree.holds, tree.signs, 1.0)[network.pump_edge]
        usable, unfit = formulation.usable(tree.flows)
        self._usable = usable & tree.holds[:, None]
        overdrawn = np.maximum(tree.flows - network.max_flow * (1 + 1e-9), 0).sum() / network.typical_flow
        self._flow_violation = float((unfit & tree.holds).sum() + overdrawn)
        self._water_cost = float((network.water_cost * tree.flows).sum())
        self.basis: Statuses | None = None
        """The warm start of the next linear program."""

    def estimate(self) -> tuple[float, float]:
        """The minimum violation, and else a lower bound on the cost, from the LP relaxation."""
        if not self._flow_violation and (lp := self._relax(self._program())):
            return 0.0, lp.objective + self._water_cost
        lp = self._relax(self._program(elastic=True), VIOLATION)
        return max(self._flow_violation + (lp.objective if lp else np.inf), 1e-9), np.inf

    @property
    def has_choices(self) -> bool:
        """Whether any variable is an integer: a pipe's size, or the building of a pump."""
        return bool(self._network.whole.any() or self._network.fixed_cost.any())

    def solve(self, quiet: bool = False) -> Outcome:
        program = self._program()
        relaxed = None if self._flow_violation else self._relax(program)
        solved = relaxed and self._solve_mip(program, relaxed, quiet)
        if not relaxed or not solved:
            return Outcome("infeasible", self.nearest())
        prices = None
        if not self.has_choices:
            prices = self._formulation.read(relaxed.duals(), "head", self._network.demands.shape)
        status: Status = "optimal" if solved.proved else "feasible"
        bound = solved.cost if solved.proved else solved.bound
        return Outcome(status, solved.design, solved.cost, bound, pressure_prices=prices)

    def with_cost_of_more_pressure(self, outcome: Outcome) -> Outcome:
        """By solving again, since a whole metre takes the design past where any dual holds."""
        if outcome.status != "optimal" or outcome.cost is None:
            return outcome
        program = self._program()
        program.lower[self._formulation.entries("head")[1]] += 1.0
        with suppress(OutOfTime):
            relaxed = None if np.any(program.lower > program.upper) else self._relax(program)
            solved = relaxed and self._solve_mip(program, relaxed, quiet=True)
            if not solved:
                return replace(outcome, warnings=("No design gives every node one more metre of pressure.",))
            if solved.proved:
                return replace(outcome, cost_of_more_pressure=max(solved.cost - outcome.cost, 0.0))
        return replace(outcome, warnings=("Time ran out before one more metre of pressure was priced.",))

    def nearest(self) -> Design | None:
        """The design that violates the limits on pressure by the fewest metres in all."""
        program = self._program(elastic=True)
        lp = Lp(program, self._budget, integer=self.has_choices)
        violation = program.objectives[VIOLATION]
        if not (lp.search(violation)[0] if self.has_choices else lp.minimise(violation)):
            return None
        return self._formulation.design(lp.values(), self._signs)

    def _program(self, elastic: bool = False) -> Program:
        tree = self._tree
        return self._formulation.at(tree.flows, self._signs, self._usable, cut=~tree.holds, elastic=elastic)

    def _relax(self, program: Program, objective: str = COST) -> Lp | None:
        lp = Lp(program, self._budget, self.basis)
        if not lp.minimise(program.objectives[objective]):
            return None
        self.basis = lp.basis()
        return lp

    def _solve_mip(self, program: Program, relaxed: Lp, quiet: bool) -> _Solved | None:
        """None where it is proved that no integer solution exists."""
        if not self.has_choices:
            return self._solved(self._lowered(program, relaxed.values()), relaxed.objective)
        values = self._rounded_up(program, relaxed.values())
        bound = relaxed.objective
        if values is not None and not quiet:
            self._budget.report_best(self._solved(values, bound).cost)
        with suppress(OutOfTime):
            lp = Lp(program, self._budget, integer=True)
            lp.set_option("mip_rel_gap", PROVED)
            lp.set_option("mip_feasibility_tolerance", 1e-8)
            found, proved_bound = lp.search(program.objectives[COST], values)
            values, bound = lp.values() if found else values, max(bound, proved_bound)
        if values is None and bound < np.inf:
            self._budget.check()
            raise SolverError("The solver stopped with neither a design nor a proof that there is none.")
        if values is None:
            return None
        return self._solved(self._lowered(program, values), bound if bound < np.inf else relaxed.objective)

    def _lowered(self, program: Program, values: Vector) -> Vector:
        return self._formulation.with_lowest_heads(program, program.objectives[COST], values, self._budget)

    def _rounded_up(self, program: Program, values: Vector) -> Vector | None:
        """Each split pipe at the larger of its sizes, and each pump that is used at all built."""
        formulation, whole = self._formulation, np.ceil(values - 1e-9)
        used = formulation.read(whole, "share", self._usable.shape) > 0
        largest = np.where(used, np.arange(used.shape[1]), -1).max(axis=1)
        (edges, options), shares = formulation.entries("share")
        whole[shares] = options == largest[edges]
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[program.integers] = upper[program.integers] = whole[program.integers]
        lp = Lp(replace(program, lower=lower, upper=upper), self._budget)
        return lp.values() if lp.minimise(program.objectives[COST]) else None

    def _solved(self, values: Vector, bound: float) -> _Solved:
        design = self._formulation.design(values, self._signs)
        cost = self._network.cost_of(design, self._tree.flows)
        return _Solved(design, cost, min(cost, bound + self._water_cost))
