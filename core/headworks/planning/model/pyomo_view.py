"""A plan's model as a Pyomo model, with months by name."""

from typing import Any

from pyomo import core as pyo

from headworks.planning.model.components import Component
from headworks.solver.linear_model import Index, LinearModel
from headworks.solver.pyomo_model import PyomoModel, to_pyomo
from headworks.system.schema import System


def as_pyomo(
    declared: LinearModel, system: System, components: dict[str, Component], objective: str
) -> PyomoModel:
    horizon = system.horizon

    def label(name: str, index: Index) -> Index:
        if len(index) == 1:
            return index
        if components[name].period:
            return index[0], horizon[index[1]], horizon[index[2]], *index[3:]
        return index[0], horizon[index[1]], *index[2:]

    built = to_pyomo(declared, label)
    model: Any = built.model
    model.name = system.name
    for name in {"flow", "storage"} - set(declared.variables):
        model.add_component(name, pyo.Var([]))
    model.months = pyo.Set(initialize=horizon)
    for table in ("links", "sources", "reservoirs", "demands"):
        model.add_component(table, pyo.Set(initialize=[asset.id for asset in getattr(system, table)]))
    model.total_cost = pyo.Expression(expr=built.expression(declared.objectives["cost"]))
    model.total_energy = pyo.Expression(expr=built.expression(declared.objectives["energy"]))
    model.objective = pyo.Objective(expr=model.total_energy if objective == "energy" else model.total_cost)
    return built
