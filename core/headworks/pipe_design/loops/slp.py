"""Improving a looped design by successive linear programs, in which the flows may shift a little."""

from collections.abc import Callable
from functools import partial

import numpy as np

from headworks.common.errors import SolverError
from headworks.pipe_design.budget import Budget
from headworks.pipe_design.formulation import COST, VIOLATION, Formulation, Shifts
from headworks.pipe_design.graph import Tree
from headworks.pipe_design.loops.states import Hydraulics, State
from headworks.pipe_design.network import Mask
from headworks.solver.highs import Lp, Statuses
from headworks.solver.program import Program, Vector

_PENALTY = 300.0  # The price of a metre of violation, in typical pipes.
_INSIDE = 1 - 2e-5  # Aiming just inside a limit on flow leaves room for what the linear model gets wrong.


class Slp:
    def __init__(self, hydraulics: Hydraulics, budget: Budget) -> None:
        self._hydraulics, self._budget = hydraulics, budget
        self._network = network = hydraulics.network
        self._formulation = Formulation(network, hydraulics.looped)
        self._basis: Statuses | None = None
        self._merit = np.inf  # the last step's cost, plus its penalty for violations
        largest = network.cost.max(axis=1).mean() + (network.capital_cost + network.fixed_cost).sum()
        running = network.lift_cost(np.full((1, network.edges), network.demands.sum(axis=1).max())).sum()
        water = network.water_cost.sum(axis=0).max() * network.typical_flow
        self._penalty = _PENALTY * (float(largest + running + water) or 1.0)

    def from_tree(self, tree: Tree) -> State | None:
        """The best sizes if all water went by this tree, with the smallest pipes closing its loops."""
        usable, _ = self._formulation.usable(tree.flows)
        program = self._formulation.at(
            tree.flows, self._hydraulics.signs, usable, cut=~tree.holds, elastic=True
        )
        return self._step(program, tree.flows)

    def optimise(self, state: State) -> tuple[float, State]:
        """To near a local optimum, with its merit. Limits on flow bind only the mean of a pipe's sizes."""
        radius, last, stalls = 0.5, np.inf, 0
        for _ in range(40):
            moved = self._step(self._linearised(state, radius), state.flows)
            if moved is None:
                break
            state = moved
            if self._merit > last * (1 - 3e-4):
                radius, stalls = radius / 3, stalls + 1
            last = self._merit
            if stalls == 3:
                break
        return self._merit, state

    def finish(self, state: State) -> State:
        """From near a local optimum to a split design in which every segment keeps every limit."""
        return self._converge(state, 0.2, partial(self._linearised, strict=True))

    def set_pumps(self, state: State) -> State:
        """The best heads for the pumps, with each pipe at the one size that it has."""
        if not len(self._network.pump_edge):
            return state
        return self._converge(state, 0.6, partial(self._linearised, usable=state.design.shares > 0))

    def _converge(self, state: State, radius: float, linearised: Callable[[State, float], Program]) -> State:
        """The best state on the way. Steps shorten as gains fade, until the linear model is exact."""
        best, last = state, np.inf
        for _ in range(30):
            moved = self._step(linearised(state, radius), state.flows)
            if moved is None:
                break
            state, best = moved, moved if moved.beats(best) else best
            if abs(last - self._merit) <= (1e-6 if state.valid else 1e-10) * self._merit or radius < 1e-6:
                break
            if self._merit > last * (1 - 1e-4):
                radius /= 3
            last = self._merit
        return best

    def _linearised(
        self, state: State, radius: float, usable: Mask | None = None, *, strict: bool = False
    ) -> Program:
        """The LP at a state, in a trust region that lets each flow shift by about `radius` of itself."""
        network, flows, capacity = self._network, state.flows, self._network.capacity
        if usable is None:
            usable = self._formulation.usable(flows)[0]
        if strict:
            usable, capacity = self._by_segment(state, usable, min(radius, 0.02))
        room = radius * (np.abs(flows) + 0.3 * network.typical_flow)
        one_way = self._hydraulics.one_way(state.design.lifts)
        floor = np.where(one_way, 0.0, -np.inf)
        # A flow that is past a limit must come back, as far as the step allows.
        lower = np.clip(floor - flows, -room, room / 2)
        upper = np.clip(network.max_flow * _INSIDE - flows, -room / 2, room)
        costs = network.water_cost.copy()
        costs[:, network.pump_edge] += network.power_cost * state.design.lifts
        slopes = np.where(one_way & (flows < 0), 0.0, state.slopes)  # without a closed valve's resistance
        shifts = Shifts(slopes, lower, upper, costs, capacity * _INSIDE, one_way & (flows <= room))
        return self._formulation.at(flows, state.design.signs, usable, shifts=shifts, elastic=True)

    def _by_segment(self, state: State, usable: Mask, grace: float) -> tuple[Mask, Vector]:
        """Drop the sizes that the flow is wrong for, and hold the flow to the narrowest that is laid."""
        network, peak = self._network, np.abs(state.flows).max(axis=0)[:, None]
        laid = state.design.shares > 0
        leeway = 1 + grace * laid  # A size that is laid stays while the flow can come back to it.
        fits = usable & (network.capacity * leeway >= peak) & (network.scouring_flow <= peak * leeway)
        usable = np.where(fits.any(axis=1, keepdims=True), fits, usable)
        narrowest = np.where(laid & fits, network.capacity, np.inf).min(axis=1, keepdims=True)
        return usable, np.minimum(network.capacity, narrowest)

    def _step(self, program: Program, flows: Vector) -> State | None:
        costs = program.objectives[COST] + self._penalty * program.objectives[VIOLATION]
        whole = bool(len(program.integers))
        try:
            lp = Lp(program, self._budget, None if whole else self._basis, integer=whole)
            if whole:
                lp.set_option("mip_max_nodes", 200)
                lp.set_option("mip_rel_gap", 2e-4)
            if not (lp.search(costs)[0] if whole else lp.minimise(costs)):
                return None
        except SolverError:  # One bad start among many is no reason to lose the best design so far.
            self._basis = None
            return None
        self._basis = self._basis if whole else lp.basis()
        values = self._formulation.with_lowest_heads(program, costs, lp.values(), self._budget)
        self._merit = lp.objective + float((self._network.water_cost * flows).sum())
        design = self._formulation.design(values, self._hydraulics.signs)
        state = self._hydraulics.solve(design, flows + self._formulation.read(values, "shift", flows.shape))
        return state if np.isfinite(state.violation) else None
