"""Objectives that are not linear, for choosing among optima. Each row of a `matrix` is a sum of columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from headworks.solver.elastic import Soft, soften
from headworks.solver.program import Indices, Program, Vector


@dataclass(frozen=True)
class Deviations:
    """Minimises Σ weight · |row − target|."""

    name: str
    matrix: Any
    target: Vector
    weight: Vector
    size: float
    """Of a typical row."""
    for_integers: float = 0.0
    """Its weight in the choice among optima that differ in their integer columns."""


@dataclass(frozen=True)
class MinMax:
    """Minimises the largest row, then the next largest, and so on. Rows are shares, from 0 to 1."""

    matrix: Any


@dataclass(frozen=True)
class Spread:
    """Minimises Σ |row − other row| over the pairs in each group that can trade. Rows are shares."""

    matrix: Any
    groups: Indices


TieBreaker = str | Deviations | MinMax | Spread


def widened(matrix: Any, columns: int) -> Any:
    """With zeros for the columns that a program has gained."""
    rows = sparse.csr_array(matrix)
    return sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], columns))


def with_deviations(program: Program, deviations: Deviations) -> Program:
    """With rows and columns that make it a linear objective. The program's own columns keep their places."""
    target, first = deviations.target, len(program.lower)
    sizes = np.full(len(target), deviations.size)
    program = program.with_rows(widened(deviations.matrix, program.columns), target, target, sizes)
    weights = enumerate(deviations.weight.tolist(), first)
    sides = [Soft(row, side, weight) for row, weight in weights for side in (-1, 1)]
    return soften(program, sides, deviations.name).program
