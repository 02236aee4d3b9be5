"""What a plan's reader should be warned of."""

import math

import numpy as np

from headworks.common.formatting import format_number
from headworks.planning.model.case import Case
from headworks.planning.results import Breach
from headworks.solver.program import Program, Vector
from headworks.system.schema import System

_MAX_BREACHES = 8  # that get a warning of their own
_WIDEST_SPREAD = 1e12
_NO_COST = 1e-9  # what a spreadsheet's subtraction leaves behind


def of_breaches(breaches: list[Breach]) -> list[str]:
    misfits = [breach for breach in breaches if breach["field"] == "head balance"]
    limits = sorted(
        (b for b in breaches if b not in misfits), key=lambda breach: breach["months"][-1], reverse=True
    )
    warnings = [breach["message"] for breach in limits[:_MAX_BREACHES]]
    if len(limits) > _MAX_BREACHES:
        warnings.append(
            f"{len(limits) - _MAX_BREACHES} more limits were exceeded: see the table of breaches."
        )
    if misfits:
        worst = max(misfits, key=lambda breach: abs(breach["change"]))
        warnings.append(f"{worst['message']} Heads and pumping energy in closed months are the nearest fit.")
    return warnings


def free_energy(system: System) -> list[str]:
    pumped = {station.link for station in system.pump_stations}
    unpriced = (asset.energy_price is None and (asset.energy or asset.id in pumped) for asset in system.plant)
    if system.objective == "cost" and system.energy_price == 0 and any(unpriced):
        return ["The system uses energy but has no energy_price, so energy is counted as free."]
    return []


def reached_ceilings(case: Case, program: Program, values: Vector) -> list[str]:
    """Integer choices need a bound on volumes that the user left without one."""
    for name in ("draw", "flow", "spill") if len(program.integers) else ():
        for (asset, t), column in program.family(name).items():
            if values[column] < 0.999 * case.largest_flow:
                continue
            top = case.system.series(case.assets[asset].max, math.inf)[t]
            if math.isclose(values[column], case.ceiling(top), rel_tol=1e-6):
                return [
                    f"{asset} reaches {format_number(values[column])} {case.system.volume_unit}, the most "
                    "that a plan with on-off choices allows where there is no max. Give it its real max."
                ]
    return []


def swamped_costs(system: System, program: Program, values: Vector) -> list[str]:
    """The solver keeps about 16 digits, so beside one vast price it cannot tell ordinary ones apart."""
    costs, volumes = np.abs(program.objectives[system.objective]), np.abs(values[: program.columns])
    largest = costs.max(initial=0.0)
    ordinary = (costs > _NO_COST) & (costs < largest * 1e-6) & (volumes > 0)
    if not ordinary.any() or largest < _WIDEST_SPREAD * np.average(
        costs[ordinary], weights=volumes[ordinary]
    ):
        return []
    _, index = program.keys[int(costs.argmax())]
    return [
        f"The {system.objective} given for {index[0]} is over 10¹² times the usual, which is too far apart "
        "to compute with. This plan may be far from the best, and its marginal costs wrong. To rule water "
        "out, give a max of 0. To insist on a demand, leave its shortage_cost out."
    ]
