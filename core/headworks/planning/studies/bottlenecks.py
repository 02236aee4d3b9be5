"""What easing each capacity or annual limit would save."""

from collections import defaultdict

from headworks.common.control import Control
from headworks.common.errors import InputError, suggestion
from headworks.common.formatting import format_number
from headworks.planning.model.case import Case, limit_years
from headworks.planning.model.family import Limit, limits_of
from headworks.planning.studies.base import Base, open_years
from headworks.planning.studies.requests import BottlenecksRequest, Investment
from headworks.planning.studies.results import Bottleneck, Bottlenecks, Payback
from headworks.planning.studies.sweep import Point, Sweep
from headworks.solver.cone import Shift

_EASED = {
    ("flow", 1),
    ("draw", 1),
    ("throughput", 1),
    ("storage", 1),
    *((family, side) for family in ("annual_draw", "annual_net", "head") for side in (-1, 1)),
}


def bottlenecks(case: Case, request: BottlenecksRequest, control: Control) -> Bottlenecks:
    base = Base.of(case, control)
    result, optimum = Bottlenecks(**base.heading()), base.optimum
    if optimum is None:
        return result
    groups: dict[tuple[str, str], list[Limit]] = defaultdict(list)
    for limit in limits_of(base.formulation.program):
        if (limit.family, limit.side) in _EASED and limit.last >= case.past.closed:
            groups[limit.id, limit.field].append(limit)
    result.investments = [_payback(base, groups, investment) for investment in request.investments]

    # Duals can only overstate what easing saves, so they say where to look and when to stop.
    duals, single = optimum.duals[-1], len(optimum.ranking.objectives) == 1
    hopes = {
        key: sum(max(0.0, -limit.side * duals[limit.entry]) * _pace(case, limit) for limit in limits)
        for key, limits in groups.items()
    }
    cone = base.formulation.cone(optimum, control)
    savings: dict[tuple[str, str], float] = {}
    least = 1e-7 * max(hopes.values(), default=0.0)
    for key in sorted(hopes, key=lambda key: -hopes[key]):
        bar = sorted(savings.values())[-request.top] if len(savings) >= request.top else least
        if single and hopes[key] <= bar:
            break
        if (saving := -(cone.rate(_shifts(case, groups[key])) or 0.0)) > least:
            savings[key] = saving
    ranked = sorted(savings, key=lambda key: -savings[key])[: request.top]
    for done, key in enumerate(ranked):
        control.report(0.3 + 0.7 * done / len(ranked), "Finding how far each saving holds")
        full = [limit for limit in groups[key] if duals[limit.entry] * limit.side < 0] or groups[key]
        result.bottlenecks.append(
            Bottleneck(
                id=key[0],
                field=key[1],
                months=sorted({month for limit in full for month in limit.months(case.system)}),
                unit=full[0].kind.unit or case.system.volume_unit,
                saving=savings[key],
                holds_for=_reach(base, groups[key]),
            )
        )
    result.summary = _summary(result)
    if case.system.sections or case.system.pump_stations:
        result.summary += " Pipe sizes and pumps on the main are not ranked: try them as a what-if."
    return result


def _pace(case: Case, limit: Limit) -> float:
    """How far a bound moves when the user's number moves by 1: outages and part years take their share."""
    if limit.kind.period:
        return limit_years(case.system)[limit.first // 12][1]
    return 1.0 if limit.family == "head" else case.availability.get((limit.id, limit.first), 1.0)


def _shifts(case: Case, limits: list[Limit]) -> list[Shift]:
    return [
        (limit.entry, min(0, limit.side) * _pace(case, limit), max(0, limit.side) * _pace(case, limit))
        for limit in limits
    ]


def _sweep(base: Base, limits: list[Limit]) -> tuple[Sweep, Point]:
    assert base.optimum is not None
    sweep = Sweep(
        base.formulation.without_ties(), _shifts(base.formulation.case, limits), base.control, base.optimum
    )
    return sweep, Point(0.0, base.optimum, sweep)


def _reach(base: Base, limits: list[Limit]) -> float | None:
    sweep, start = _sweep(base, limits)
    size = max(*(abs(limit.bound) for limit in limits), base.formulation.program.scale[limits[0].entry])
    for far in (size, 1e3 * size):
        end = sweep.solve(float(far))
        if end is None:
            return 0.0
        if (kink := sweep.first_breakpoint(start, end)) is not end:
            return kink.at
    return None


def _payback(base: Base, groups: dict[tuple[str, str], list[Limit]], investment: Investment) -> Payback:
    case, name = base.formulation.case, investment.id
    asked = [investment.field] if investment.field else ["max", "annual_max", "net_max"]
    fields = [field for field in asked if (name, field) in groups]
    if not fields:
        hint = suggestion(name, [other for other, field in groups if field in asked and other != name])
        raise InputError.at("", "investments", f'"{name}" has no {" or ".join(asked)} to raise.{hint}')
    if len(fields) > 1:
        raise InputError.at(
            "", "investments", f"{name} has both {' and '.join(fields)}. Give the field to raise."
        )
    sweep, start = _sweep(base, groups[name, fields[0]])
    eased = Sweep(base.formulation, sweep.shifts, base.control, base.optimum).solve(investment.size)
    saving = (
        (start.optimum.value_of("cost") - eased.optimum.value_of("cost")) / open_years(case)
        if eased
        else None
    )
    pays = saving is not None and saving > 1e-9 * abs(start.optimum.value_of("cost"))
    return Payback(
        id=investment.id,
        field=fields[0],
        size=investment.size,
        capital_cost=investment.capital_cost,
        saving_a_year=saving,
        payback_years=investment.capital_cost / saving if saving and pays else None,
    )


def _summary(result: Bottlenecks) -> str:
    if not result.bottlenecks:
        return "Easing no single limit would save anything."
    top = result.bottlenecks[0]
    reach = "" if top["holds_for"] is None else f", for the first {format_number(top['holds_for'], 3)}"
    period = "of head" if top["unit"] == "m" else "a month" if top["field"] == "max" else "a year"
    return (
        f"Easing the {top['field']} of {top['id']} saves most: {format_number(top['saving'], 4)} "
        f"{result.saving_unit} for each {top['unit']} {period}{reach}."
    )
