"""Curves made of straight pieces, written exactly with whole-number columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from headworks.solver.program import Program

Broken = tuple[int, int, Sequence[tuple[float, float]]]  # the x and y columns, and the line's breakpoints


def with_piecewise_linear(program: Program, lines: Sequence[Broken]) -> Program:
    """x and y are sums over how full each piece is, and a piece starts only once the one before is full.

    The new columns follow the program's own, which keep their places.
    """
    n = count = program.columns
    rows: list[tuple[dict[int, float], float, float, float]] = []
    whole = []
    for x, y, breakpoints in lines:
        steps = np.diff(np.array(breakpoints), axis=0)
        fills = range(count, count + len(steps))
        for column, axis in ((x, 0), (y, 1)):
            terms = {column: 1.0} | dict(zip(fills, -steps[:, axis], strict=True))
            rows.append((terms, breakpoints[0][axis], breakpoints[0][axis], program.scale[column]))
        for full, fill in enumerate(fills[:-1], fills.stop):
            rows += [
                ({fill: 1.0, full: -1.0}, 0.0, np.inf, 1.0),
                ({full: 1.0, fill + 1: -1.0}, 0.0, np.inf, 1.0),
            ]
            whole.append(full)
        count += 2 * len(steps) - 1

    wider = program.with_columns(np.ones(count - n), np.ones(count - n))
    wider = replace(wider, integers=np.concatenate([program.integers, np.array(whole, dtype=np.int64)]))
    matrix = sparse.lil_array((len(rows), count))
    for position, (terms, *_) in enumerate(rows):
        matrix[position, list(terms)] = list(terms.values())
    lower, upper, scale = np.array([row[1:] for row in rows]).T
    return wider.with_rows(matrix.tocsc(), lower, upper, scale)
