"""Marginal costs: what one more unit of demand costs, and what one less saves."""

import math
import time
from functools import cache

from headworks.common.control import Control
from headworks.planning.results import ExtraConstraint, MarginalCost
from headworks.planning.solve.extension import EXTRA
from headworks.planning.solve.formulation import Formulation
from headworks.planning.solve.infeasibility import VIOLATION
from headworks.solver.cone import Cone
from headworks.solver.integer_rates import Rate, check_rates
from headworks.solver.lexicographic import Optimum
from headworks.system.assets import Demand

BUDGET_SECONDS = 30.0
NO_MORE = "No more can be supplied."
NO_LESS = "No less can be taken."
GOES_SHORT = "More demand here means a shortage, which this number leaves out."
BREACHES = "More demand here takes the plan further beyond a limit that it already violates."
NOT_REACHED = "Not worked out in the time allowed. Ask for it with `headworks study price`."
SAME_CHOICES = "This keeps the plan's choices of what runs, spills and is restricted. Others may do better."
_IMPOSSIBLE = {1.0: NO_MORE, -1.0: NO_LESS}
_JUMP = (
    "{} demand has no cost per unit: if it can be met, it changes what runs or is restricted, for a lump sum."
)
CAVEATS = BREACHES, GOES_SHORT, SAME_CHOICES, _JUMP.format("More")


def marginal_costs(
    formulation: Formulation, optimum: Optimum, control: Control, budget: float = BUDGET_SECONDS
) -> list[MarginalCost]:
    """A dual for every node in each open month, and both sides for every demand."""
    case, program = formulation.case, formulation.program
    system, open_months = case.system, case.open_months
    horizon, units = system.horizon, system.price_units
    duals = (optimum.duals[-1] / units + 0.0).tolist()
    demands, balances = program.family("demand"), program.family("balance")
    rows: list[MarginalCost] = []
    asked = {}
    for node in system.nodes:
        name, wants = node.id, isinstance(node, Demand)
        priced = demands if wants else balances
        for t in open_months:
            if (entry := priced.get((name, t))) is not None:
                row: MarginalCost = {
                    "node": name,
                    "month": horizon[t],
                    "dual": duals[entry],
                    "cost_of_more": None,
                    "saving_of_less": None,
                    "note": None,
                }
                rows.append(row)
                if wants:
                    asked[entry] = row
    if not asked:
        return rows

    cone = Cone(optimum, control)
    deadline = time.monotonic() + min(budget, control.seconds_left / 2)
    rates = {}
    for (entry, sign), rate in cone.rates(
        [(entry, sign) for entry in asked for sign in _IMPOSSIBLE], deadline
    ):
        rates[entry, sign] = Rate([(entry, sign, sign)], rate)
        control.report(0.6 + 0.15 * len(rates) / len(asked), "Working out marginal costs")
    over_choices(formulation, optimum, list(rates.values()), control, deadline)
    for entry, row in asked.items():
        sides = [rates.get((entry, sign)) for sign in _IMPOSSIBLE]
        more, less = (rate.value if rate else None for rate in sides)
        notes = filter(None, map(note_on, sides))
        row["cost_of_more"] = None if more is None else more / units + 0.0
        row["saving_of_less"] = None if less is None else -less / units + 0.0
        if more is not None and less is not None and abs(more + less) <= 1e-9 * abs(more):
            row["dual"] = more / units + 0.0
        row["note"] = " ".join(dict.fromkeys(notes)) or None
    # What an earlier objective gives up for the extra unit is in no price, so a note says so.
    objectives = list(optimum.order.objectives[:-1])
    for objective, caveat in ((VIOLATION, BREACHES), ("shortage", GOES_SHORT)):
        if objective in objectives and (objective == VIOLATION or system.objective == "energy"):
            for entry, row in asked.items():
                if optimum.duals[objectives.index(objective)][entry] > 0 and row["cost_of_more"] is not None:
                    row["note"] = caveat if row["note"] in (None, SAME_CHOICES) else row["note"]
    return rows


def over_choices(
    formulation: Formulation,
    optimum: Optimum,
    rates: list[Rate],
    control: Control,
    deadline: float | None = None,
) -> None:
    """The rates are those with the optimum's integer choices. Lower any that an equally good plan beats."""
    if deadline is None:
        deadline = time.monotonic() + min(BUDGET_SECONDS, control.seconds_left / 2)
    if len(formulation.program.free_integers):
        check_rates(formulation.program, optimum, rates, control, deadline, local=formulation.curved)
    else:
        for rate in rates:
            rate.checked = True


def note_on(rate: Rate | None) -> str | None:
    """For a step in a demand."""
    if rate is None:
        return NOT_REACHED
    sign = rate.shifts[0][1]
    if rate.value is None and (rate.jumps or not rate.checked):
        return _JUMP.format("More" if sign > 0 else "Less")
    return _IMPOSSIBLE[sign] if rate.value is None else None if rate.checked else SAME_CHOICES


def shadow_prices(formulation: Formulation, optimum: Optimum, control: Control) -> list[ExtraConstraint]:
    """Of the user's own constraints. At a kink, it is the rate at which relaxing one saves."""
    program, rows = formulation.program, []
    cone = cache(lambda: Cone(optimum, control))
    for (name, _, _), entry in program.family(EXTRA.name).items():
        lower, upper, dual = (float(v[entry]) for v in (program.lower, program.upper, optimum.duals[-1]))
        if dual:
            side = -math.copysign(1.0, dual)
            shift = (side, side) if lower == upper else (min(side, 0.0), max(side, 0.0))
            rate = Rate([(entry, *shift)], cone().rate([(entry, *shift)]))
            over_choices(formulation, optimum, [rate], control)
            dual = side * (rate.value or 0.0) + 0.0
        rows.append(
            ExtraConstraint(
                name=name,
                value=float(optimum.values[entry]) + 0.0,
                min=None if math.isinf(lower) else lower,
                max=None if math.isinf(upper) else upper,
                shadow_price=dual,
            )
        )
    return rows
