"""The replay: each month is planned with its own figures and nothing later, and then carried out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from headworks.common.control import Control, Within
from headworks.common.errors import InputError, SolverError, suggestion
from headworks.common.formatting import format_list
from headworks.planning.model.case import Case
from headworks.planning.report.report import heading
from headworks.planning.risk.deciding import decide
from headworks.planning.risk.foresight import with_foresight
from headworks.planning.risk.operation import Account, Operation
from headworks.planning.risk.outlooks import Outlook, natural_among
from headworks.planning.risk.results import Policy, Replay
from headworks.planning.risk.setting import Setting
from headworks.planning.risk.stages import Data, Part, Staged
from headworks.planning.risk.statistics import headline
from headworks.planning.risk.valuation import Curves, Valuation, has_converged, with_curves
from headworks.planning.solve.formulation import formulate
from headworks.planning.solve.relaxation import relaxed_from
from headworks.planning.solve.variants import envelope, variants_of
from headworks.system.ensemble import written_in
from headworks.system.size import parts_in

LOOKED_AT = 20  # The most scenarios that a month's plan is hedged over.
_PLAN_SIZE = 10_000  # scenarios × parts × months; a larger system looks at fewer, down to `_FEWEST`
_FEWEST = 5
LARGEST_REPLAY = 50_000_000
"""Months run × the size of each month's plan."""
_ROUNDS = 10  # Each looks a year further ahead, and every fold takes them all again.
_SLICES = 4  # of the scenarios, for workers to share


class ReplayWork(Staged[Replay]):
    def __init__(self, setting: Setting, policies: Sequence[str], dry_quantile: float) -> None:
        known = get_args(Policy)
        for name in (name for name in policies if name not in known):
            raise InputError.at(
                "", "policy", f'"{name}" is not one of {format_list(known)}.{suggestion(name, known)}'
            )
        if not 0 < dry_quantile < 1:
            raise InputError.at("", "dry_quantile", "give a share between 0 and 1.")
        self.setting, self._quantile = setting, dry_quantile
        self._policies: list[Policy] = list(dict.fromkeys([*(policies or ["hedged"]), "foresight"]))  # type: ignore[list-item]
        system, truth = setting.case.system, setting.truth
        size = parts_in(system) * max(setting.reach(t) for t in range(min(12, setting.length)))
        self._looked_at = min(system.similar_years or LOOKED_AT, LOOKED_AT, max(_FEWEST, _PLAN_SIZE // size))
        planned = len(truth.names) * setting.length
        if (work := planned * size * (self._looked_at if "hedged" in self._policies else 1)) > LARGEST_REPLAY:
            cause = (
                f"planning {planned:,} months makes a replay of size {work:,}, over the limit of "
                f"{LARGEST_REPLAY:,}. "
                "Give fewer scenarios or years, or replay only the policy `dry`."
            )
            raise InputError.at(system.name, "", cause)

    def expected_parts(self) -> int:
        return len(self.setting.folds) + len(self._policies) * min(_SLICES, len(self.setting.truth.names))

    def next_tasks(self, done: list[Part]) -> list[Data]:
        if any("policy" in part.task for part in done):
            return []
        if self.setting.folds and not done:
            return [{"fold": fold} for fold in range(len(self.setting.folds))]
        runs, curves = range(len(self.setting.truth.names)), [part.outcome for part in done]
        slices = [list(runs[first::_SLICES]) for first in runs[:_SLICES]]
        return [
            {"policy": policy, "runs": some, "curves": curves} for policy in self._policies for some in slices
        ]

    def outcome(self, task: Data, control: Control) -> Data:
        if "fold" in task:
            return self._valued(task["fold"], control)
        accounts, exact, runs = [], True, task["runs"]
        for place, k in enumerate(runs):
            share = Within(control, place / len(runs), (place + 1) / len(runs))
            if task["policy"] == "foresight":
                account, whole = self._foreseen(k, share)
                exact &= whole
            else:
                account = self._operated(k, task["policy"], task["curves"], share)
            accounts.append(account.to_data())
        return {"accounts": accounts, "exact": exact}

    def _valued(self, fold: int, control: Control) -> Data:
        """On the years outside the fold."""
        setting = self.setting
        assert setting.history is not None
        valuation = Valuation(setting.runs.system, setting.history)
        openings = setting.history.openings(valuation.year.start, 12, outside=setting.folds[fold])
        curves = valuation.zero()
        for round_ in range(_ROUNDS if openings else 0):
            sums, _ = valuation.summed(
                curves, openings, Within(control, round_ / _ROUNDS, (round_ + 1) / _ROUNDS)
            )
            before, curves = (
                curves,
                {name: [v / len(openings) for v in values] for name, values in sums.items()},
            )
            if has_converged(before, curves):
                break
        return dict(curves)

    def _foreseen(self, k: int, control: Control) -> tuple[Account, bool]:
        control.report(0.0, "Planning with perfect foresight")
        case, truth = self.setting.foreseen, self.setting.truth
        system = written_in(case.system, truth.ids, truth.values[k], case.past.closed)
        solution, exact = with_foresight(replace(case, system=system), control)
        if solution is None:
            raise self._stuck(k, None)
        return Account.of(solution, case.past.closed, case.past.closed + self.setting.length), exact

    def _operated(self, k: int, policy: Policy, curves: list[Curves], control: Control) -> Account:
        setting, ids, truth = self.setting, self.setting.truth.ids, self.setting.truth.values[k]
        operation = Operation(setting.case, ids)
        for t in range(setting.length):
            control.report(t / setting.length, f"Replaying {setting.place(k, t)}")
            outlook = self._believed(policy, k, t)
            case = operation.ahead(
                np.hstack([truth[:, t : t + 1], envelope(setting.case.system, ids, outlook.values)])
            )
            if curves:
                case = replace(
                    case, system=with_curves(case.system, setting.stores, curves[setting.fold_of(t)])
                )
            later = case.past.closed + 1
            stated = relaxed_from(formulate(case, direct=True), later)
            solution = decide(
                stated, variants_of(stated, ids, outlook.values, later), outlook.probabilities, later, control
            )
            if solution is None:
                raise self._stuck(k, t)
            operation.carry_out(solution, truth[:, t : t + 1])
        return Account.joined(operation.accounts)

    def _believed(self, policy: Policy, k: int, t: int) -> Outlook:
        setting, system = self.setting, self.setting.case.system
        outlook = setting.outlook(k, t, setting.reach(t) - 1)
        if policy == "hedged":
            return outlook.nearest(self._looked_at if outlook.values.size else 1)
        outlook = outlook.nearest(system.similar_years)
        return (
            outlook.mean()
            if policy == "mean"
            else outlook.dry(natural_among(system, setting.truth.ids), self._quantile)
        )

    def _stuck(self, k: int, t: int | None) -> SolverError:
        where = self.setting.truth.names[k] or "the record" if t is None else self.setting.place(k, t)
        return SolverError(
            f"No plan was found for {where}, even with demands left short and minimums relaxed. "
            "Quality limits, heads or water with nowhere to go may be the cause: plan that month to see."
        )

    def result(self, done: list[Part]) -> Replay:
        setting, runs = self.setting, self.setting.runs
        replay = Replay(
            status="optimal",
            warnings=list(setting.warnings),
            through="record" if runs.record_months else "scenarios",
            **heading(Case(runs.system)),
        )
        for policy in self._policies:
            own = [part for part in done if part.task.get("policy") == policy]
            by_run = {
                k: a for part in own for k, a in zip(part.task["runs"], part.outcome["accounts"], strict=True)
            }
            accounts = [Account.from_data(by_run[k]) for k in sorted(by_run)]
            if runs.record_months:
                accounts = [accounts[0].months(first, first + 12) for first in range(0, setting.length, 12)]
            runs.add_to(replay, policy, accounts)
            if not all(part.outcome["exact"] for part in own):
                replay.warnings.append(
                    "Perfect foresight was planned with on-off choices, restrictions, curves and "
                    "blending relaxed. "
                    "Its cost is a lower bound, and its other figures are rough."
                )
        first, foresight = replay.policies[0], replay.policies[self._policies.index("foresight")]
        replay.mean_annual_cost, replay.perfect_foresight_cost = (
            first["mean_annual_cost"],
            foresight["mean_annual_cost"],
        )
        replay.restriction_chance, replay.shortage_chance = (
            first["restriction_chance"],
            first["shortage_chance"],
        )
        replay.summary = headline(replay)
        if foresight["mean_cost"] > (1 + 1e-6) * min(row["mean_cost"] for row in replay.policies) > 0:
            replay.warnings.append(
                "Perfect foresight costs more than another policy here. It meets limits that the other "
                "misses, or leaves more for the months after these."
            )
        firm = {row.id for row in runs.system.demands if row.shortage_cost is None and not row.shortage_tiers}
        if unpriced := list(
            {row["demand"]: None for row in replay.shortage_risk if row["chance"] and row["demand"] in firm}
        ):
            replay.warnings.append(
                f"{format_list(unpriced)} must be met in full, and at times cannot be. "
                "That shortage has no price, so the costs leave it out. Give a shortage_cost."
            )
        return replay
