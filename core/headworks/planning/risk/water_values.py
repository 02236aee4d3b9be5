"""The value of carry-over water, by value iteration over the years of a record."""

from itertools import groupby

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_list, format_number
from headworks.planning.model.case import Case
from headworks.planning.report.report import heading
from headworks.planning.risk.results import NetPumpage, WaterValue, WaterValues
from headworks.planning.risk.stages import Data, Part, Staged
from headworks.planning.risk.valuation import (
    MAX_ROUNDS,
    PENALTY,
    Curves,
    Valuation,
    has_converged,
    with_curves,
)
from headworks.planning.solve.formulation import formulate
from headworks.planning.solve.relaxation import count_hard_choices
from headworks.system.assets import Reservoir
from headworks.system.ensemble import quantiles
from headworks.system.history import History
from headworks.system.schema import System
from headworks.system.size import check_copies

_YEARS_A_PART, _PARTS = 20, 4
_FEWEST_YEARS, _USUAL_ROUNDS = 3, 10


class WaterValueWork(Staged[WaterValues]):
    """`today` is the system with its horizon rolled on, and `stated` as its user keeps it."""

    def __init__(self, stated: System, today: System, history: History) -> None:
        if today.months < 12 or today.objective != "cost":
            cause = "water is valued for a system with 12 months of data or more, and the objective `cost`."
            raise InputError.at(today.name, "", cause)
        self._stated, self._today = stated, today
        self._valuation = valuation = Valuation(today, history, lift_net_limits=True)
        if not valuation.stores:
            cause = "there is no reservoir with a max, or aquifer with levels and a min_level, to value."
            raise InputError.at(today.name, "", cause)
        self._openings = history.openings(valuation.year.start, 12)
        if len(self._openings) < _FEWEST_YEARS:
            raise InputError.at("record", "", f"it has fewer than {_FEWEST_YEARS} whole years.")
        check_copies(valuation.year, len(self._openings))
        count = min(_PARTS, 1 + len(self._openings) // (_YEARS_A_PART + 1))
        self._slices = [self._openings[first::count] for first in range(count)]

    def expected_parts(self) -> int:
        return _USUAL_ROUNDS * len(self._slices)

    def _rounds(self, done: list[Part]) -> list[Curves]:
        """The curves before the first round, and after each."""
        rounds: list[Curves] = [self._valuation.zero()]
        for _, group in groupby((p for p in done if "round" in p.task), lambda part: part.task["round"]):
            sums = [part.outcome["sums"] for part in group]
            rounds.append(
                {
                    name: (np.sum([s[name] for s in sums], axis=0) / len(self._openings)).tolist()
                    for name in sums[0]
                }
            )
        return rounds

    def next_tasks(self, done: list[Part]) -> list[Data]:
        if done and "round" not in done[-1].task:
            return []
        rounds = self._rounds(done)
        if done and (has_converged(*rounds[-2:]) or len(rounds) > MAX_ROUNDS):
            return [{"curves": rounds[-1]}]
        return [{"round": len(rounds), "curves": rounds[-1], "years": years} for years in self._slices]

    def outcome(self, task: Data, control: Control) -> Data:
        valuation = self._valuation
        if "round" in task:
            sums, broken = valuation.summed(task["curves"], task["years"], control)
            return {"sums": sums, "broken": broken}
        stated, values, *_ = valuation.planned(valuation.year, task["curves"], self._openings, control)
        net, cells = (
            stated.program.family("net_pumpage"),
            [s.row.id for s in valuation.stores if not isinstance(s.row, Reservoir)],
        )
        exact = formulate(stated.case, direct=True)
        return {
            "pumpage": {
                name: values[:, [net[name, t] for t in range(12)]].sum(axis=1).tolist() for name in cells
            },
            "relaxed": bool(exact.curves or exact.blending or count_hard_choices(exact.program)),
        }

    def result(self, done: list[Part]) -> WaterValues:
        today, stores, rounds = self._today, self._valuation.stores, self._rounds(done)
        curves = {name: [float(f"{value:.4g}") for value in curve] for name, curve in rounds[-1].items()}
        result = WaterValues(
            status="optimal", warnings=self._valuation.history.warnings(today), **heading(Case(today))
        )
        result.system = with_curves(self._stated, stores, curves).to_document()
        for store in stores:
            is_lake = isinstance(store.row, Reservoir)
            result.water_values += [
                WaterValue(
                    id=store.row.id,
                    share_full=share,
                    volume=top if is_lake else None,
                    level=None if is_lake else top,
                    value=value,
                )
                for share, top, value in store.steps(curves[store.row.id])
            ]
        for name, pumped in done[-1].outcome["pumpage"].items():
            low, high = quantiles(
                np.array(pumped), np.full(len(pumped), 1 / len(pumped)), (0.1, 0.9)
            ).tolist()
            limit = today.by_id()[name].net_max
            result.net_pumpage.append(
                NetPumpage(aquifer=name, mean=float(np.mean(pumped)), p10=low, p90=high, net_max=limit)
            )
        result.summary = self._summary(result)
        result.warnings += self._doubts(done, converged=has_converged(*rounds[-2:]))
        result.status = "optimal" if has_converged(*rounds[-2:]) else "feasible"
        return result

    def _summary(self, result: WaterValues) -> str:
        def at(name: str, share: float) -> str:
            steps = (row for row in result.water_values if row["id"] == name and row["share_full"] >= share)
            return format_number(next(steps)["value"], 3)

        names = [store.row.id for store in self._valuation.stores]
        worths = [f"{at(name, 0.25)} and {at(name, 0.75)} in {name}" for name in names]
        return (
            "At a quarter full and at three quarters, water left at the end of "
            f"{months.format_month(result.months[-1])} "
            f"is worth {format_list(worths, 4)} ({result.marginal_unit})."
        )

    def _doubts(self, done: list[Part], *, converged: bool) -> list[str]:
        today, valued = self._today, {store.row.id for store in self._valuation.stores}
        others = [row.id for row in today.reservoirs] + [
            cell.id for cell in today.aquifers if cell.volume_per_metre
        ]
        unvalued = [name for name in others if name not in valued]
        end = months.name_of(months.shift(today.horizon[-1], 1))
        astride = [row.id for row in today.licences if row.renews not in (None, end)]
        doubts = []
        if unvalued:
            doubts.append(f"With no max or min_level, the water in {format_list(unvalued)} is not valued.")
        if done[-1].outcome["relaxed"]:
            doubts.append("Water is valued with on-off choices, restrictions, curves and blending relaxed.")
        if any(part.outcome["broken"] for part in done[-1 - len(self._slices) : -1]):
            doubts.append(
                f"From low storage, some years violate a limit that has no price. It is charged {PENALTY:g} "
                "times the system's highest cost, and the values rest on that. Give demands a shortage_cost."
            )
        if astride:
            doubts.append(
                f"The horizon does not end with the licence year of {format_list(astride)}, so the curves "
                "leave out what is left of that licence."
            )
        if not converged:
            doubts.append(f"The values were still rising after {MAX_ROUNDS} years ahead, so they are low.")
        return doubts
