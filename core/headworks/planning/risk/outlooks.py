"""What a replayed operator believes of the months ahead. It never holds the months that will really come."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from headworks.common.errors import InputError
from headworks.solver.program import Vector
from headworks.system.ensemble import Ensemble, quantiles
from headworks.system.forecasts import natural_ids
from headworks.system.history import RECENT, History
from headworks.system.schema import System


@dataclass(frozen=True)
class Outlook:
    values: Vector
    """By scenario, id and month, from the month after the present one."""
    weights: Vector
    distances: Vector
    """How unlike the last few months each scenario's were."""

    @property
    def probabilities(self) -> Vector:
        return np.asarray(self.weights / self.weights.sum())

    def nearest(self, count: int | None) -> "Outlook":
        """Where too many are equally near, they are taken evenly and not from the front."""
        spread = np.arange(len(self.weights)) * 0.6180339887 % 1
        kept = np.lexsort((spread, self.distances))[:count]
        return Outlook(self.values[kept], self.weights[kept], self.distances[kept])

    def mean(self) -> "Outlook":
        return _certain(np.tensordot(self.probabilities, self.values, 1))

    def dry(self, natural: np.ndarray, quantile: float) -> "Outlook":
        """Each month's natural flows at that quantile, and the rest at their mean."""
        low = quantiles(self.values, self.probabilities, [quantile])[0]
        return _certain(np.where(natural[:, None], low, self.mean().values[0]))


def _certain(values: Vector) -> Outlook:
    return Outlook(values[None], np.ones(1), np.zeros(1))


def natural_among(system: System, ids: list[str]) -> np.ndarray:
    return np.isin(ids, natural_ids(system))


class OtherScenarios:
    """The scenarios with other weather. In a tree, it is the branches of the node that has been reached."""

    def __init__(self, system: System, truth: Ensemble, own: Vector) -> None:
        self._truth, self._own, self._histories = truth, own, truth.histories()
        weather = natural_among(system, truth.ids) & np.isin(truth.ids, truth.varying())
        flows = truth.values[:, weather if weather.any() else slice(None)].reshape(len(truth.names), -1)
        self._weathers = np.unique(flows, axis=0, return_inverse=True)[1].ravel()
        self._compared = weather if weather.any() else np.isfinite(truth.values).all(axis=(0, 2))

    def __call__(self, scenario: int, t: int, length: int) -> Outlook:
        truth, nodes = self._truth, self._histories[:, t]
        branches = np.bincount(np.unique(np.column_stack([nodes, self._weathers]), axis=0)[:, 0])
        others = (
            nodes == nodes[scenario] if branches.min() > 1 else self._weathers != self._weathers[scenario]
        )
        if not others.any():
            return _certain(self._own[:, t + 1 : t + 1 + length])
        totals = truth.values[:, self._compared, max(0, t + 1 - RECENT) : t + 1].sum(axis=(1, 2))
        ahead = truth.values[others, :, t + 1 : t + 1 + length]
        return Outlook(ahead, truth.probabilities[others], np.abs(totals - totals[scenario])[others])


class OtherYears:
    """The years of the record outside `hidden`, which gives the months being run or looked ahead into."""

    def __init__(
        self,
        system: System,
        truth: Ensemble,
        own: Vector,
        history: History,
        hidden: Callable[[int, int], range],
    ) -> None:
        self._truth, self._own, self._history, self._hidden = truth, own, history, hidden
        self._natural = history.natural_rows(system)

    def __call__(self, scenario: int, t: int, length: int) -> Outlook:
        history, hidden = self._history, self._hidden(scenario, t)
        month = history.month(self._truth.origins[scenario] + t + 1)
        openings = history.openings(month, length, outside=hidden)
        if not openings:
            raise InputError.at("record", "", "it is too short: no other year is left to plan on.")
        values = np.tile(self._own[:, t + 1 : t + 1 + length], (len(openings), 1, 1))
        values[:, : len(history.ids)] = history.traces(openings, length)
        recent = self._truth.values[scenario, self._natural, max(0, t + 1 - RECENT) : t + 1]
        return Outlook(values, np.ones(len(openings)), history.distances(openings, self._natural, recent))
