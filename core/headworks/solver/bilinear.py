"""Programs in which some columns are products of two others, and some exclude one another.

McCormick's rows enclose each product, which gives a bound and the only proof of infeasibility. Branching
narrows the enclosures until the bound meets the best solution, or the allowance of branches is spent.
"""

import heapq
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from headworks.common.control import Control
from headworks.common.errors import SolverError
from headworks.solver.elastic import Soft, soften
from headworks.solver.highs import Lp, Statuses
from headworks.solver.program import Indices, Program, Vector

_EXACT = 2e-9  # of an entry's typical size
_NO_LIMIT = 1e4  # typical sizes: a wider bound makes a row that is all rounding
_MANY_ROWS = 15_000  # From nothing, interior point then takes a fraction of the simplex method's time.


@dataclass(frozen=True)
class Bilinear:
    program: Program
    products: Indices
    """Rows of columns (w, a, b), for w = a·b. a has both bounds, b a lower one, and branching is on a."""
    choices: Sequence[Indices] = ()
    """Groups of columns of which at most one may be above 0."""


@dataclass(frozen=True)
class Found:
    values: Vector | None
    """Of the columns."""
    value: float
    bound: float
    """No solution is below this. Infinite where there is none."""
    closed: bool
    """Whether the solution is proved best, or its absence certain."""


Improve = Callable[[Vector], tuple[float, Vector] | None]
"""From a relaxed solution to a true one, with its value."""


def branch_and_bound(
    problem: Bilinear,
    costs: Vector,
    control: Control,
    *,
    branches: int,
    gap: float = 1e-7,
    improve: Improve | None = None,
    start: tuple[float, Vector] | None = None,
) -> Found:
    """With `improve`, only what it returns counts as a solution. `gap` is a share of the value."""
    root = tightened(problem.program) if len(problem.products) else problem.program
    value, best = start or (np.inf, None)
    floor = float(np.abs(costs * root.scale[: root.columns]).max(initial=0.0)) * 1e-7
    order, unresolved = itertools.count(), np.inf
    queue: list[tuple[float, int, Program, Statuses | None]] = [(-np.inf, 0, root, None)]

    def beaten(bound: float) -> bool:
        return bound == np.inf or (best is not None and bound >= value - gap * abs(value) - floor)

    for count in range(branches + 1):
        if not queue or beaten(queue[0][0]):
            break
        inherited, _, box, basis = heapq.heappop(queue)
        lp = _fine(_enclosed(box, problem.products), control, basis)
        solved = _solved(lp, costs, control)
        if not solved:
            unresolved = min(unresolved, inherited if solved is None else np.inf)
            continue
        bound, values = lp.objective, lp.values()[: root.columns]
        halves = _split(problem, box, values)
        found = None
        if not beaten(bound) and (not halves or _is_due(count, best is None)):
            if improve:
                found = improve(values)
            else:
                found = _repaired(problem, box, costs, values, control) if halves else (bound, values)
        if found and found[0] < value:
            value, best = found
        if not halves or beaten(bound):
            unresolved = min(unresolved, bound)
            continue
        basis = lp.basis()
        for half in halves:  # Among equal bounds the newest goes first, which dives for a solution.
            heapq.heappush(queue, (bound, -next(order), half, basis))
    bound = min(value, unresolved, queue[0][0] if queue else np.inf)
    return Found(best, value, bound, beaten(bound))


def _is_due(count: int, empty_handed: bool) -> bool:
    """A search for a true solution costs many branches, so it comes ever more rarely once one is known."""
    return count & (count - 1) == 0 or (empty_handed and count % 8 == 0)


def _fine(program: Program, control: Control, basis: Statuses | None = None) -> Lp:
    """A trickle of very salty water is within the usual tolerance, and still shows in a concentration."""
    lp = Lp(program, control, basis)
    lp.set_option("primal_feasibility_tolerance", _EXACT / 2)
    if basis is None and program.matrix.shape[0] > _MANY_ROWS:
        lp.set_option("solver", "ipm")
    return lp


def _solved(lp: Lp, costs: Vector, control: Control) -> bool | None:
    """None where the solver cannot tell, as in a box so thin that its rows all but coincide."""
    try:
        return lp.minimise(costs)
    except SolverError:
        control.check()
        return None


def tightened(program: Program, rounds: int = 12) -> Program:
    """The same solutions, with each column's upper bound lowered to what the rows imply."""
    matrix, n = sparse.coo_array(program.matrix), program.columns
    real = matrix.data != 0
    count = matrix.shape[0]
    # Each row as two, Σ weight·x ≤ limit.
    rows = np.concatenate([matrix.row[real], matrix.row[real] + count])
    columns = np.tile(matrix.col[real], 2)
    weights = np.concatenate([matrix.data[real], -matrix.data[real]])
    limits = np.concatenate([program.upper[n:], -program.lower[n:]])
    upper = program.upper.copy()
    for _ in range(rounds):
        least = weights * np.where(weights > 0, program.lower[columns], upper[columns])
        room = limits - np.bincount(rows, least, 2 * count)
        capped = (weights > 0) & np.isfinite(room[rows])
        implied = program.lower[columns[capped]] + np.maximum(0.0, room[rows[capped]]) / weights[capped]
        before = upper.copy()
        np.minimum.at(upper, columns[capped], implied)
        if np.array_equal(before, upper):
            break
    return replace(program, upper=upper)


def _enclosed(box: Program, products: Indices) -> Program:
    """(a − a')·(b − b') has a known sign at each corner (a', b') of the bounds."""
    if not len(products):
        return box
    _, a, b = products.T
    bounded = box.upper[b] < _NO_LIMIT * box.scale[b]
    top = np.where(bounded, box.upper[b], box.lower[b])
    corners_a = np.concatenate([box.lower[a], box.upper[a], box.upper[a], box.lower[a]])
    corners_b = np.concatenate([box.lower[b], box.lower[b], top, top])
    rows, side = _tangents(box, np.tile(products, (4, 1)), corners_a, corners_b)
    always, never = np.ones(len(a), dtype=bool), np.zeros(len(a), dtype=bool)
    lower = np.where(np.concatenate([always, never, bounded, never]), side, -np.inf)
    upper = np.where(np.concatenate([never, always, never, bounded]), side, np.inf)
    return box.with_rows(rows, lower, upper, np.tile(box.scale[products[:, 0]], 4))


def _tangents(program: Program, products: Indices, a: Vector, b: Vector) -> tuple[sparse.csc_array, Vector]:
    """w − b'·a − a'·b, and its value −a'·b'."""
    count = len(products)
    weights = np.concatenate([np.ones(count), -b, -a])
    places = np.tile(np.arange(count), 3), products.T.ravel()
    return sparse.csc_array((weights, places), shape=(count, program.columns)), -a * b


def _errors(problem: Bilinear, values: Vector) -> Vector:
    w, a, b = problem.products.T
    return np.asarray(np.abs(values[w] - values[a] * values[b]) / problem.program.scale[w])


def _split(problem: Bilinear, box: Program, values: Vector) -> list[Program]:
    """Boxes that hold every solution of this one, and not `values`. None where that is a solution."""
    for group in problem.choices:
        used = group[values[group] > _EXACT * box.scale[group]]
        if len(used) > 1:
            largest = used[np.argmax(values[used])]
            return [_shut(box, np.array([largest])), _shut(box, group[group != largest])]
    errors = _errors(problem, values)
    if errors.max(initial=0.0) <= _EXACT:
        return []
    column = int(np.argmax(np.bincount(problem.products[:, 1], np.where(errors > _EXACT, errors, 0.0))))
    low, high = box.lower[column], box.upper[column]
    cut = float(np.clip(values[column], low + 0.1 * (high - low), high - 0.1 * (high - low)))
    return [box.with_bounds([(column, low, cut)]), box.with_bounds([(column, cut, high)])]


def _shut(box: Program, columns: Indices) -> Program:
    return box.with_bounds((column, 0.0, 0.0) for column in columns)


def _repaired(
    problem: Bilinear, box: Program, costs: Vector, values: Vector, control: Control
) -> tuple[float, Vector] | None:
    """Newton's steps, each the shortest that meets the products' tangents, then the best with `a` held."""
    for group in problem.choices:
        box = _shut(box, np.delete(group, np.argmax(values[group])))
    _, a, b = problem.products.T
    moving = np.unique([a, b])
    for _ in range(8 if len(a) else 0):
        rows, side = _tangents(box, problem.products, values[a], values[b])
        linear = box.with_rows(rows, side, side, box.scale[problem.products[:, 0]])
        centre = np.clip(values[moving], box.lower[moving], box.upper[moving])
        steps = [
            Soft(column, way, 1 / box.scale[column], room)
            for column, at in zip(moving.tolist(), centre.tolist(), strict=True)
            for way, room in ((-1, at - box.lower[column]), (1, box.upper[column] - at))
        ]
        elastic = soften(linear.with_bounds(zip(moving, centre, centre, strict=True)), steps, "step")
        lp = _fine(elastic.program, control)
        if not _solved(lp, elastic.program.objectives["step"], control):
            return None
        values = elastic.combined(lp.values())[: box.columns]
        if _errors(problem, values).max() <= _EXACT / 10:
            break
    held = box.with_bounds(zip(a, values[a], values[a], strict=True))
    lp = _fine(_enclosed(held, problem.products), control)
    return (lp.objective, lp.values()[: box.columns]) if _solved(lp, costs, control) else None
