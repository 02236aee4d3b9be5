"""The warm start of a solve: an earlier plan's basis, or else the best plan for a mean month or year."""

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.planning.solve.formulation import Formulation
from headworks.solver.aggregation import aggregated_start
from headworks.solver.basis import UNKNOWN, Basis
from headworks.solver.highs import AT_LOWER, BASIC, Statuses
from headworks.solver.program import Indices

_MIN_ROWS = 4000  # rows; a smaller program is solved in the time that aggregation takes
_MIN_REPEATS = 3
_EPOCH = "2000-01"


def warm_start(formulation: Formulation, basis: Basis | None, control: Control) -> Statuses | None:
    if basis and basis.statuses:
        return _recalled(formulation, basis)
    program, horizon = formulation.program, formulation.case.system.months
    if program.matrix.shape[0] < _MIN_ROWS or len(program.integers):
        return None
    if np.any(formulation.index.series < 0) or np.any(program.lower > program.upper):
        return None
    aggregations = [
        _aggregation(formulation, period) for period in (1, 12) if horizon >= _MIN_REPEATS * period
    ]
    return aggregated_start(program, formulation.order.objectives[0], aggregations, control)


def remember(formulation: Formulation, statuses: Statuses, basis: Basis) -> None:
    index, system = formulation.index, formulation.case.system
    table = np.full((len(index.names), system.months), UNKNOWN, dtype=np.uint8)
    named = np.flatnonzero(index.series >= 0)
    table[index.series[named], index.month[named]] = statuses[named]
    basis.first_month = months.between(_EPOCH, system.start)
    basis.statuses = dict(zip(map(repr, index.names), map(bytes, table), strict=True))


def _recalled(formulation: Formulation, basis: Basis) -> Statuses:
    """By calendar month, which a rolling horizon does not renumber."""
    index, program = formulation.index, formulation.program
    blank = bytes([UNKNOWN]) * len(next(iter(basis.statuses.values())))
    rows = b"".join(basis.statuses.get(repr(name), blank) for name in index.names)
    table = np.frombuffer(rows, dtype=np.int8).reshape(-1, len(blank))
    month = index.month + months.between(_EPOCH, formulation.case.system.start) - basis.first_month
    known = (index.series >= 0) & (month >= 0) & (month < len(blank))
    statuses = np.full(len(month), UNKNOWN, dtype=np.int8)
    statuses[known] = table[index.series[known], month[known]]
    fresh = np.where(np.arange(len(month)) < program.columns, AT_LOWER, BASIC)
    return np.where(statuses == UNKNOWN, fresh, statuses).astype(np.int8)


def _aggregation(formulation: Formulation, period: int) -> Indices:
    """A row that most periods lack, such as the limit on final storage, says nothing of the mean one."""
    index = formulation.index
    groups = index.series * period + index.month % period
    rare = 2 * np.bincount(groups)[groups] <= formulation.case.system.months // period
    rare[: formulation.program.columns] = False
    return np.where(rare, -1, groups)
