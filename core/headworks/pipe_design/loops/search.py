"""The seeded search for a looped network's design.

A round reroutes the water, finds a split design by successive linear programming (SLP), and perturbs the
design that has one diameter a pipe. Work is counted in rounds, so only a time limit makes two runs differ.
"""

from collections.abc import Iterator

import numpy as np

from headworks.common.formatting import format_list
from headworks.pipe_design.budget import Budget, OutOfTime
from headworks.pipe_design.graph import Tree, nearest_tree
from headworks.pipe_design.loops.local_search import LocalSearch
from headworks.pipe_design.loops.slp import Slp
from headworks.pipe_design.loops.states import Hydraulics, State
from headworks.pipe_design.network import Design, Mask, Network
from headworks.pipe_design.outcome import Outcome

_CUT_SHORT = "Time ran out in the first round, so this design may cost many times too much. Allow more time."
_STEPS = (-2, -1, -1, 1, 1, 2, 3)  # through the catalogue, in a perturbation


def search_loops(network: Network, budget: Budget, seed: int) -> Outcome:
    search, infeasible = _Search(network, budget, np.random.default_rng(seed)), _is_infeasible(network)
    timed_out = False
    try:
        search.run(1 if infeasible or not network.has_choices else budget.rounds)
    except OutOfTime:
        timed_out = True
    best = search.best
    if best.valid:
        return Outcome("feasible", best.design, best.cost, warnings=() if search.rounds else (_CUT_SHORT,))
    # Where there is only one design, simulating it is the proof.
    proved = infeasible or (not network.has_choices and np.isfinite(best.violation))
    remedies = () if infeasible else tuple(_remedies(network, search.looped, best))
    return Outcome(
        "infeasible" if proved else "not_found", best.design, warnings=remedies, timed_out=timed_out
    )


def _remedies(network: Network, looped: Mask, nearest: State) -> Iterator[str]:
    """What no search can change, and the nearest design runs up against."""
    problem = network.problem
    backwards = looped & (nearest.flows < 0).any(axis=0)
    pumps = zip(problem.pumps, network.pump_edge, strict=True)
    if against := [pump for pump, edge in pumps if pump.pipe and backwards[edge]]:
        yield (
            "A booster in a loop pushes from its pipe's `from` to its `to`, and in the nearest design water "
            f"runs the other way at {format_list([pump.id for pump in against])}. Try swapping the ends of "
            f"{format_list([str(pump.pipe) for pump in against])}."
        )


def _is_infeasible(network: Network) -> bool:
    """Whether some node is out of reach of every pump and source, or the sources give too little."""
    inlets = slice(len(network.problem.pipes), None)
    highest = network.level[inlets].max() + network.max_lift.sum()
    if (network.demands < 0).any():  # An inflow can raise the head to any height.
        highest = np.inf
    too_little = network.demands.sum(axis=1).max() > network.max_flow[inlets].sum() * (1 + 1e-5)
    return bool(network.min_head.max() > highest + 1e-4 or too_little)


class _Search:
    def __init__(self, network: Network, budget: Budget, random: np.random.Generator) -> None:
        self._network, self._budget, self._random = network, budget, random
        self._split = network.problem.sizing == "split"
        self._hydraulics = Hydraulics(network, nearest_tree(network, network.length))
        self.looped = self._hydraulics.looped
        self._local = LocalSearch(self._hydraulics, budget)
        self._slp = Slp(self._hydraulics, budget)
        self.rounds = self._idle = 0
        largest = np.eye(network.counts.max())[network.counts - 1]
        idle_pumps = np.zeros((network.loadings, len(network.pump_edge)))
        self.best = self._hydraulics.solve(Design(largest, idle_pumps, self._hydraulics.signs))
        self._best_single = self.best
        self._current = self.best  # what is perturbed; it may cost a little more than the best
        self._best_split: tuple[float, State] | None = None  # the best SLP result, with its merit

    def run(self, rounds: float) -> None:
        self._consider(self._slp.set_pumps(self.best))
        patience = 20 + 5 * int(self._hydraulics.looped.sum())
        while self.rounds < rounds and self._idle < patience:
            self._report_best()
            self._idle += 1
            self._reroute()
            if self._wants_singles:
                self._perturb()
            self.rounds += 1

    @property
    def _wants_singles(self) -> bool:
        # Limits on flow rule whole sizes in or out, which SLP cannot see past and perturbation can.
        stepped = np.isfinite(self._network.capacity).any() or self._network.scouring_flow.any()
        return not self._split or not self.best.valid or bool(stepped)

    def _report_best(self) -> None:
        self._budget.report_best(self.best.cost if self.best.valid else None, self.rounds)

    def _offer(self, state: State) -> None:
        if state.beats(self.best):
            if state.violation < 0.999 * self.best.violation or state.cost < (1 - 1e-5) * self.best.cost:
                self._idle = 0
            self.best = state
            self._report_best()

    def _reroute(self) -> None:
        start = self._slp.from_tree(self._next_tree())
        if start is None:
            return
        merit, split = self._slp.optimise(start)
        if self._best_split is None or merit < self._best_split[0] * (1 - 1e-4):
            self._best_split, self._idle = (merit, split), 0
        if self.best.valid and merit > self.best.cost:
            return
        if self._split:
            self._offer(self._slp.finish(split))
        if self._wants_singles:
            self._consider(self._polish(self._hydraulics.with_sizes(split.sizes, split)))

    def _next_tree(self) -> Tree:
        """Mostly the best split design's tree with a few branches exchanged, and now and then a fresh one."""
        network, random = self._network, self._random
        if self._best_split is None and not self.rounds:
            return self._hydraulics.tree
        if self._best_split is None or random.random() < 0.2:
            return nearest_tree(network, network.length * random.lognormal(0, 0.7, network.edges))
        flows = np.abs(self._best_split[1].flows).max(axis=0)
        tree = Tree(network, np.argsort(-flows, kind="stable").tolist())
        for _ in range(random.integers(1, 4)):
            chord = int(random.choice(np.flatnonzero(~tree.holds)))
            if pipes := [edge for edge in tree.loop(chord) if network.length[edge]]:
                # Cutting a loop where little flows changes least, and is likeliest to pay.
                odds = 1 / (flows[pipes] + network.typical_flow)
                cut, kept = random.choice(pipes, p=odds / odds.sum()), np.flatnonzero(tree.holds)
                tree = Tree(network, [chord, *kept[kept != cut].tolist()])
        return tree

    def _perturb(self) -> None:
        """Resize a few pipes at random, and run the local search from there."""
        network, random = self._network, self._random
        free = np.flatnonzero(network.counts > 1)
        # The larger the network, the more a perturbation costs and the less of it one touches.
        count = min(20, 1 + 1000 // network.edges)
        for _ in range(count if len(free) else 0):
            edges = random.choice(free, min(len(free), int(random.integers(1, 5))), replace=False)
            sizes = self._current.sizes.copy()
            sizes[edges] += random.choice(_STEPS, len(edges))
            sizes = np.clip(sizes, 0, network.counts - 1)
            if (held := sizes != self._current.sizes).any():
                self._consider(self._polish(self._hydraulics.with_sizes(sizes, self._current), held))

    def _polish(self, state: State, held: Mask | None = None) -> State:
        has_pumps = len(self._network.pump_edge) > 0
        # Pipes and pumps can each make up for the other, so they take turns at going first.
        if has_pumps and self._random.random() < 0.5:
            state = self._slp.set_pumps(state)
        state = self._local.improve(state, held)
        if has_pumps and (not self._current.valid or state.cost < 1.02 * self._current.cost):
            state = self._local.improve(self._slp.set_pumps(state))
        return state

    def _consider(self, state: State) -> None:
        self._offer(state)
        if state.beats(self._best_single):
            self._best_single = state
            if self._split and state.valid and self._best_split and state.cost < 1.03 * self.best.cost:
                self._offer(self._slp.finish(state))
        leeway = self._random.exponential(0.1 / self._network.edges)  # about a tenth of one pipe's cost
        if state.beats(self._current) or (state.valid and state.cost < self._best_single.cost * (1 + leeway)):
            self._current = state
