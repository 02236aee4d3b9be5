"""Supply contracts: take-or-pay, fixed charges and block tariffs."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from headworks.planning import results
from headworks.planning.constraints.licences import warn_of_periods
from headworks.planning.constraints.tiers import fill_in_order
from headworks.planning.model.builder import Model
from headworks.planning.model.case import Case
from headworks.planning.model.components import Component
from headworks.planning.model.family import Change, ConstraintFamily
from headworks.planning.model.plan_tables import Charge, PlanTables, Violation
from headworks.planning.model.solution import Solution
from headworks.system.agreements import Contract
from headworks.system.periods import Period, yearly_periods
from headworks.system.schema import System


@dataclass(frozen=True)
class _Bill:
    """What is left of a period's terms for its months in the horizon."""

    months: list[int]
    take_or_pay: float
    blocks: list[tuple[float, float]]
    """The size and price of each."""

    def cost_of_blocks(self, volume: float) -> float:
        cost = 0.0
        for size, price in self.blocks:
            cost, volume = cost + price * min(volume, size), max(0.0, volume - size)
        return cost


class Contracts(ConstraintFamily):
    """In each period, Σ volume + not taken ≥ take_or_pay, and both are paid for: at `price`, or by blocks."""

    components = (
        Component("fixed_charge", unit=""),
        *map(Component, ("contracted", "not_taken", "block", "contracted_sum", "take_or_pay", "block_sum")),
    )

    def build(self, model: Model) -> None:
        series = model.system.series
        for row in model.system.contracts:
            volumes = model.monthly("contracted", row.id, series(0.0), series(math.inf))
            sums = [[*terms, (-1.0, v)] for terms, v in zip(model.taken(row.assets), volumes, strict=True)]
            model.equate_monthly("contracted_sum", row.id, sums, series(0.0))
            model.charge(volumes, series(row.price))
            if row.fixed_charge:
                charged = model.monthly("fixed_charge", row.id, series(1.0), series(1.0))
                model.objectives["cost"] += zip(series(row.fixed_charge), charged, strict=True)
            for bill in _bills(model.system, row):
                _add_bill(model, row, bill, [(1.0, volumes[t]) for t in bill.months])
            if row.take_or_pay or row.blocks:
                warn_of_periods(model, row, _periods(model.system, row), "contract")

    def violations(self, plan: PlanTables) -> Iterable[Violation]:
        rows, found = plan.system.contracts, plan.column(plan.result.contracts, "contract", "volume")
        return [
            v for row in rows for v in plan.equal(row.id, "the volume", found[row.id], plan.taken(row.assets))
        ]

    def charges(self, plan: PlanTables) -> Iterator[Charge]:
        for row in plan.system.contracts:
            paid_for, prices = plan.taken(row.assets), [plan.series(block.price) for block in row.blocks]
            tops = np.cumsum([plan.series(block.size, np.inf) for block in row.blocks], axis=0)
            cost = plan.zeros()
            for period in _periods(plan.system, row):
                when, last = period.inside, period.inside[-1]
                owed = period.share * (plan.series(row.take_or_pay)[last] - period.used)
                paid_for[last] += max(0.0, owed - paid_for[when].sum())
                so_far, under = np.cumsum(paid_for[when]), np.zeros(len(when))
                for top, price in zip(tops, prices, strict=True):
                    up_to = np.minimum(
                        so_far,
                        np.inf if np.isinf(top[last]) else period.share * max(0.0, top[last] - period.used),
                    )
                    cost[when] += price[last] * np.diff(up_to - under, prepend=0.0)
                    under = up_to
            cost = (cost + paid_for * plan.series(row.price)) * plan.system.price_units
            yield Charge(
                [row], cost + plan.series(row.fixed_charge), rate=sum(prices, plan.series(row.price))
            )

    def carry_over(self, case: Case, dropped: int) -> Iterator[Change]:
        for row in case.system.contracts:
            if row.per == "year":
                yield row.id, {"used": row.used | case.taken(row.assets, dropped)}

    def tables(self, solution: Solution) -> dict[str, Any]:
        """Blocks fill month by month, and what is not taken is paid for in the period's last month."""
        system, taken, rows = solution.system, solution.values("contracted"), []
        for row in system.contracts:
            prices, fixed = system.series(row.price), system.series(row.fixed_charge)
            for bill in _bills(system, row):
                before = 0.0
                for t in bill.months:
                    volume = taken[row.id, t]
                    not_taken = max(0.0, bill.take_or_pay - before - volume) * (t == bill.months[-1])
                    cost = bill.cost_of_blocks(before + volume + not_taken) - bill.cost_of_blocks(before)
                    cost += prices[t] * (volume + not_taken)
                    before += volume
                    rows.append(
                        results.ContractMonth(
                            contract=row.id,
                            month=solution.horizon[t],
                            volume=volume,
                            not_taken=not_taken,
                            cost=cost * system.price_units + fixed[t],
                        )
                    )
        return {"contracts": rows}


def _periods(system: System, row: Contract) -> list[Period]:
    if row.per == "year":
        return list(yearly_periods(system, row))
    return [Period([], [t], [], 0.0, 1.0) for t in range(system.months)]


def _bills(system: System, row: Contract) -> Iterator[_Bill]:
    owed = system.series(row.take_or_pay)
    stated = [(system.series(block.size, math.inf), system.series(block.price)) for block in row.blocks]
    for period in _periods(system, row):
        last, used, blocks = period.inside[-1], period.used, []
        for sizes, prices in stated:
            left, used = max(0.0, sizes[last] - used), max(0.0, used - sizes[last])
            blocks.append((left if left == math.inf else period.share * left, prices[last]))
        yield _Bill(period.inside, period.share * max(0.0, owed[last] - period.used), blocks)


def _add_bill(model: Model, row: Contract, bill: _Bill, paid_for: list[tuple[float, int]]) -> None:
    key = row.id, bill.months[-1]
    if bill.take_or_pay:
        paid_for.append((1.0, not_taken := model.variable("not_taken", key)))
        model.charge([not_taken], [model.system.series(row.price)[bill.months[-1]]])
        model.require("take_or_pay", key, bill.take_or_pay, paid_for, math.inf)
    if bill.blocks:
        sizes, prices = zip(*bill.blocks, strict=True)
        parts = [model.variable("block", (*key, k), 0.0, size) for k, size in enumerate(sizes)]
        model.charge(parts, prices)
        model.equate("block_sum", key, [*paid_for, *((-1.0, part) for part in parts)])
        fill_in_order(model, key, list(zip(prices, parts, strict=True)))
