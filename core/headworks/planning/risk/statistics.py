"""From the accounts of a policy's runs to chances, bands and reliability."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from headworks.common import months
from headworks.common.formatting import format_chance, format_count, format_list
from headworks.planning.risk import results
from headworks.planning.risk.operation import Account
from headworks.planning.risk.results import Band, Policy, Replay
from headworks.solver.program import Vector
from headworks.solver.stochastic import tail_mean
from headworks.system.ensemble import quantiles
from headworks.system.schema import System


@dataclass(frozen=True)
class Runs:
    """`system` has just the months of one run, and opens with the storage that the first run does."""

    system: System
    names: list[str]
    probabilities: Vector
    record_months: list[str] | None = None
    """Where each run goes on from the one before."""

    def add_to(self, replay: Replay, policy: Policy, accounts: list[Account]) -> None:
        system, p = self.system, self.probabilities
        cost, demand, shortage, storage, in_force = map(
            np.array, zip(*(vars(a).values() for a in accounts), strict=True)
        )
        dates = np.reshape(self.record_months or system.horizon * len(p), cost.shape).tolist()
        short, stored, stages = shortage.sum(axis=1), storage.sum(axis=1), in_force.sum(axis=1).astype(int)
        replay.policies.append(
            self._summary(policy, cost.sum(axis=1), demand.sum(axis=1), short, stages, dates)
        )
        for k, name in enumerate(self.names):
            replay.runs.append(
                results.Run(
                    policy=policy,
                    run=name,
                    probability=float(p[k]),
                    cost=float(cost[k].sum()),
                    shortage=float(short[k].sum()),
                    restricted_months=int(np.count_nonzero(stages[k])),
                    lowest_storage=float(stored[k].min()),
                )
            )
            replay.run_months += [
                results.RunMonth(
                    policy=policy, run=name, month=month, cost=c, shortage=s, storage=v, restrictions=n
                )
                for month, c, s, v, n in zip(
                    dates[k], *(a[k].tolist() for a in (cost, short, stored, stages)), strict=True
                )
            ]
        for month, band in self._bands(np.cumsum(cost, axis=1)):
            replay.cost_bands.append({"policy": policy, "month": month, **band})
        for row, held in zip(system.reservoirs, storage.transpose(1, 0, 2), strict=True):
            for month, band in self._bands(held):
                replay.storage_bands.append({"policy": policy, "reservoir": row.id, "month": month, **band})
        for user, cuts in zip(system.demands, shortage.transpose(1, 0, 2), strict=True):
            replay.shortage_risk += [
                results.ShortageRisk(
                    policy=policy, demand=user.id, month=month, chance=chance, mean_shortage=mean
                )
                for month, chance, mean in zip(
                    system.horizon, self._chance(cuts), (p @ cuts).tolist(), strict=True
                )
            ]
        self._add_restrictions(replay, policy, storage, in_force)

    def _add_restrictions(self, replay: Replay, policy: Policy, storage: Vector, in_force: Vector) -> None:
        system = self.system
        first = np.tile([row.initial for row in system.reservoirs], (len(storage), 1))
        if self.record_months:
            first[1:] = storage[:-1, :, -1]
        opening = np.concatenate([first[:, :, None], storage[:, :, :-1]], axis=2)
        for stage, on in zip(system.restrictions, in_force.transpose(1, 0, 2), strict=True):
            held = opening[:, [row.id in stage.reservoirs for row in system.reservoirs]].sum(axis=1)
            chances = self._chance(on), self._chance(np.cumsum(on, axis=1)), system.series(stage.below)
            for (month, band), chance, by_then, below in zip(self._bands(held), *chances, strict=True):
                replay.restriction_risk.append(
                    {
                        "policy": policy,
                        "restriction": stage.id,
                        "month": month,
                        "chance": chance,
                        "chance_by_then": by_then,
                        "below": below,
                        **band,
                    }
                )

    def _chance(self, amounts: Vector) -> list[float]:
        """That an amount is above 0. They are by run, and then by anything."""
        return list(np.atleast_1d(self.probabilities @ (amounts > 0)).round(12).tolist())

    def _bands(self, values: Vector) -> list[tuple[str, Band]]:
        rows = quantiles(values, self.probabilities, (0.0, 0.1, 0.5, 0.9, 1.0)).T.tolist()
        bands = (Band(lowest=a, p10=b, p50=c, p90=d, highest=e) for a, b, c, d, e in rows)
        return list(zip(self.system.horizon, bands, strict=True))

    def _summary(
        self,
        policy: Policy,
        cost: Vector,
        demand: Vector,
        short: Vector,
        stages: Vector,
        dates: list[list[str]],
    ) -> results.PolicySummary:
        p, chained = self.probabilities, bool(self.record_months)
        places = [
            month if chained else f"{month} in {name}"
            for name, own in zip(self.names, dates, strict=True)
            for month in own
        ]
        apart = np.zeros(short.size, dtype=int) if chained else np.repeat(np.arange(len(p)), short.shape[1])
        spells = [
            list(run)
            for (on, _), run in groupby(range(short.size), lambda at: (short.flat[at] > 0, apart[at]))
            if on
        ]
        longest = max(spells, key=len, default=[])
        depths = np.divide(short, demand, out=np.zeros(short.shape), where=short > 0)
        low, high = quantiles(cost, p, (0.1, 0.9)).tolist()
        return results.PolicySummary(
            policy=policy,
            mean_annual_cost=float(p @ cost) * 12 / self.system.months,
            mean_cost=float(p @ cost),
            cost_p10=low,
            cost_p90=high,
            worst_tenth_cost=tail_mean(cost, p, 0.1),
            restriction_chance=self._chance(stages.sum(axis=1))[0],
            shortage_chance=self._chance(short.sum(axis=1))[0],
            reliability=1 - float(np.mean(self._chance(short))),
            volumetric_reliability=1 - float(p @ short.sum(axis=1)) / (float(p @ demand.sum(axis=1)) or 1.0),
            longest_shortage_months=len(longest),
            longest_shortage_from=places[longest[0]] if longest else None,
            deepest_shortage=float(depths.max()),
            deepest_shortage_in=places[int(depths.argmax())] if longest else None,
        )


def headline(replay: Replay) -> str:
    """Of the first policy."""
    own = replay.policies[0]
    runs = [run for run in replay.runs if run["policy"] == own["policy"]]
    stages: dict[str, list[results.RestrictionRisk]] = {}
    for row in (row for row in replay.restriction_risk if row["policy"] == own["policy"]):
        stages.setdefault(row["restriction"], []).append(row)
    chances = {name: rows[-1]["chance_by_then"] for name, rows in stages.items()}
    chances["a shortage"] = own["shortage_chance"]
    if replay.through == "record":
        counts = [f"{name} in {round(chance * len(runs)) or 'none'}" for name, chance in chances.items()]
        return f"Of the {len(runs)} years on record, there would have been {format_list(counts, 9)}."
    span, tried = f"by {months.format_month(replay.months[-1])}", format_count(len(runs), "scenario")
    if not any(chances.values()):
        return f"No {'restriction or ' * bool(stages)}shortage comes {span} in any of {tried}."
    said = [_in_force(name, rows) for name, rows in stages.items() if rows[0]["chance"] == 1]
    chances = {name: c for name, c in chances.items() if name not in stages or stages[name][0]["chance"] < 1}
    if some := [f"{format_chance(chance)} for {name}" for name, chance in chances.items() if chance]:
        said.append(f"The chance {span} is {format_list(some, 9)}.")
    if none := " or ".join(name for name, chance in chances.items() if not chance):
        said.append(f"None of the {tried} brings {none}.")
    return " ".join(said)


def _in_force(name: str, rows: list[results.RestrictionRisk]) -> str:
    """That a stage which has begun is certain to come would tell nobody anything."""
    if all(row["chance"] == 1 for row in rows):
        return f"{name} is in force now, and stays so to {months.format_month(rows[-1]['month'])}."
    lowest = next((row for row in rows if row["chance"] <= 0.5), rows[-1])
    peak = max(rows[rows.index(lowest) :], key=lambda row: row["chance"])
    chances = {row["month"]: row["chance"] for row in (lowest, peak)}
    then = [f"{format_chance(c)} in {months.format_month(month)}" for month, c in chances.items()]
    return f"{name} is in force now, with a chance of {format_list(then)}."
