"""Choosing a tree from candidate pipes: every tree where they are few, else by exchanging branches."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from headworks.pipe_design.budget import Budget, OutOfTime
from headworks.pipe_design.formulation import Formulation
from headworks.pipe_design.graph import Tree, nearest_tree
from headworks.pipe_design.network import Network
from headworks.pipe_design.outcome import Outcome
from headworks.pipe_design.trees import TreeSizing
from headworks.solver.highs import Statuses

Layout = frozenset[int]  # the candidates that are built

_FEW = 2000  # Up to this many trees are all tried.
_PATIENCE = 20  # rounds without a gain
_SEARCH_SHARE = 0.7  # of the time; the rest is for sizing the best layouts exactly


def choose_layout(network: Network, budget: Budget, seed: int) -> Outcome:
    search = _Search(network, budget, np.random.default_rng(seed))
    complete = timed_out = False
    try:
        complete = search.explore()
    except OutOfTime:
        timed_out = True
    return replace(search.size_exactly(complete), timed_out=timed_out or budget.seconds_left <= 0)


class _Search:
    def __init__(self, network: Network, budget: Budget, random: np.random.Generator) -> None:
        self._network, self._budget, self._random = network, budget, random
        self._formulation = Formulation(network)
        self._required = np.flatnonzero(~network.candidate).tolist()
        self._candidates = frozenset(np.flatnonzero(network.candidate).tolist())
        self._estimates: dict[Layout, tuple[float, float]] = {}
        self._basis: Statuses | None = None
        self._reserve = min((1 - _SEARCH_SHARE) * budget.seconds_left, 1e9)
        self._best: tuple[Outcome, TreeSizing] | None = None
        self._sized: dict[Layout, Outcome] = {}

    def explore(self) -> bool:
        """Whether every tree was tried."""
        trees = [nearest_tree(self._network, self._network.length), self._shortest()]
        starts = [frozenset(np.flatnonzero(tree.holds).tolist()) & self._candidates for tree in trees]
        best = min(map(self._improve, starts), key=self._estimate)
        if self._count_trees(trees[0]) <= _FEW:
            self._try_all(best)
            return True
        rounds = idle = 0
        while idle < _PATIENCE and rounds < self._budget.rounds:
            layout = best
            for _ in range(self._random.integers(2, 6)):
                layout = next(self._exchanges(layout))
            layout, rounds, idle = self._improve(layout), rounds + 1, idle + 1
            if self._estimate(layout) < self._estimate(best):
                best, idle = layout, 0
        return False

    def size_exactly(self, complete: bool) -> Outcome:
        """Size layouts exactly, the most promising first, until none of the rest can do better."""
        ranked = sorted(self._estimates, key=self._estimates.__getitem__)
        with suppress(OutOfTime):
            for layout in ranked:
                if self._estimates[layout][1] >= self._cost:
                    break
                self._size(layout)
        bound = min(map(self._bound, ranked), default=-np.inf) if complete else -np.inf
        if self._best is None:
            nearest = None
            with suppress(OutOfTime):
                nearest = self._sizing(ranked[0]).nearest() if ranked else None
            return Outcome("infeasible" if bound == np.inf else "not_found", nearest)
        outcome, sizing = self._best
        outcome = sizing.with_cost_of_more_pressure(outcome)
        if bound >= self._cost * (1 - 1e-9):
            return outcome
        return replace(outcome, status="feasible", lower_bound=bound if complete else None)

    @property
    def _cost(self) -> float:
        return np.inf if self._best is None or self._best[0].cost is None else self._best[0].cost

    def _bound(self, layout: Layout) -> float:
        if layout not in self._sized:
            return self._estimates[layout][1]
        bound = self._sized[layout].lower_bound
        return np.inf if bound is None else bound

    def _size(self, layout: Layout) -> None:
        if layout in self._sized:
            return
        sizing = self._sizing(layout)
        outcome = self._sized[layout] = sizing.solve(quiet=True)
        if outcome.cost is not None and outcome.cost < self._cost:
            self._best = outcome, sizing
            self._budget.report_best(outcome.cost)

    def _tree(self, layout: Layout) -> Tree:
        return Tree(self._network, [*self._required, *sorted(layout)])

    def _shortest(self) -> Tree:
        return Tree(self._network, np.lexsort((self._network.length, self._network.candidate)).tolist())

    def _sizing(self, layout: Layout) -> TreeSizing:
        sizing = TreeSizing(self._formulation, self._tree(layout), self._budget)
        sizing.basis = self._basis
        return sizing

    def _estimate(self, layout: Layout) -> tuple[float, float]:
        if layout not in self._estimates:
            if self._estimates and self._budget.seconds_left < self._reserve:
                raise OutOfTime
            sizing = self._sizing(layout)
            self._estimates[layout], self._basis = sizing.estimate(), sizing.basis
            # With no integer variables, sizing is as quick as this was, and gives a design to report.
            if self._estimates[layout][1] < self._cost and not sizing.has_choices:
                self._size(layout)
        return self._estimates[layout]

    def _exchanges(self, layout: Layout) -> Iterator[Layout]:
        """The layouts that differ by one pipe, in a random order."""
        tree = self._tree(layout)
        pairs = [(new, old) for new in sorted(self._candidates - layout) for old in tree.loop(new)]
        for at in self._random.permutation(len(pairs)):
            new, old = pairs[at]
            if old in layout:
                yield layout - {old} | {new}

    def _improve(self, layout: Layout) -> Layout:
        while True:
            violation, cost = self._estimate(layout)
            enough = (violation * (1 - 1e-9), cost * (1 - 1e-9))
            better = next(
                (other for other in self._exchanges(layout) if self._estimate(other) < enough), None
            )
            if better is None:
                return layout
            layout = better

    def _try_all(self, start: Layout) -> None:
        """Any tree can be reached from any other by exchanges."""
        seen, waiting = {start}, [start]
        for layout in waiting:
            self._estimate(layout)
            fresh = [other for other in self._exchanges(layout) if other not in seen]
            seen.update(fresh)
            waiting += fresh

    def _count_trees(self, tree: Tree) -> float:
        """Kirchhoff's theorem, on the loops that the candidates make."""
        loops = tree.loops[:, self._network.candidate]
        return round(float(np.exp(min(np.linalg.slogdet(loops @ loops.T)[1], 50.0))))
