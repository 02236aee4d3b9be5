"""From a declared model to Pyomo, and from Pyomo to arrays."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo import core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from headworks.solver.linear_model import Index, LinearModel, Term
from headworks.solver.program import Program, power_of_two

PyomoTerm = tuple[float, Any]  # a coefficient and a Pyomo variable


def weighted_sum(terms: Iterable[PyomoTerm]) -> Any:
    return LinearExpression(list(map(MonomialTermExpression, terms)))


@dataclass(frozen=True)
class PyomoModel:
    """A Pyomo model, with its variables and constraints in the order of a program's columns and rows."""

    model: Any
    variables: list[Any]
    constraints: list[Any]

    def expression(self, terms: Iterable[Term]) -> Any:
        return weighted_sum([(weight, self.variables[column]) for weight, column in terms])


def to_pyomo(declared: LinearModel, label: Callable[[str, Index], Index]) -> PyomoModel:
    """The variables and constraints, with no objective. `label` gives the index that Pyomo shows."""
    built = PyomoModel(pyo.ConcreteModel(), [None] * len(declared.lower), [])
    for name, members in declared.variables.items():
        indices = [label(name, index) for index in members]
        built.model.add_component(name, variables := pyo.Var(indices))
        for variable, column in zip(variables.values(), members.values(), strict=True):
            variable.bounds = declared.lower[column], declared.upper[column]
            built.variables[column] = variable
    for column in declared.integers:
        built.variables[column].domain = pyo.Integers
    for name, rows in declared.constraints.items():
        indices = [label(name, row[0]) for row in rows]
        built.model.add_component(name, constraints := pyo.Constraint(indices))
        for index, (_, lower, terms, upper) in zip(indices, rows, strict=True):
            body = built.expression(terms)
            bounded = (lower if lower > -math.inf else None, body, upper if upper < math.inf else None)
            built.constraints.append(constraints.add(index, (body, lower) if lower == upper else bounded))
    return built


def compile_in_order(
    model: Any, variables: Sequence[Any] = (), constraints: Sequence[Any] = ()
) -> tuple[Program, PyomoModel]:
    """The program, with no names or scales, and what its columns and rows stand for.

    The given variables and constraints come first. Such a variable stays a column when it is fixed, and such
    a constraint leaves an empty, free row when it is deactivated.
    """
    fixed = [variable for variable in variables if variable.fixed]
    for variable in fixed:
        variable.unfix()
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM
        )
    finally:
        for variable in fixed:
            variable.fix()
    # The compiler leaves out variables that appear nowhere, though their bounds still matter.
    unused = (variable for component in model.component_objects(pyo.Var) for variable in component.values())
    columns = list({id(variable): variable for variable in (*variables, *form.columns, *unused)}.values())
    rows = list({id(row): row for row in (*constraints, *(row for row, _ in form.rows))}.values())
    position = {id(part): entry for entry, part in enumerate([*columns, *rows])}
    n, shape = len(columns), (len(rows), len(columns))

    lower, upper = np.full(len(position), -np.inf), np.full(len(position), np.inf)
    bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in columns], dtype=float)
    lower[:n], upper[:n] = bounds.reshape(-1, 2).T
    lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf
    for (row, kind), side in zip(form.rows, np.asarray(form.rhs, dtype=float).tolist(), strict=True):
        entry = position[id(row)]
        if kind is BoundType.RANGE:
            # A range comes back as its top and its width, and 1e9 less 1e9 − 0.1 is not 0.1.
            lower[entry] = row.lb + (side - row.ub)
        elif kind is not BoundType.UPPER:
            lower[entry] = side
        if kind is not BoundType.LOWER:
            upper[entry] = side

    to_column = np.array([position[id(variable)] for variable in form.columns], dtype=np.int32)
    to_row = np.array([position[id(row)] - n for row, _ in form.rows], dtype=np.int32)
    found, costs = sparse.coo_array(form.A), np.zeros((len(form.objectives), n))
    costs[:, to_column] = form.c.toarray()
    program = Program(
        matrix=sparse.csc_array((found.data, (to_row[found.row], to_column[found.col])), shape=shape),
        lower=lower,
        upper=upper,
        scale=np.ones(len(lower)),
        objectives={o.index() or o.name: row for o, row in zip(form.objectives, costs, strict=True)},
        integers=np.flatnonzero([variable.is_integer() for variable in columns]),
        entries={},
    )
    return program, PyomoModel(model, columns, rows)


def compile_model(model: Any, scale_of: Callable[[str], float] = lambda _: 1.0) -> Program:
    """`scale_of` gives the typical size of a variable or constraint, by its name."""
    program, compiled = compile_in_order(model)
    position = {id(part): entry for entry, part in enumerate([*compiled.variables, *compiled.constraints])}
    entries, scale = {}, np.ones(len(position))
    for component in model.component_objects((pyo.Var, pyo.Constraint), active=True):
        members = {index: position[id(part)] for index, part in component.items() if id(part) in position}
        entries[component.name] = members
        scale[list(members.values())] = power_of_two(scale_of(component.name))
    return replace(program, entries=entries, scale=scale)
