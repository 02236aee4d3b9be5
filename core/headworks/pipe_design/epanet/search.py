"""The seeded search for one option for each pipe, in which only EPANET's run says that a design is valid.

The first round repairs a starting design and makes it cheaper. Each later one resizes a few pipes at random
and does the same. Work is counted in rounds, so only a time limit makes two runs differ.
"""

from collections.abc import Iterator

import numpy as np

from headworks.pipe_design.budget import Budget
from headworks.pipe_design.epanet import moves
from headworks.pipe_design.epanet.engine import EngineError
from headworks.pipe_design.epanet.moves import Move
from headworks.pipe_design.epanet.sensitivities import Sensitivities
from headworks.pipe_design.epanet.trials import Judge, Trial, violation_of
from headworks.pipe_design.network import Mask
from headworks.solver.program import Indices, Vector

_MAX_RESPONSES = 3_000_000  # pipes × nodes, in one linearisation
_FORGETTING = 0.15  # The chance that a saving which failed is tried again in the next descent.
_RESTARTS = 0.1  # The share of rounds that go back to the first design, in a small network.
_STRICT_SHARE = 0.3  # of the time, for finding a design with which no tank ends lower
_FAR_SHORT = 5.0  # metres of pressure; past this a linearised repair is slow
_FIRST_FUNDS = 0.05  # of a starting design's cost
_STEPS = (-2, -1, -1, 1, 1, 2, 3)  # through the options, in a perturbation
# Controls make up for much of what a pipe takes from a tank, so those predictions are trusted less in turn.
_STAGES = ((0.6, 1.0), (1.0, 1.0), (0.8, 0.1), (0.8, 0.0))  # reach, and the weight on tanks


class Search:
    def __init__(self, judge: Judge, budget: Budget, random: np.random.Generator) -> None:
        self._judge, self._budget, self._random = judge, budget, random
        self._costs, self._offered = judge.network.cost[: judge.pipes], judge.network.offered[: judge.pipes]
        self._largest = judge.network.counts[: judge.pipes] - 1
        self._free = np.flatnonzero(self._largest > 0)
        self._at_once = max(200, _MAX_RESPONSES // len(judge.model.node_ids))
        self.best: Trial | None = None
        self.rounds = 0
        self._deadline = -np.inf  # the seconds left at which a repair gives up
        self._refused = np.zeros_like(self._offered)
        self._tank_gains = np.ones(len(judge.storage.nodes))

    def run(self, starts: list[Indices]) -> None:
        """`starts` are tried in turn, until one can be made valid."""
        if self._judge.storage.can_allow_cycles:
            self._start_with_tanks_high(starts)
        if not (self.best and self.best.valid):
            self._start(starts)
        if self.best is None or not len(self._free):
            return
        current, idle = self._descend(self.best, len(self._free) * 4, 8), 0
        self.rounds, least = 1, np.where(self._offered, self._costs, np.inf).min(axis=1).sum() * (1 + 1e-9)
        while self.rounds < self._budget.rounds and idle < (
            30 + 6 * len(self._free) if self.best.valid else 15
        ):
            before = self.best
            if before.valid and before.cost <= least:
                break
            restart = self._random.random() < _RESTARTS * min(1, 30 / len(self._free))
            if found := self._perturb(starts[0] if restart else current.sizes, 64 if restart else 8):
                leeway = self._random.exponential(0.3 / len(self._free))  # about a third of one pipe's cost
                if found.beats(current) or (found.valid and found.cost < self.best.cost * (1 + leeway)):
                    current = found
            gained = (
                self.best.cost < (1 - 1e-5) * before.cost or self.best.violation < 0.99 * before.violation
            )
            self.rounds, idle = self.rounds + 1, 0 if gained else idle + 1

    def _start_with_tanks_high(self, starts: list[Indices]) -> None:
        """With many tanks that cycle, whether all end high is down to chance. If they do not, allow it."""
        self._deadline = (1 - _STRICT_SHARE) * min(self._budget.seconds_left, 1e9)
        found = self._start(starts[:2] * 3)
        self._deadline = -np.inf
        if (
            not found
            and self.best
            and np.isclose(self.best.violation, violation_of(self.best.margins["tank_falls"]))
        ):
            self._judge.storage.allows_cycles, nearest, self.best = True, self.best.sizes, None
            self._start([starts[0], nearest])

    def _start(self, starts: list[Indices]) -> bool:
        """First on small funds, since enlarging one trunk main can cost more than all the rest save."""
        for at, sizes in enumerate([starts[0], *starts]):
            trial = self._try(sizes)
            ceiling = (1 + _FIRST_FUNDS) * trial.cost if trial and not at else np.inf
            if (repaired := self._repair(trial, 10, ceiling=ceiling)) and repaired.valid:
                return True
            if self._budget.seconds_left < self._deadline:
                break
        return False

    def _perturb(self, start: Indices, most: int) -> Trial | None:
        random, sizes = self._random, start.copy()
        paid = self._costs[np.arange(len(start)), start]
        if random.random() < 0.5 and (odds := paid * (start > 0)).any():  # A pipe that costs much gives way.
            sizes[random.choice(len(start), p=odds / odds.sum())] -= 1
        else:
            pipes = random.choice(self._free, min(len(self._free), int(random.integers(1, 4))), replace=False)
            sizes[pipes] = np.clip(sizes[pipes] + random.choice(_STEPS, len(pipes)), 0, self._largest[pipes])
        held, found = sizes != start, self._try(sizes)
        if found:
            ceiling = (1 + _FIRST_FUNDS) * max(found.cost, paid.sum()) if paid.any() else np.inf
            found = self._repair(found, 5, held, ceiling if self.best and self.best.valid else np.inf)
        if found and found.valid and (sizes > start).any():
            found = self._descend(found, most, 2, held)
        return found and self._descend(found, most, 2)

    def _try(self, sizes: Indices) -> Trial | None:
        try:
            trial = self._judge.try_sizes(sizes)
        except EngineError:  # Some sizes make equations that it cannot solve.
            return None
        if self.best is None or trial.beats(self.best):
            self.best = trial
            self._budget.report_best(trial.cost if trial.valid else None, self.rounds)
        return trial

    def _losses(self, trial: Trial) -> Vector:
        """By pipe, at its peak flow."""
        flows = -trial.run.peak.values[self._judge.model.links]
        return self._judge.network.loss(flows, (np.arange(len(flows)), trial.sizes))[0]

    def _allowed(self, trial: Trial, held: Mask | None) -> Mask:
        allowed: Mask = self._offered & (self._judge.classes >= trial.pressures[:, None])
        return allowed if held is None else allowed & ~held[:, None]

    def _predict(self, trial: Trial, weights: Vector) -> Sensitivities:
        """In a large network, for a draw of the pipes by their weights."""
        self._budget.check()
        pipes = self._free
        if len(pipes) > self._at_once:
            keys = np.log(weights[pipes] + 1e-9) + self._random.gumbel(size=len(pipes))
            pipes = pipes[np.argsort(-keys)[: self._at_once]]
        return Sensitivities(self._judge, trial, pipes)

    def _repair(
        self, trial: Trial | None, steps: int, held: Mask | None = None, ceiling: float = np.inf
    ) -> Trial | None:
        """The nearest to valid that it comes, for less than `ceiling`."""
        nearest, predicted = trial, None
        for _ in range(steps if len(self._free) else 0):
            if (
                trial is None
                or nearest is None
                or nearest.valid
                or self._budget.seconds_left < self._deadline
            ):
                break
            allowed = self._allowed(trial, held)
            changes = list(self._stronger_classes(trial, allowed))
            if not changes:
                predicted = predicted or self._predict(trial, self._losses(trial))
                pipes = predicted.pipes
                funds = ceiling - trial.cost
                changes = moves.repairs(
                    predicted, self._costs[pipes], allowed[pipes], self._tank_gains, funds
                )
            if not changes:
                break
            moved = self._try(_changed(trial.sizes, changes))
            if not self._learn_of_tanks(trial, moved) or (moved and moved.violation < trial.violation):
                trial, predicted = moved, None
            nearest = moved if moved and moved.beats(nearest) else nearest
        return nearest

    def _learn_of_tanks(self, before: Trial, after: Trial | None) -> bool:
        """Whether a repair sent a tank the wrong way, so that the next should try the other.

        A tank that fills faster stops its pump sooner, and can end the run lower for it.
        """
        if after is None:
            return False
        was, now = before.margins["tank_falls"], after.margins["tank_falls"]
        wrong = (was < 0) & (now <= was) & (before.margins["tank_empties"] >= 0)
        self._tank_gains[wrong] = -np.sign(self._tank_gains[wrong]) * self._random.lognormal(
            0, 0.7, wrong.sum()
        )
        self._tank_gains[before.margins["tank_empties"] < 0] = 1.0
        return bool(wrong.any())

    def _stronger_classes(self, trial: Trial, allowed: Mask) -> Iterator[Move]:
        for pipe in np.flatnonzero(trial.margins["pressure_class"] < 0).tolist():
            if len(options := np.flatnonzero(allowed[pipe])):
                yield pipe, int(options[min(np.searchsorted(options, trial.sizes[pipe]), len(options) - 1)])

    def _descend(self, trial: Trial, most: int, patience: int, held: Mask | None = None) -> Trial:
        """Take savings, `most` at a time, until none is left or `patience` single ones fail in a row."""
        self._refused &= self._random.random(self._refused.shape) > _FORGETTING
        refused, failures = self._refused, 0
        stages = _STAGES if len(self._judge.storage.nodes) else _STAGES[:2]
        predicted = None
        while trial.valid and failures < patience:
            paid = self._costs[np.arange(self._judge.pipes), trial.sizes]
            predicted = predicted or self._predict(trial, paid - self._costs[:, 0].clip(max=paid))
            allowed, changes = (self._allowed(trial, held) & ~refused)[predicted.pipes], list[Move]()
            for reach, weight in stages:
                changes = moves.savings(predicted, self._costs[predicted.pipes], allowed, most, reach, weight)
                if len(changes) > min(most, len(self._free)) // 20:
                    break
            if not changes:
                break
            cheaper, changes = self._take(trial, changes)
            if cheaper:
                trial, predicted, most, failures = cheaper, None, max(2 * len(changes), most // 2, 4), 0
            else:
                refused[changes[0]], failures = True, failures + 1
                most = max(most // 2, 4)
        return trial

    def _take(self, trial: Trial, changes: list[Move]) -> tuple[Trial | None, list[Move]]:
        """As many of the changes as give a valid and cheaper design, with a repair if need be."""
        while True:
            found = self._try(_changed(trial.sizes, changes))
            if found and (deficit := -found.margins["min_pressure"].min()) > _FAR_SHORT:
                # Pipes that were each thought to have a way round, and had none together, go back.
                choked = self._losses(found) - self._losses(trial) > min(deficit, 2 * _FAR_SHORT) / 3
                if 0 < choked.sum() < (found.sizes != trial.sizes).sum():
                    found = self._try(np.where(choked, trial.sizes, found.sizes))
            found = self._repair(found, 2, ceiling=trial.cost)
            if found and found.beats(trial):
                return found, changes
            if len(changes) == 1:
                return None, changes
            changes = changes[: max(1, len(changes) // 3)]


def _changed(sizes: Indices, changes: list[Move]) -> Indices:
    sizes = sizes.copy()
    for pipe, option in changes:
        sizes[pipe] = option
    return sizes
