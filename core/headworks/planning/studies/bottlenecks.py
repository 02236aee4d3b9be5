"""What relaxing each limit would save."""

from collections import defaultdict
from dataclasses import replace

from headworks.common.control import Control
from headworks.common.errors import InputError, suggestion
from headworks.common.fields import spread
from headworks.common.formatting import format_list, format_number
from headworks.planning.constraints.demands import DEMAND
from headworks.planning.model.case import Case
from headworks.planning.model.limits import Bound
from headworks.planning.solve.marginal_costs import over_choices
from headworks.planning.studies.base import Base, least_cost, part_year_warnings, yearly
from headworks.planning.studies.requests import BottlenecksRequest, Investment
from headworks.planning.studies.results import Bottleneck, Bottlenecks, Payback
from headworks.planning.studies.sweep import Point, Sweep
from headworks.solver.cone import Cone, Shift
from headworks.solver.integer_rates import Rate
from headworks.system.schema import TABLES

_CHOICES = (
    "These savings keep the choices of what runs, spills and is restricted. A larger change may save more by "
    "altering them: try it as a what-if."
)
_Field = tuple[str, str, int]  # an asset's id, a field, and a tier or 0


def bottlenecks(case: Case, years: Case, request: BottlenecksRequest, control: Control) -> Bottlenecks:
    base = Base.of(case, control)
    result, optimum = Bottlenecks(**base.heading()), base.optimum
    if optimum is None:
        return result
    groups: dict[_Field, list[Bound]] = defaultdict(list)
    for bound in base.formulation.open_bounds():
        if bound.limit.stated:
            groups[bound.id, bound.field, bound.tier].append(bound)
    if request.investments:
        usual = optimum.value_of("cost") if years is case else least_cost(years, control)
        result.investments = [_payback(base, years, usual, each) for each in request.investments]
        result.warnings += part_year_warnings(years)

    # Duals can only overstate what relaxing saves, so they say where to look and when to stop.
    duals, single = optimum.duals[-1], len(optimum.order.objectives) == 1
    at_most = {
        key: sum(max(0.0, -bound.side * duals[bound.entry]) * bound.rate for bound in bounds)
        for key, bounds in groups.items()
    }
    cone = Cone(optimum, control)
    savings: dict[_Field, float] = {}
    noise = 1e-7 * max(at_most.values(), default=0.0)
    rates: dict[_Field, Rate] = {}
    integer = len(base.formulation.program.free_integers) > 0
    for key in sorted(at_most, key=lambda key: -at_most[key]):
        bar = sorted(savings.values())[-request.top] if len(savings) >= request.top else noise
        if single and at_most[key] <= bar and not integer:
            break
        shifts = _shifts(groups[key])
        rates[key] = Rate(shifts, 0.0 if single and not at_most[key] else cone.rate(shifts) or 0.0)
        if (saving := -(rates[key].value or 0.0)) > noise:
            savings[key] = saving
    over_choices(base.formulation, optimum, list(rates.values()), control)
    savings = {key: -rate.value for key, rate in rates.items() if rate.value and -rate.value > noise}
    result.warnings += [_CHOICES] * integer
    ranked = sorted(savings, key=lambda key: -savings[key])[: request.top]
    for done, key in enumerate(ranked):
        control.report(0.3 + 0.7 * done / len(ranked), "Finding how far each saving holds")
        binding = [bound for bound in groups[key] if duals[bound.entry] * bound.side < 0] or groups[key]
        result.bottlenecks.append(
            Bottleneck(
                id=key[0],
                field=key[1],
                tier=key[2] or None,
                months=sorted({month for bound in binding for month in bound.months(case.system)}),
                unit=binding[0].unit(case.system),
                saving=savings[key],
                holds_for=_reach(base, groups[key], rates[key]),
            )
        )
    result.summary = _summary(result, groups[ranked[0]][0].limit.per if ranked else "")
    if case.system.sections or case.system.pump_stations:
        result.summary += " Pipe sizes and pumps on the main are not ranked: try them as a what-if."
    unranked = {
        b.field for b in base.formulation.open_bounds() if _unranked(b) and duals[b.entry] * b.side < 0
    }
    if unranked := unranked | ({"quality limits"} if base.plan.quality_cost else set()):
        result.summary += f" These also bind, and are not ranked: {format_list(sorted(unranked))}."
    return result


def _unranked(bound: Bound) -> bool:
    return not (bound.limit.stated or bound.limit.mismatch or bound.limit is DEMAND)


def _shifts(bounds: list[Bound]) -> list[Shift]:
    return [(b.entry, min(0, b.side) * b.rate, max(0, b.side) * b.rate) for b in bounds]


def _reach(base: Base, bounds: list[Bound], rate: Rate) -> float | None:
    assert base.optimum is not None
    formulation = base.formulation.without_tie_breaking()
    free, chosen = (
        formulation.program.free_integers,
        base.optimum.values if rate.point is None else rate.point,
    )
    formulation = formulation.with_program(formulation.program.with_fixed(free, chosen))
    sweep = Sweep(formulation, rate.shifts, base.control, base.optimum)
    start = (rate.point is not None and sweep.solve(0.0)) or Point(0.0, base.optimum, sweep)
    size = max(*(abs(bound.value) for bound in bounds), base.formulation.program.scale[bounds[0].entry])
    to_zero = min((bound.value / bound.rate for bound in bounds if bound.floored), default=None)
    for far in (size, 1e3 * size) if to_zero is None else (to_zero,):
        end = sweep.solve(float(far))
        if end is None:
            return 0.0
        if (kink := sweep.first_breakpoint(start, end)) is not end:
            return kink.at
    return to_zero


def _raised(case: Case, name: str, field: str, by: float) -> Case:
    system, row = case.system, case.assets[name]
    value = getattr(row, field)
    if not isinstance(value, float):
        value = [None if entry is None else entry + by for entry in spread(value, system.horizon)]
    raised = row.model_copy(update={field: value + by if isinstance(value, float) else value})
    table = next(table for table, model in TABLES.items() if isinstance(row, model))
    rows = [raised if other is row else other for other in getattr(system, table)]
    return replace(case, system=system.model_copy(update={table: rows}))


def _payback(base: Base, years: Case, usual: float | None, investment: Investment) -> Payback:
    """`usual` is the cost of `years` as they are."""
    name, limited = investment.id, {(b.id, b.field) for b in base.formulation.bounds() if b.limit.stated}
    asked = [investment.field] if investment.field else ["max", "annual_max", "net_max"]
    fields = [field for field in asked if (name, field) in limited]
    if not fields:
        hint = suggestion(name, sorted(other for other, field in limited if field in asked and other != name))
        raise InputError.at("", "investments", f'"{name}" has no {" or ".join(asked)} to raise.{hint}')
    if len(fields) > 1:
        raise InputError.at(
            "", "investments", f"{name} has both {' and '.join(fields)}. Give the field to raise."
        )
    raised = least_cost(_raised(years, name, fields[0], investment.size), base.control)
    saving = None if usual is None or raised is None else yearly(usual - raised, years)
    pays = saving is not None and saving > 1e-9 * abs(usual or 0.0)
    return Payback(
        id=investment.id,
        field=fields[0],
        size=investment.size,
        capital_cost=investment.capital_cost,
        saving_a_year=saving,
        payback_years=investment.capital_cost / saving if saving and pays else None,
    )


def _summary(result: Bottlenecks, per: str) -> str:
    if not result.bottlenecks:
        return "Relaxing no single ranked limit would save anything."
    top = result.bottlenecks[0]
    reach = "" if top["holds_for"] is None else f", for the first {format_number(top['holds_for'], 3)}"
    tier = f" (tier {top['tier']})" if top["tier"] else ""
    each = f"{top['unit'] or 'unit'} {per}".rstrip()
    return (
        f"Relaxing the {top['field']} of {top['id']}{tier} saves most: {format_number(top['saving'], 4)} "
        f"{result.saving_unit} for each {each}{reach}."
    )
