"""The changes of size that a linearised run suggests: to repair a design, or to make it cheaper."""

import numpy as np

from headworks.pipe_design.epanet.sensitivities import Sensitivities
from headworks.pipe_design.epanet.trials import violation_of
from headworks.pipe_design.network import Mask
from headworks.solver.program import Indices, Vector

Move = tuple[int, int]  # a pipe of the problem, and its new option

_PASSES = 14
_WATCHED, _HELPERS, _FIXES = 50, 400, 60  # in a repair: rows, changes considered, and changes made
_STEPS = (-1, 1, 2, 4)  # through the options, in a repair
_OVERSHOOT = 0.1  # of a violation, since the prediction is not exact


def savings(
    predicted: Sensitivities, costs: Vector, allowed: Mask, most: int, reach: float, tank_weight: float
) -> list[Move]:
    """Those that save most for the margins that they use, until `reach` of any margin is gone.

    `costs` and `allowed` are by pipe and option.
    """
    sizes, margins, allowed = predicted.sizes.copy(), predicted.margins.copy(), allowed.copy()
    floors, every = np.minimum(margins, (1 - reach) * margins), np.arange(len(sizes))
    moves: list[Move] = []
    for left in reversed(range(_PASSES)):
        saved = costs[every, sizes][:, None] - costs
        prices = 1 / (np.maximum(margins, 0) + 0.05) ** 2
        prices[len(predicted.row_moments) :] *= max(tank_weight, 0.01)
        harms = predicted.harms(sizes, prices)
        merits = np.where(allowed & (saved > 0), saved / (harms + 1e-9), 0.0)
        options, best = merits.argmax(axis=1), merits.max(axis=1)
        order = np.argsort(-best, kind="stable")[: np.count_nonzero(best)]
        # The worse half waits, since the better half may yet take another step.
        for pipe in order[: len(order) // 2 + 1 if left > 1 else None].tolist():
            after = margins + predicted.effect(pipe, sizes[pipe], options[pipe], tank_weight)
            if (after < floors - 1e-6).any():
                allowed[pipe, options[pipe]] = False
                continue
            margins, sizes[pipe] = after, options[pipe]
            moves.append((int(predicted.pipes[pipe]), int(options[pipe])))
            if len(moves) == most:
                return moves
        if not len(order):
            break
    return moves


def repairs(
    predicted: Sensitivities, costs: Vector, allowed: Mask, tank_gains: Vector, funds: float
) -> list[Move]:
    """One after another, those that remove the most violation for their change in cost, within `funds`."""
    sizes, moves = predicted.sizes.copy(), list[Move]()
    margins = predicted.margins + _OVERSHOOT * np.clip(predicted.margins, -1, 0)
    pipes = np.repeat(np.arange(len(sizes)), len(_STEPS))
    options = sizes[pipes] + np.tile(_STEPS, len(sizes))
    kept = (
        allowed[pipes, np.clip(options, 0, costs.shape[1] - 1)] & (options >= 0) & (options < costs.shape[1])
    )
    pipes, options = pipes[kept], options[kept]
    while len(moves) < _FIXES and len(pipes) and (violation := violation_of(margins)):
        rows = _watched(margins)
        effects = predicted.effects(pipes, sizes[pipes], options, rows, tank_gains)
        gains = violation_of(margins[rows]) - violation_of(margins[rows] + effects)
        extra = costs[pipes, options] - costs[pipes, sizes[pipes]]
        change, gains = np.abs(extra), np.where(extra < funds, gains, 0.0)
        useful = gains > max(1e-3 * min(float(violation), 1.0), 0.02 * gains.max())
        if not useful.any():
            break
        best = np.where(useful, gains / (change + 1e-3 * change.mean() + 1e-12), 0).argmax()
        pipe, option = int(pipes[best]), int(options[best])
        margins = margins + predicted.effect(pipe, sizes[pipe], option, tank_gains)
        funds -= extra[best]
        # No pipe turns back, and only those that bear on the violation are looked at again.
        kept = (pipes != pipe) | ((options - option) * (option - sizes[pipe]) > 0)
        kept[np.argsort(-gains, kind="stable")[_HELPERS:]] = False
        pipes, options, sizes[pipe] = pipes[kept], options[kept], option
        moves.append((int(predicted.pipes[pipe]), option))
    return moves


def _watched(margins: Vector) -> Indices:
    """A spread of the violated rows, and the tightest of the rest."""
    order, violated = np.argsort(margins, kind="stable"), np.count_nonzero(margins < 0)
    return np.sort(np.append(order[: violated : violated // _WATCHED + 1], order[violated:][:_WATCHED]))
