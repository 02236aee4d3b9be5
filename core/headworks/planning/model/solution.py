"""The solver's values, by asset and month."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from headworks.planning import results
from headworks.planning.model.case import Case, Key
from headworks.planning.model.index import ProgramIndex
from headworks.solver.program import Program, Vector
from headworks.system.assets import Asset


class Solution:
    def __init__(self, case: Case, program: Program, index: ProgramIndex, values: Vector) -> None:
        self.case, self.system, self.horizon = case, case.system, case.system.horizon
        self.program, self.index, n = program, index, program.columns
        values = values[:n]
        # The solver's tolerance lets a value sit just under 0, which no volume or share can.
        noise = (np.abs(values) < 1e-11 * program.scale[:n]) | (values < 0) & (program.lower[:n] >= 0)
        self.columns: Vector = np.where(noise, 0.0, values)
        self.costs: Vector = program.objectives["cost"] * self.columns + 0.0
        self.energy: Vector = program.objectives["energy"] * self.columns + 0.0

    def values(self, name: str) -> dict[Any, float]:
        """A variable's values, by its index."""
        members = self.program.family(name)
        return dict(zip(members, self.columns[list(members.values())].tolist(), strict=True))

    def summed(self, *names: str) -> dict[Key, float]:
        """Their values, added up by asset and month."""
        sums: dict[Key, float] = defaultdict(float)
        for name in names:
            for index, value in self.values(name).items():
                sums[index[:2]] += value
        return sums

    def volumes(self, assets: Sequence[Asset], name: str) -> list[float]:
        """A variable's sum for each asset and then each month."""
        return self.by_asset(assets, [self.columns], self.index.components.get(name, slice(0)))[0]

    def spending(self, assets: Sequence[Asset]) -> list[list[float]]:
        """The costs, and the energy, of all the variables of each asset in each month."""
        return self.by_asset(assets, [self.costs, self.energy])

    def by_asset(
        self, assets: Sequence[Asset], by_column: list[Vector], series: slice = slice(None)
    ) -> list[list[float]]:
        """Each vector, added up for each asset and then each month. A pump station counts in its link."""
        places = {asset.id: place for place, asset in enumerate(assets)}
        places |= {row.id: places[row.link] for row in self.system.pump_stations if row.link in places}
        owners = np.full(len(self.index.names) + 1, -1)
        owners[:-1][series] = [places.get(name[1], -1) for name in self.index.names[series]]
        owner = owners[self.index.series[: self.program.columns]]
        counted = np.flatnonzero(owner >= 0)
        cells = owner[counted] * self.system.months + self.index.month[counted]
        return [
            np.bincount(cells, amounts[counted], len(assets) * self.system.months).astype(float).tolist()
            for amounts in by_column
        ]

    def origin(self, key: Key) -> results.Origin:
        return self.case.past.origins.get(key, "planned")

    def origins(self, name: str) -> Iterator[results.Origin]:
        return map(self.origin, self.program.family(name)) if self.case.past.origins else repeat("planned")
