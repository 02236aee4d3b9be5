"""The solver's values, by asset and month."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from headworks.planning import results
from headworks.planning.model.case import Key
from headworks.planning.solve.solving import Solved
from headworks.solver.program import Vector
from headworks.system.assets import Asset


class Reading:
    def __init__(self, solved: Solved) -> None:
        self.case, self.system = solved.formulation.case, solved.formulation.case.system
        self.program = program = solved.formulation.program
        self.horizon = self.system.horizon
        values = solved.values[: program.columns]
        size, floor = program.scale[: program.columns], program.lower[: program.columns]
        # The solver's tolerance lets a value sit a hair under 0, which no volume or share can.
        values = np.where((np.abs(values) < 1e-11 * size) | (values < 0) & (floor >= 0), 0.0, values)
        self._labels = solved.formulation.labels
        self._values: Vector = values
        self._costs: Vector = program.objectives["cost"] * values + 0.0
        self._energy: Vector = program.objectives["energy"] * values + 0.0

    def values(self, family: str) -> dict[Any, float]:
        members = self.program.family(family)
        return dict(zip(members, self._values[list(members.values())].tolist(), strict=True))

    def summed(self, *families: str) -> dict[Key, float]:
        sums: dict[Key, float] = defaultdict(float)
        for family in families:
            for index, value in self.values(family).items():
                sums[index[:2]] += value
        return sums

    def volumes(self, assets: Sequence[Asset], *families: str) -> list[float]:
        return self._monthly(assets, families, [self._values])[0]

    def spending(self, assets: Sequence[Asset], *families: str) -> list[list[float]]:
        """The costs, and the energy."""
        return self._monthly(assets, families, [self._costs, self._energy])

    def _monthly(
        self, assets: Sequence[Asset], families: Sequence[str], by_column: list[Vector]
    ) -> list[list[float]]:
        """Added up for each asset and then each month. What a pump station has is counted in its link."""
        places = {asset.id: place for place, asset in enumerate(assets)}
        places |= {row.id: places[row.link] for row in self.system.pump_stations if row.link in places}
        owners = np.full(len(self._labels.names) + 1, -1)
        for family in families:
            span = self._labels.families.get(family, slice(0))
            owners[span] = [places.get(name[1], -1) for name in self._labels.names[span]]
        owner = owners[self._labels.series[: self.program.columns]]
        counted = np.flatnonzero(owner >= 0)
        cells = owner[counted] * self.system.months + self._labels.month[counted]
        return [
            np.bincount(cells, amounts[counted], len(assets) * self.system.months).astype(float).tolist()
            for amounts in by_column
        ]

    def energy_of(self, entry: int) -> float:
        return float(self._energy[entry])

    def origin(self, slot: Key) -> results.Origin:
        return self.case.past.origins.get(slot, "planned")

    def origins(self, family: str) -> Iterator[results.Origin]:
        known = self.case.past.origins
        return map(self.origin, self.program.family(family)) if known else repeat("planned")
