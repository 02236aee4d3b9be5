"""Programs in which some columns are curved functions of others, solved as a series of linear ones.

First the curves are relaxed: convex ones become tangent cuts and the rest are left out. That is exact where
every curve is an inequality, and it is the only proof of infeasibility. Curves that must hold with equality
are then replaced by their tangents, again and again, within move limits that shrink as a column swings.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from headworks.common.control import Control
from headworks.solver.elastic import Soft, soften
from headworks.solver.highs import Statuses, extended
from headworks.solver.lexicographic import LexicographicOrder, Optimum, optimise
from headworks.solver.piecewise import with_piecewise_linear
from headworks.solver.program import Indices, Program, Vector

ROUNDS = 150
_CHOOSING_ROUNDS = 6  # after these, integer columns stay as they are while the tangents allow it
_MAX_BREAKPOINTS = 200  # past this, choosing among them exactly takes too long


@dataclass(frozen=True)
class Curve:
    """y = f(x), or y ≥ f(x) where `at_least`, which needs f `convex`. x and y are columns."""

    x: int
    y: int
    at: Callable[[float], tuple[float, float]]
    """f and its slope."""
    span: float
    """The size of the range that x usually takes."""
    tolerance: Callable[[float], float]
    """The error in y that can be let stand, given f."""
    convex: bool = False
    at_least: bool = False
    breakpoints: Sequence[float] = ()
    """Where f is straight between these x, and its tangents could lead into a poor local optimum."""


@dataclass(frozen=True)
class Outcome:
    optimum: Optimum | None
    """Its program holds the last tangents, so prices read from it are local."""
    proved: bool
    """Whether the optimum is the best, or its absence certain."""
    converged: bool = True


_Tangent = tuple[Curve, float]


def solve_with_curves(
    program: Program,
    order: LexicographicOrder,
    curves: Sequence[Curve],
    control: Control,
    basis: Statuses | None = None,
) -> Outcome:
    if not curves:
        optimum = optimise(program, order, control, basis)
        return Outcome(optimum, proved=optimum is None or optimum.proved)
    exact = all(curve.at_least for curve in curves)
    convex = [curve for curve in curves if curve.convex]
    cuts = _first_cuts(convex)
    for _ in range(ROUNDS):
        relaxed = _with_tangents(program, [], cuts)
        optimum = optimise(
            relaxed,
            order if exact else LexicographicOrder(order.objectives),
            control,
            None if basis is None else extended(basis, relaxed),
        )
        if optimum is None:
            return Outcome(None, proved=True)
        basis = optimum.basis
        fresh = _cuts_at(optimum.values, convex, slack=1.0 if exact else 1000.0)
        if not fresh:
            break
        cuts += fresh
    assert optimum is not None
    if exact:
        return Outcome(optimum, proved=not fresh and optimum.proved, converged=not fresh)
    start = _on_piecewise_curves(optimum, curves, control)
    return _relinearise(program, order, curves, control, start, [cut for cut in cuts if cut[0].at_least])


def _first_cuts(curves: Sequence[Curve]) -> list[_Tangent]:
    return [(curve, curve.span * share) for curve in curves if curve.convex for share in (0.0, 0.5, 1.0)]


def approximated(program: Program, cut: Sequence[Curve], proportional: Sequence[Curve]) -> Program:
    """Some curves relaxed to a few cuts, and others as the line from the origin through their middle."""
    lines = [replace(c, at=partial(_line, c.at(c.span / 2)[0] / (c.span / 2))) for c in proportional]
    return _with_tangents(program, [(line, 0.0) for line in lines], _first_cuts(cut))


def _line(slope: float, x: float) -> tuple[float, float]:
    return slope * x, slope


def _on_piecewise_curves(relaxed: Optimum, curves: Sequence[Curve], control: Control) -> Optimum:
    """The relaxed optimum, moved to where it lies once the curves with breakpoints hold exactly."""
    lines = [(c.x, c.y, [(x, c.at(x)[0]) for x in c.breakpoints]) for c in curves if c.breakpoints]
    if not 0 < sum(len(breakpoints) for *_, breakpoints in lines) <= _MAX_BREAKPOINTS:
        return relaxed
    program = relaxed.program
    program = program.with_bounds((column, 0.0, 1.0) for column in program.integers)
    exact = optimise(
        with_piecewise_linear(program, lines), LexicographicOrder(relaxed.order.objectives), control
    )
    if exact is None:
        return relaxed
    n = program.columns
    return replace(relaxed, values=np.concatenate([exact.values[:n], relaxed.values[n:]]))


def solve_near(
    program: Program, order: LexicographicOrder, curves: Sequence[Curve], control: Control, near: Optimum
) -> Outcome:
    """Start from the optimum of the same program with other bounds. It is quicker, and stays near it."""
    if not all(curve.at_least for curve in curves) and not any(curve.breakpoints for curve in curves):
        cuts = [(c, near.values[c.x] * share) for c in curves if c.at_least for share in (0.5, 0.9, 1.0, 1.1)]
        outcome = _relinearise(program, order, curves, control, near, cuts, reach=0.25)
        if outcome.optimum and outcome.converged:
            return outcome
    return solve_with_curves(program, order, curves, control, near.basis[: len(program.lower)])


def at_tangents(program: Program, curves: Sequence[Curve], values: Vector, relaxed: bool = False) -> Program:
    """The linear program for the curves near `values`. `relaxed`: only cuts, which always hold."""
    equal = [] if relaxed else [curve for curve in curves if not curve.at_least]
    cut = [curve for curve in curves if (curve.convex if relaxed else curve.at_least)]
    cuts = [(curve, values[curve.x] * share) for curve in cut for share in (0.5, 0.9, 1.0, 1.1, 1.5)]
    return _with_tangents(program, [(curve, values[curve.x]) for curve in equal], cuts)


def _relinearise(
    program: Program,
    order: LexicographicOrder,
    curves: Sequence[Curve],
    control: Control,
    start: Optimum,
    cuts: list[_Tangent],
    reach: float = 1.0,
) -> Outcome:
    equal = [curve for curve in curves if not curve.at_least]
    one_sided = [curve for curve in curves if curve.at_least]
    moving, first = np.unique([curve.x for curve in equal], return_index=True)
    spans = np.array([equal[position].span for position in first])
    radius, last_step = spans * reach, np.zeros(len(moving))
    values, basis = start.values, start.basis[: len(program.lower)]
    best: Optimum | None = None
    latest: Optimum | None = None
    optimum: Optimum | None = None
    stuck = 0
    for round_ in range(ROUNDS):
        centre = np.clip(values[moving], program.lower[moving], program.upper[moving])
        linear = _with_tangents(program, [(curve, values[curve.x]) for curve in equal], cuts)
        lower = np.maximum(program.lower[moving], centre - radius)
        upper = np.minimum(program.upper[moving], centre + radius)
        limited = linear.with_bounds(zip(moving, lower, upper, strict=True))
        if optimum and round_ >= _CHOOSING_ROUNDS:
            chosen = optimum.program.lower[program.integers]
            limited = limited.with_bounds(zip(program.integers, chosen, chosen, strict=True))
        optimum = optimise(limited, order, control, extended(basis, limited))
        if optimum is None:
            nearest = _nearest_to_tangents(limited, len(program.lower), order, control)
            if nearest is None:
                break
            values, stuck = nearest, stuck + 1
        else:
            values, basis = optimum.values, optimum.basis
        step = values[moving] - centre
        fresh = _cuts_at(values, one_sided)
        cuts += fresh
        if optimum is not None:
            latest, withheld = without_move_limits(optimum, linear, moving, radius)
            if not fresh and not any(abs(_error(values, curve)) > 1 for curve in equal):
                if withheld <= order.gap:
                    return Outcome(latest, proved=False)
                best = latest
        elif stuck > 40 or np.all(np.abs(step) <= 1e-9 * spans):
            break
        swung = step * last_step < 0
        pressed = (step * last_step > 0) & (np.abs(step) > 0.99 * radius)
        radius = np.where(swung, np.minimum(radius, np.maximum(np.abs(step), radius / 4)) / 2, radius)
        growth = 1.5 if round_ < ROUNDS / 2 else 0.8  # Late on, converging matters more than the last gain.
        radius = np.clip(np.where(pressed, radius * growth, radius), 1e-7 * spans, spans)
        last_step = np.where(np.abs(step) > 1e-9 * spans, step, last_step)
    return Outcome(best or latest, proved=False, converged=best is not None)


def _error(values: Vector, curve: Curve) -> float:
    """How far y is below the curve, in tolerances."""
    true = curve.at(values[curve.x])[0]
    return float(true - values[curve.y]) / curve.tolerance(true)


def _cuts_at(values: Vector, curves: Sequence[Curve], slack: float = 1.0) -> list[_Tangent]:
    return [(curve, values[curve.x]) for curve in curves if _error(values, curve) > slack]


def _with_tangents(program: Program, equalities: list[_Tangent], cuts: list[_Tangent]) -> Program:
    """y − f'(a)·x = f(a) − f'(a)·a, or ≥ for a cut."""
    tangents = equalities + cuts
    if not tangents:
        return program
    points = np.array([point for _, point in tangents])
    heights, slopes = np.array([curve.at(point) for curve, point in tangents]).T
    xs, ys = np.array([(curve.x, curve.y) for curve, _ in tangents]).T
    rows = np.arange(len(tangents))
    matrix = sparse.csc_array(
        (np.concatenate([np.ones(len(rows)), -slopes]), (np.tile(rows, 2), np.concatenate([ys, xs]))),
        shape=(len(rows), program.columns),
    )
    lower = heights - slopes * points
    return program.with_rows(
        matrix, lower, np.where(rows < len(equalities), lower, np.inf), program.scale[ys]
    )


def _nearest_to_tangents(
    limited: Program, first_tangent: int, order: LexicographicOrder, control: Control
) -> Vector | None:
    """Tangents taken far from any solution may allow none, so step to where they are missed least."""
    rows = range(first_tangent, len(limited.lower))
    elastic = soften(
        limited, [Soft(row, side, 1 / limited.scale[row]) for row in rows for side in (-1, 1)], "error"
    )
    optimum = optimise(elastic.program, LexicographicOrder(["error", *order.objectives]), control)
    return optimum.values if optimum else None  # Curves read only columns, and those keep their places.


def without_move_limits(
    optimum: Optimum, linear: Program, moving: Indices, radius: Vector
) -> tuple[Optimum, float]:
    """The same optimum with no move limit in its prices, and the share of an objective that they withhold.

    A move limit stands in for curvature. Taking its dual off the column's cost keeps the solution optimal
    without it, and that dual tends to nothing as the search converges.
    """
    limited = optimum.program
    objectives, duals, withheld = dict(limited.objectives), [], 0.0
    for name, dual in zip(optimum.order.objectives, optimum.duals, strict=True):
        inside = np.where(
            dual[moving] > 0,
            limited.lower[moving] > linear.lower[moving],
            limited.upper[moving] < linear.upper[moving],
        )
        held = np.zeros(len(dual))
        held[moving] = np.where(inside, dual[moving], 0.0)
        size = np.abs(objectives[name]) @ np.abs(optimum.values[: limited.columns])
        withheld = max(withheld, float(np.abs(held[moving]) @ radius) / (size or 1.0))
        objectives[name] = objectives[name] - held[: limited.columns]
        duals.append(dual - held)
    freed = limited.with_bounds(zip(moving, linear.lower[moving], linear.upper[moving], strict=True))
    return replace(optimum, program=freed, duals=duals, local_costs=objectives, bound=None), withheld
