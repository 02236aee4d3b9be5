"""Which of several equally cheap plans is given: the one that an operator would choose."""

import zlib
from collections.abc import Sequence
from itertools import product, starmap
from typing import Any

import numpy as np
from scipy import sparse

from headworks.planning.model.case import Case
from headworks.solver.program import Indices, Program, Vector, power_of_two
from headworks.solver.tie_breakers import Deviations, MinMax, Spread, TieBreaker
from headworks.system.assets import Asset

APPROVED, STEADINESS = "approved", "steadiness"


def with_tie_breakers(case: Case, program: Program) -> tuple[Program, list[TieBreaker]]:
    """The program with the linear ones among its objectives, and all of them in order."""
    ties = _Ties(case, program)
    program = program.with_objective("let go", ties.let_go()).with_objective("passed on", ties.passed_on())
    order: list[TieBreaker] = [
        ties.cuts(),
        "let go",
        "passed on",
        ties.fullness(),
        ties.steadiness(),
        ties.moved(),
    ]
    if near := ties.approved():
        # An approved plan is no reason to let water go that is now wanted, or to cut one user alone.
        order.insert(0 if case.hindsight else 3, near)
    return program, order


class _Ties:
    def __init__(self, case: Case, program: Program) -> None:
        self.case, self.system, self.program = case, case.system, program
        self.size = power_of_two(case.typical)
        self.flows, self.draws = self._by_month("flow"), self._by_month("draw")
        self.sooner = 2 - np.arange(self.system.months) / self.system.months
        """A weight for each month, which falls from 2 to 1."""

    def _by_month(self, name: str) -> Indices:
        """The columns of a variable that every asset of a table has, by asset and month."""
        return np.fromiter(self.program.family(name).values(), np.int64).reshape(-1, self.system.months)

    def _picking(self, columns: Indices, weights: Vector | float = 1.0) -> Any:
        """A row for each of these columns."""
        count = columns.size
        cells = (
            np.broadcast_to(weights, columns.shape).ravel().astype(float),
            columns.ravel(),
            np.arange(count + 1),
        )
        return sparse.csr_array(cells, shape=(count, self.program.columns))

    def _stated(self, assets: Sequence[Asset], field: str) -> Vector:
        return np.array([self.system.series(getattr(row, field)) for row in assets]).reshape(
            -1, self.system.months
        )

    def cuts(self) -> MinMax:
        """The share of each demand that is cut in each month."""
        rows, cuts = self.program.family("demand"), self.program.family("shortage")
        entries = np.fromiter((rows[index[:2]] for index in cuts), np.int64)
        columns, wanted = np.fromiter(cuts.values(), np.int64), self.program.upper[entries]
        counted = wanted > 1e-6 * self.size
        demands, places = np.unique(entries[counted], return_inverse=True)
        cells = 1 / wanted[counted], (places, columns[counted])
        return MinMax(sparse.csr_array(cells, shape=(len(demands), self.program.columns)))

    def let_go(self) -> Vector:
        """Water that leaves the system, or runs past an intake, and the more the sooner it does.

        Leakage counts for most, or water would be sent round a leaking main to be rid of it.
        """
        system, costs = self.system, np.zeros(self.program.columns)
        costs[self._by_month("outflow")] = self.sooner
        for (name, t), column in self.program.family("spill").items():
            costs[column] = self.sooner[t] * (self.case.assets[name].spill_to is None)
        costs[self.draws[[row.river_flow is not None for row in system.sources]]] = -self.sooner
        if costs.any():
            leaking = [place for place, link in enumerate(system.links) if link.loss]
            costs[self.flows[leaking]] = 3 * self._stated([system.links[k] for k in leaking], "loss").clip(0)
        return costs

    def passed_on(self) -> Vector:
        """Likewise for spill within the system, and water sent straight from one reservoir to another."""
        costs, stores = np.zeros(self.program.columns), {row.id for row in self.system.reservoirs}
        costs[self._by_month("spill")] = self.sooner
        costs[self.flows[[k.from_ in stores and k.to in stores for k in self.system.links]]] = self.sooner
        return np.where(self.program.lower[: len(costs)] < 0, 0.0, costs)

    def approved(self) -> Deviations | None:
        plan, flows = self.case.approved, self.program.family("flow")
        if not plan or plan.volume_unit != self.system.volume_unit:
            return None
        position = {month: t for t, month in enumerate(self.system.horizon)}
        volumes = {flows.get((row["link"], position.get(row["month"]))): row["volume"] for row in plan.flows}
        volumes.pop(None, None)
        columns, target = np.fromiter(volumes, np.int64), np.fromiter(volumes.values(), float)
        return Deviations(APPROVED, self._picking(columns), target, np.ones(len(target)), self.size, 100.0)

    def fullness(self) -> Spread:
        """How full each reservoir is, set against the others in the same month."""
        reservoirs = self.system.reservoirs
        order = sorted(range(len(reservoirs)), key=lambda place: reservoirs[place].id)
        columns, tops = self._by_month("storage")[order], self._stated(reservoirs, "max")[order]
        counted = (tops > 1e-6 * self.size) & (tops < 1e6 * self.size)
        return Spread(self._picking(columns[counted], 1 / tops[counted]), np.nonzero(counted)[1])

    def steadiness(self) -> Deviations:
        """The change from month to month of each source, and of each link that is a well, pump or works."""
        system = self.system
        cells, pumped = {cell.id for cell in system.aquifers}, {row.link for row in system.pump_stations}
        works = [
            bool(
                k.cost
                or k.energy
                or k.min_running
                or k.running_cost
                or k.id in pumped
                or k.from_ in cells
                or k.to in cells
            )
            for k in system.links
        ]
        columns = np.concatenate([self.draws, self.flows[works]])
        plant = [
            *system.sources,
            *(link for link, counted in zip(system.links, works, strict=True) if counted),
        ]
        before = np.array([row.previous_volume for row in plant], dtype=float)
        known = ~np.isnan(before)
        changes = self._picking(columns[:, 1:]) - self._picking(columns[:, :-1])
        matrix = sparse.vstack([self._picking(columns[known, 0]), changes], format="csr")
        target = np.pad(before[known], (0, changes.shape[0]))
        return Deviations(STEADINESS, matrix, target, np.ones(len(target)), self.size, 1.0)

    def moved(self) -> Deviations:
        """Weights that leave one best plan whatever the solver's path, and that move no water for nothing.

        They depend on ids and not on the order of rows. Each link's drifts smoothly with the month, so that
        equally cheap links take turns by season and not at random.
        """
        ids, t = [link.id.encode() for link in self.system.links], np.arange(self.system.months)
        seeds = [0, *(zlib.crc32(b"%d" % month) for month in range(self.system.months))]
        drawn = np.fromiter(starmap(zlib.crc32, product(ids, seeds)), float).reshape(len(ids), -1) / 2**32
        own, jitter = drawn[:, :1], drawn[:, 1:]
        weights = ((1 + own) * (1 + t / 256) + jitter * own / 4096).ravel()
        return Deviations("moved", self._picking(self.flows), np.zeros(len(weights)), weights, self.size)
