"""The limits on tanks: none may run dry, or end the run lower, that does not with the existing pipes."""

import numpy as np

from headworks.pipe_design.epanet.model import Model
from headworks.pipe_design.epanet.runs import Run
from headworks.solver.program import Indices, Vector

DAY = 86_400
EMPTY = 1e-3  # metres above the minimum level
_ALLOWANCE = 0.005  # metres
_RESERVE = 0.05  # Of a tank's range. It must keep this much, unless it keeps less now.
_DEPTH = 10.0  # A reservoir's volumes count as levels in a tank of this depth that holds the run's demand.


class Storage:
    """The tanks, and then each reservoir that the existing network fills at times: it stands for a tank."""

    def __init__(self, model: Model, existing: Run) -> None:
        inventory = model.inventory
        self._first, self.tanks = inventory.junctions, inventory.tanks
        tanks = [tank.node for tank in self.tanks]
        peak = max(step.demand for step in existing.steps)
        filled = np.max([step.inflows for step in existing.steps], axis=0) > 0.01 * peak + 1e-9
        filled &= model.is_imported and model.duration > 0 and peak > 0
        reservoirs = [node for node in (np.flatnonzero(filled) + self._first).tolist() if node not in tanks]
        self.nodes: Indices = np.array(tanks + reservoirs, dtype=np.int64)
        demand = np.mean([step.demand for step in existing.steps]) * model.duration
        self.areas = np.array([tank.area for tank in self.tanks] + [demand / _DEPTH] * len(reservoirs))
        self._floors = inventory.elevation[tanks]
        levels = self.levels(existing)
        self.min_final = np.minimum(levels[0], self.final_levels(existing)) - _ALLOWANCE
        self.allows_cycles = False
        """Whether a tank may end low if it refills on the last day, as when its pump follows its level."""
        self.can_allow_cycles = bool(self.tanks) and model.duration >= 2 * DAY
        ranges = np.array(
            [tank.max_level - tank.min_level for tank in self.tanks] + [-np.inf] * len(reservoirs)
        )
        self._min_peaks = np.minimum(levels[0], self._last_peaks(existing)) - _RESERVE * ranges
        self.min_lowest = np.full(len(self.nodes), -np.inf)
        for at, tank in enumerate(self.tanks):
            if (spare := levels[:, at].min() - tank.min_level) > EMPTY:
                self.min_lowest[at] = tank.min_level + min(
                    spare / 2, _RESERVE * (tank.max_level - tank.min_level)
                )

    def levels(self, run: Run) -> Vector:
        """By step and tank or reservoir."""
        own, count = self.nodes - self._first, len(self.tanks)
        inflows = np.array([step.inflows[own] for step in run.steps])
        lapses = np.diff([step.seconds for step in run.steps])[:, None]
        levels: Vector = (
            np.vstack([np.zeros(len(own)), np.cumsum(inflows[:-1] * lapses, axis=0)]) / self.areas
        )
        levels[:, :count] = np.array([step.heads[own[:count]] for step in run.steps]) - self._floors
        return levels

    def final_levels(self, run: Run) -> Vector:
        """A run of a single step has them after a day of its flows."""
        final: Vector = self.levels(run)[-1]
        if len(run.steps) == 1:
            final = final + run.steps[0].inflows[self.nodes - self._first] * DAY / self.areas
        return final

    def margins(self, run: Run) -> tuple[Vector, Vector]:
        """Metres to spare at the lowest, and at the end."""
        final = self.final_levels(run) - self.min_final
        if self.allows_cycles:
            final = np.maximum(final, self._last_peaks(run) - self._min_peaks)
        return self.levels(run).min(axis=0) - self.min_lowest, final

    def _last_peaks(self, run: Run) -> Vector:
        """The highest levels of the last day."""
        last_day = [step.seconds >= run.steps[-1].seconds - DAY for step in run.steps]
        peaks: Vector = self.levels(run)[last_day].max(axis=0)
        return peaks
