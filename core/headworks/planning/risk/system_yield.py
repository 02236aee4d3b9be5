"""Yield: the largest multiple of today's demands that is met through a record."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy import sparse

from headworks.common import months
from headworks.common.control import Control
from headworks.common.errors import InputError
from headworks.common.formatting import format_list, format_number
from headworks.planning.constraints.demands import DEMAND
from headworks.planning.model.case import Case
from headworks.planning.model.solution import Solution
from headworks.planning.report.report import heading
from headworks.planning.risk.foresight import KEEP_WATER, exact_if_quick
from headworks.planning.risk.operation import Account, Operation
from headworks.planning.risk.results import BindingLimit, Yield
from headworks.planning.risk.stages import Data, Part, Staged
from headworks.planning.risk.timeline import Timeline, repeated, with_free_end
from headworks.planning.solve.formulation import Formulation, formulate
from headworks.planning.solve.infeasibility import find_conflicts
from headworks.planning.solve.relaxation import relaxed_from
from headworks.solver.lexicographic import LexicographicOrder, Optimum, ranks_before
from headworks.solver.program import Program
from headworks.system.ensemble import written_in
from headworks.system.history import History
from headworks.system.schema import ENERGY_PRICE, System

_UNLIMITED = 1e4  # times today's demand
_PRECISION = 5e-4
_ROUNDS = 14  # Each tries two demands, and leaves a third of the range.
Binding = list[tuple[str, str, int, int]]  # a limit's id and field, and its first and last month


class YieldWork(Staged[Yield]):
    def __init__(self, system: System, history: History, frequency: float | None) -> None:
        if frequency is not None and not 0 <= frequency <= 1:
            raise InputError.at(
                "", "frequency", "give a share of the years from 0 to 1, such as 0.05 for 1 in 20."
            )
        if frequency is not None and not system.restrictions:
            raise InputError.at(
                system.name, "restrictions", "a yield with restrictions needs at least one stage of them."
            )
        self._timeline, self._frequency = Timeline.of(system, history, 1), frequency
        self._year = with_free_end(repeated(system, 12))
        self._demand = sum(sum(self._year.series(row.demand)) for row in system.demands)
        if not self._demand:
            raise InputError.at(
                system.name, "demands", "yield follows the pattern of demand, and there is none."
            )
        others = {ENERGY_PRICE, *(row.id for row in system.demands)}
        self._ids = [name for name in history.ids if name not in others]
        self._values = self._timeline.values[[name not in others for name in history.ids]]

    def expected_parts(self) -> int:
        return 1 if self._frequency is None else 15

    def next_tasks(self, done: list[Part]) -> list[Data]:
        if not done:
            return [{}]
        if self._frequency is None or "factor" not in done[0].outcome:
            return []
        low, high = self._bracket(done)
        if high - low <= _PRECISION * high or len(done) > 2 * _ROUNDS:
            return []
        return [{"factor": low + third * (high - low) / 3} for third in (1, 2)]

    def _bracket(self, done: list[Part]) -> tuple[float, float]:
        """No demand can pass whose deepest cut leaves more than the outright yield."""
        cuts = [
            sum(max(self._year.series(s.cut)) for s in self._year.restrictions if row.id in s.demands)
            for row in self._year.demands
        ]
        ceiling = (1 + _PRECISION) * done[0].outcome["factor"] / max(1 - max(cuts), 0.05)
        high = min((part.task["factor"] for part in done[1:] if "failed" in part.outcome), default=ceiling)
        return max(
            (part.task["factor"] for part in done[1:] if part.task["factor"] < high), default=0.0
        ), high

    def outcome(self, task: Data, control: Control) -> Data:
        return self._with_restrictions(task["factor"], control) if task else self._outright(control)

    def _system(self, factor: float) -> System:
        """Through the record, with no cut that is not a restriction."""
        year = self._year
        firm: dict[str, object] = {"shortage_cost": None, "shortage_tiers": [], "min_supply": None}
        demands = [
            row.model_copy(update=firm | {"demand": [factor * v for v in year.series(row.demand)]})
            for row in year.demands
        ]
        return repeated(year.model_copy(update={"demands": demands}), 12 * self._timeline.years)

    def _outright(self, control: Control) -> Data:
        control.report(0.1, "Finding the yield")
        system = written_in(
            self._system(1.0).model_copy(update={"restrictions": []}), self._ids, self._values, 0
        )
        stated = formulate(Case(system, tight=True), direct=True)
        program = _with_factor(stated.program)
        solved, best, exact = _largest(
            replace(stated, program=program, order=LexicographicOrder(["yield"], KEEP_WATER)), control
        )
        if best is None:
            return {"conflicts": find_conflicts(solved, control)[:10]}
        if (factor := float(best.values[program.columns - 1])) > 0.99 * _UNLIMITED:
            raise InputError.at(
                system.name,
                "",
                "nothing limits the yield. Give each source and aquifer its max or annual limit.",
            )
        weights = np.zeros(system.months)
        for (_, t), row in program.family("demand").items():
            weights[t] += abs(best.duals[-1][row])
        spells = [
            list(run)
            for counts, run in groupby(range(system.months), lambda t: weights[t] > 1e-7 * weights.max())
            if counts
        ]
        critical = max(spells, key=lambda spell: weights[spell].sum(), default=[])
        return {
            "factor": factor,
            "exact": exact,
            "critical": critical[:1] + critical[-1:],
            "binding": _binding(solved, best, 0),
        }

    def _with_restrictions(self, factor: float, control: Control) -> Data:
        """Year by year, with the next in view: as few restrictions as can be, and then as much stored."""
        assert self._frequency is not None
        operation, years = Operation(Case(self._system(factor)), self._ids), self._timeline.years
        restricted, binding = 0, []
        for year in range(years):
            control.report(
                year / years,
                f"Trying {format_number(factor * self._demand, 4)} {self._year.volume_unit} a year",
            )
            values = self._values[:, 12 * year : 12 * year + 24]
            own = formulate(operation.ahead(values), direct=True)
            stated = relaxed_from(
                replace(
                    own, program=_cautious(own), order=LexicographicOrder(["cut", "drawdown"], KEEP_WATER)
                ),
                12,
            )
            if (best := stated.solve(control).optimum) is None:
                return {"failed": "shortage"}
            operation.carry_out(Solution(own.case, own.program, own.index, best.values), values[:, :12])
            binding += [limit for limit in _binding(stated, best, 12 * year) if limit[2] < 12 * year + 12]
            if (
                restricted := restricted + bool(operation.accounts[-1].in_force.any())
            ) > self._frequency * years + 1e-9:
                return {"failed": "frequency"}
        stored = Account.joined(operation.accounts).storage.sum(axis=0)
        last = int(stored.argmin())
        first = min(last, last + 1 - int(stored[last::-1].argmax()))
        return {
            "factor": factor,
            "restricted": restricted,
            "critical": [first, last],
            "binding": [b for b in binding if b[3] >= first - 1 and b[2] <= last],
        }

    def result(self, done: list[Part]) -> Yield:
        dates, found = self._timeline.months, done[0].outcome
        result = Yield(
            status="optimal",
            warnings=list(self._timeline.warnings),
            annual_demand=self._demand,
            frequency=self._frequency,
            **heading(Case(self._year)),
        )
        if "conflicts" in found:
            result.status, result.conflicts = "infeasible", found["conflicts"]
            result.summary = "No demand can be met through the record, as other limits cannot hold."
            result.warnings.append(
                f"In these conflicts, {self._year.start} stands for the record's {dates[0]}."
            )
            return result
        if self._frequency is not None:
            low, high = self._bracket(done)
            if not low:
                result.status = "not_found"
                result.summary = (
                    "No demand was found at which restrictions are that rare. The control curves may be "
                    "above what the reservoirs reach."
                )
                return result
            found, result.status = (
                next(part.outcome for part in done[1:] if part.task["factor"] == low),
                "feasible",
            )
            result.restricted_years = found["restricted"]
            if any(
                part.task["factor"] == high and part.outcome["failed"] == "frequency"
                for part in done[1:]
                if "failed" in part.outcome
            ):
                result.binding.append(
                    BindingLimit(id=self._year.name, field="frequency of restrictions", months=[])
                )
        elif not found["exact"]:
            result.status = "feasible"
            result.warnings.append(
                "On-off choices, curves and blending were relaxed, so the true yield may be somewhat less."
            )
        result.annual_yield = found["factor"] * self._demand
        result.critical_from, result.critical_to = [dates[t] for t in found["critical"]] or [None, None]
        result.binding += _named(found["binding"], dates)
        result.summary = self._summary(result, found["factor"])
        return result

    def _summary(self, result: Yield, factor: float) -> str:
        years = self._timeline.years
        how = (
            "outright"
            if result.frequency is None
            else f"with restrictions in {result.restricted_years} of them"
        )
        said = (
            f"Through {years} recorded years the system yields "
            f"{format_number(result.annual_yield or 0.0, 4)} "
            f"{result.volume_unit} a year, {how}: {factor:.0%} of today's demand."
        )
        if result.critical_from and result.critical_to:
            span = " to ".join(
                dict.fromkeys(map(months.format_month, (result.critical_from, result.critical_to)))
            )
            said += f" The critical period is {span}."
        limits = [f"the {row['field']}" + f" of {row['id']}" * bool(row["months"]) for row in result.binding]
        return said + f" It is held by {format_list(limits, 5)}." * bool(limits)


def _largest(stated: Formulation, control: Control) -> tuple[Formulation, Optimum | None, bool]:
    """Cost does not count, so plant may as well never stop. Where that loses nothing, it saves the search."""
    if running := stated.program.family("running").values():
        bound = relaxed_from(stated.without_tie_breaking(), 0).solve(control).optimum
        solved, best, exact = exact_if_quick(
            stated.with_program(stated.program.with_bounds((c, 1.0, 1.0) for c in running)), control
        )
        if bound and best and not ranks_before([bound.value_of("yield")], [best.value_of("yield")], 1e-7):
            return solved, best, exact
    return exact_if_quick(stated, control)


def _with_factor(own: Program) -> Program:
    """Each demand is a multiple of what it was, and the objective `yield` makes that as large as can be."""
    rows = np.fromiter(own.family("demand").values(), np.int64)
    column = sparse.csc_array(
        (-own.upper[rows], (rows - own.columns, 0 * rows)), shape=(own.matrix.shape[0], 1)
    )
    wider = own.with_bounds((row, 0.0, 0.0) for row in rows).with_columns(np.array([_UNLIMITED]), np.ones(1))
    costs = {name: wider.objectives[name] for name in KEEP_WATER} | {
        "yield": np.append(np.zeros(own.columns), -1.0)
    }
    return replace(wider, matrix=sparse.hstack([own.matrix, column], format="csc"), objectives=costs)


def _cautious(stated: Formulation) -> Program:
    """With the objectives `cut`, and `drawdown`: of all stores in the end, and of reservoirs on the way."""
    program, system = stated.program, stated.case.system
    cut, drawdown = np.zeros((2, program.columns))
    cut[list(program.family("restricted").values())] = 1.0
    for (_, t), column in program.family("storage").items():
        drawdown[column] = -1.0 if t == system.months - 1 else -0.01
    for (name, _), column in program.family("net_pumpage").items():
        drawdown[column] = float(stated.case.assets[name].min_level is not None)
    kept = {name: program.objectives[name] for name in KEEP_WATER}
    return replace(program, objectives=kept | {"cut": cut, "drawdown": drawdown})


def _binding(stated: Formulation, best: Optimum, first: int) -> Binding:
    duals = best.duals[-1]
    held = (
        b
        for b in stated.bounds()
        if b.limit is not DEMAND and duals[b.entry] * b.side < 0 and math.isfinite(b.value)
    )
    return [(b.id, b.field, first + b.first, first + b.last) for b in held]


def _named(binding: Iterable[tuple[str, str, int, int]], dates: list[str]) -> list[BindingLimit]:
    when: dict[tuple[str, str], set[str]] = {}
    for name, field, first, last in binding:
        when.setdefault((name, field), set()).update(dates[first : last + 1])
    return [BindingLimit(id=name, field=field, months=sorted(own)) for (name, field), own in when.items()]
