"""Where a solve starts: at an earlier plan's basis, or else at the best plan for a mean month or year."""

import numpy as np

from headworks.common import months
from headworks.common.control import Control
from headworks.planning.solve.formulation import Formulation
from headworks.solver.aggregation import aggregated_start
from headworks.solver.basis import UNKNOWN, Basis
from headworks.solver.highs import AT_LOWER, BASIC, Statuses
from headworks.solver.program import Indices

_WORTH_FOLDING = 4000  # rows; a smaller program is solved in the time that folding takes
_FEWEST_REPEATS = 3
_EPOCH = "2000-01"


def start_for(formulation: Formulation, basis: Basis | None, control: Control) -> Statuses | None:
    if basis and basis.statuses:
        return _recalled(formulation, basis)
    program, horizon = formulation.program, formulation.case.system.months
    if program.matrix.shape[0] < _WORTH_FOLDING or len(program.integers):
        return None
    if np.any(formulation.labels.series < 0) or np.any(program.lower > program.upper):
        return None
    folds = [_fold(formulation, period) for period in (1, 12) if horizon >= _FEWEST_REPEATS * period]
    return aggregated_start(program, formulation.ranking.objectives[0], folds, control)


def remember(formulation: Formulation, statuses: Statuses, basis: Basis) -> None:
    labels, system = formulation.labels, formulation.case.system
    table = np.full((len(labels.names), system.months), UNKNOWN, dtype=np.uint8)
    named = np.flatnonzero(labels.series >= 0)
    table[labels.series[named], labels.month[named]] = statuses[named]
    basis.first_month = months.between(_EPOCH, system.start)
    basis.statuses = dict(zip(map(repr, labels.names), map(bytes, table), strict=True))


def _recalled(formulation: Formulation, basis: Basis) -> Statuses:
    """By calendar month, which a rolling horizon does not renumber."""
    labels, program = formulation.labels, formulation.program
    blank = bytes([UNKNOWN]) * len(next(iter(basis.statuses.values())))
    rows = b"".join(basis.statuses.get(repr(name), blank) for name in labels.names)
    table = np.frombuffer(rows, dtype=np.int8).reshape(-1, len(blank))
    month = labels.month + months.between(_EPOCH, formulation.case.system.start) - basis.first_month
    known = (labels.series >= 0) & (month >= 0) & (month < len(blank))
    statuses = np.full(len(month), UNKNOWN, dtype=np.int8)
    statuses[known] = table[labels.series[known], month[known]]
    fresh = np.where(np.arange(len(month)) < program.columns, AT_LOWER, BASIC)
    return np.where(statuses == UNKNOWN, fresh, statuses).astype(np.int8)


def _fold(formulation: Formulation, period: int) -> Indices:
    """A row that most periods lack, such as the limit on final storage, says nothing of the mean one."""
    labels = formulation.labels
    fold = labels.series * period + labels.month % period
    rare = 2 * np.bincount(fold)[fold] <= formulation.case.system.months // period
    rare[: formulation.program.columns] = False
    return np.where(rare, -1, fold)
