"""One round of valuing carry-over water: what a unit more at a year's opening saves on average."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.planning.model.case import Case
from headworks.planning.risk.deciding import elastic_limits
from headworks.planning.risk.timeline import repeated, with_free_end
from headworks.planning.solve.formulation import Formulation, formulate
from headworks.planning.solve.infeasibility import VIOLATION
from headworks.planning.solve.relaxation import relaxed_from
from headworks.planning.solve.variants import envelope, variants_of
from headworks.solver.highs import Lp
from headworks.solver.program import Vector
from headworks.system.assets import Aquifer, LevelValue, Reservoir, StorageValue
from headworks.system.ensemble import written_in
from headworks.system.history import History
from headworks.system.horizon import over
from headworks.system.schema import System

SHARES = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
"""Of each store's range: where water is valued. A curve has two steps between each pair."""
TOPS = np.interp(np.arange(1, 2 * len(SHARES) - 1) / 2, np.arange(len(SHARES)), SHARES)
PENALTY = 10.0  # times the system's highest cost, on a unit of a limit that has no price
MAX_ROUNDS = 40
_CONVERGED = 0.01

Curves = Mapping[str, Sequence[float]]  # each store's value at the `SHARES`


@dataclass(frozen=True)
class Store:
    """`low` and `high` are a reservoir's volumes, or an aquifer cell's levels."""

    row: Reservoir | Aquifer
    low: float
    high: float

    def at(self, share: float) -> float:
        return self.low + share * (self.high - self.low)

    def steps(self, curve: Sequence[float]) -> list[tuple[float, float, float]]:
        """The share full and the volume or level at the top of each step, and its value."""
        middles = TOPS - np.diff(TOPS, prepend=0.0) / 2
        values = np.minimum.accumulate(np.maximum(np.interp(middles, SHARES, curve), 0.0))
        rounded = (
            [float(f"{v:.{digits}g}") for v in own]
            for own, digits in ((TOPS, 3), (map(self.at, TOPS), 9), (values, 5))
        )
        return list(zip(*rounded, strict=True))


def stores_of(system: System) -> list[Store]:
    """Those with a range at the horizon's end. With no max_level, a cell may rise as far as it may fall."""
    stores = []
    for row in system.reservoirs:
        stores.append(
            Store(
                row,
                max(system.series(row.min)[-1], row.dead_storage or 0.0),
                system.series(row.max, math.inf)[-1],
            )
        )
    for cell in system.aquifers:
        if cell.initial_level is not None and cell.volume_per_metre:
            low = system.series(cell.min_level, -math.inf)[-1]
            stores.append(Store(cell, low, system.series(cell.max_level, 2 * cell.initial_level - low)[-1]))
    return [store for store in stores if 0 < store.high - store.low < math.inf]


def with_curves(system: System, stores: Sequence[Store], curves: Curves, factor: float = 1.0) -> System:
    """The curves take the place of those stores' other conditions on the end."""
    changes: dict[str, dict[str, object]] = {}
    for store in stores:
        steps = [(top, factor * value) for _, top, value in store.steps(curves[store.row.id])]
        if isinstance(store.row, Reservoir):
            values = [StorageValue(volume=top, value=value) for top, value in steps]
            changes[store.row.id] = {"final_value": values, "final_min": None, "final_shortfall_cost": None}
        else:
            levels = [LevelValue(level=top, value=value) for top, value in steps]
            changes[store.row.id] = {"final_value": levels, "target_level": None}
    return _changed(system, changes)


def _changed(system: System, changes: Mapping[str, Mapping[str, object]]) -> System:
    tables = {
        t: [row.model_copy(update=changes.get(row.id)) for row in getattr(system, t)]
        for t in ("reservoirs", "aquifers")
    }
    return system.model_copy(update=tables)


def has_converged(before: Curves, after: Curves) -> bool:
    old, new = (np.array([curves[name] for name in after]) for curves in (before, after))
    return bool(np.all(np.abs(new - old) <= _CONVERGED * (np.abs(new) + np.abs(new).mean())))


class Valuation:
    """The year is the last of the horizon. A limit over several years allows each its equal share."""

    def __init__(self, system: System, history: History, *, lift_net_limits: bool = False) -> None:
        self.stores, self.history = stores_of(system), history
        year = with_free_end(repeated(over(system, system.months - 12, 12), 12))
        licences = [
            row.model_copy(
                update={"used": {}, "years": None, "multi_year_max": None}
                | (
                    {"max": min(row.max or math.inf, row.multi_year_max / row.years)}
                    if row.years and row.multi_year_max
                    else {}
                )
            )
            for row in year.licences
        ]
        self.year = year.model_copy(update={"licences": licences})
        if lift_net_limits:  # They are what the view of many years is to give.
            free, valued = {"net_min": None, "net_max": None}, {store.row.id for store in self.stores}
            limited = {cell.group for cell in year.aquifers if cell.id not in valued}
            groups = [
                row if row.id in limited else row.model_copy(update=free) for row in year.aquifer_groups
            ]
            cells = [cell.model_copy(update=free) if cell.id in valued else cell for cell in year.aquifers]
            self.year = self.year.model_copy(update={"aquifer_groups": groups, "aquifers": cells})

    def zero(self) -> dict[str, list[float]]:
        return {store.row.id: [0.0] * len(SHARES) for store in self.stores}

    def summed(
        self, curves: Curves, openings: Sequence[int], control: Control
    ) -> tuple[dict[str, list[float]], bool]:
        """The new curves, added up over those years, and whether any had to break a limit that has no price.

        Reservoirs are drawn down together with aquifers as they are today, and the other way about.
        """
        sums, broken = self.zero(), False
        for kind, field in ((Reservoir, "initial"), (Aquifer, "initial_level")):
            moved = [store for store in self.stores if isinstance(store.row, kind)]
            for place, share in enumerate(np.clip(SHARES, 0.01, 0.99).tolist() if moved else ()):
                control.report(place / len(SHARES), "Valuing stored water")
                year = _changed(self.year, {store.row.id: {field: store.at(share)} for store in moved})
                stated, _, duals, violated = self.planned(year, curves, openings, control)
                broken |= violated
                for store in moved:
                    sums[store.row.id][place] = float(
                        _saving(stated, store.row, duals).sum() / year.price_units
                    )
        return sums, broken

    def planned(
        self, year: System, curves: Curves, openings: Sequence[int], control: Control
    ) -> tuple[Formulation, Vector, Vector, bool]:
        """The relaxed plan for each of those recorded years: its values and duals, by year and entry."""
        ids, values = self.history.ids, self.history.traces(openings, 12)
        year = with_curves(year, self.stores, curves, 1 / (1 + year.discount_rate))
        case = Case(written_in(year, ids, envelope(year, ids, values), 0), tight=True)
        stated = relaxed_from(formulate(case, direct=True), 0)
        own, (elastic, _) = stated.program, elastic_limits(stated, 12)
        program, variants = elastic.program, variants_of(stated, ids, values, 0).widened(own, elastic.program)
        cash = np.abs(own.objectives["cost"])
        cash[
            [
                column
                for name in ("final_step", "running", "started", "fixed_charge")
                for column in own.family(name).values()
            ]
        ] = 0.0
        penalty = PENALTY * (cash.max() or year.price_units) * case.typical * program.objectives[VIOLATION]
        lp, costs = Lp(program, control), program.objectives["cost"] + penalty
        varied, found, duals = (
            np.flatnonzero(
                ((variants.lower != program.lower) | (variants.upper != program.upper)).any(axis=0)
            ),
            [],
            [],
        )
        for k in range(len(values)):
            lp.set_bounds(varied, variants.lower[k, varied], variants.upper[k, varied])
            if not lp.minimise(variants.objectives["cost"][k] + penalty if variants.objectives else costs):
                raise SolverError(
                    f"No plan was found for {self.history.year_name(openings[k])}, even with limits relaxed."
                )
            found.append(lp.values())
            duals.append(lp.duals())
        violated = (
            np.max(np.array(found)[:, own.columns : program.columns], initial=0.0) > 1e-6 * case.typical
        )
        return replace(stated, program=program), np.array(found), np.array(duals), bool(violated)


def _saving(stated: Formulation, row: Reservoir | Aquifer, duals: Vector) -> Vector:
    """By year, for a unit more at the opening."""
    family = stated.program.family
    if isinstance(row, Reservoir):
        return duals[:, family("balance")[row.id, 0]] * (1 - stated.case.system.series(row.loss)[0])
    return duals[:, family("final_steps")[row.id, 11]] - duals[:, family("level_change")[row.id, 0]]
