"""Mixing at one set of flows, and the linear rows that stand for it nearby.

A stream of volume x from a pool carries C·x. Near flows x⁰ that is C⁰·x + β·surplus, where the pool's
*surplus* is the solute that it gets beyond C⁰ for each unit of water, and β = x⁰ / V⁰ is the stream's share.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from headworks.planning.blending.problem import Blending, QualityLimit
from headworks.planning.blending.streams import Array
from headworks.solver.program import Program, Vector

_DRY = 1e-9  # of a typical volume
_TOLERANCE = 1e-7  # of a limit


@dataclass(frozen=True)
class Point:
    """A solution of the plan without its quality limits."""

    blending: Blending
    values: Vector
    """Of the columns."""

    @classmethod
    def at(cls, blending: Blending, values: Vector) -> "Point":
        values = values.copy()
        values[blending.pairs] -= values[blending.pairs].min(axis=1, keepdims=True)
        values[blending.surplus] = 0.0
        return cls(blending, values)

    @cached_property
    def volumes(self) -> Array:
        volumes = self.values[self.blending.columns]
        return np.where(volumes > _DRY * self.blending.typical, volumes, 0.0)

    @cached_property
    def arriving(self) -> Array:
        return self.blending.streams.arriving(self.volumes)

    @cached_property
    def levels(self) -> Array:
        streams = self.blending.streams
        return streams.mixed(self.volumes, streams.levels, streams.levels.max(axis=0))

    @cached_property
    def excess(self) -> Array:
        """The solute beyond each limit. Negative within it."""
        b = self.blending
        return np.asarray(b.side * (self.levels[b.pool, b.substance] - b.level) * self.arriving[b.pool])

    @cached_property
    def broken(self) -> Array:
        b = self.blending
        room = _TOLERANCE * np.maximum(self.arriving[b.pool], 0.05 * b.size) * np.maximum(b.level, 0.05)
        return np.asarray(self.excess > room)

    @property
    def meets_limits(self) -> bool:
        return not self.broken.any()

    def reached(self) -> dict[QualityLimit, float]:
        """The concentration at each limit that is broken, in the user's units."""
        b = self.blending
        levels = self.levels[b.pool, b.substance] * b.layout.unit[b.substance]
        return {limit: float(levels[k]) for k, limit in enumerate(b.limits) if self.broken[k]}

    def guessing(self, inlet_weights: Array) -> Array:
        """Its levels, with each dry pool's as if its inlets ran in proportion to `inlet_weights`."""
        streams = self.blending.streams
        dry = (self.arriving <= 0) & ~self.blending.layout.unmetered
        if not dry.any():
            return self.levels
        volumes = np.where(dry[streams.end] & (streams.gain > 0), inlet_weights, self.volumes)
        return streams.mixed(volumes, streams.levels, streams.levels.max(axis=0))


def tangent(program: Program, point: Point, inlet_weights: Array) -> Program:
    """Exact at the point. A dry pool has no shares, so each of its outlets bears all its harmful surplus."""
    b, streams = point.blending, point.blending.streams
    arriving = np.concatenate([point.arriving, np.zeros(len(streams.origins))])[streams.start]
    shares = np.where(arriving > 0, point.volumes / np.where(arriving > 0, arriving, 1.0), 1.0)
    pools, substances = np.nonzero(b.layout.varied)
    dry, harm = point.arriving[pools] <= 0, b.harm[substances]
    lower, upper = np.where(dry & (harm >= 0), 0.0, -np.inf), np.where(dry & (harm <= 0), 0.0, np.inf)
    linear = _with_mixing(program, b, point.guessing(inlet_weights), shares, dry * harm)
    linear.lower[b.surplus], linear.upper[b.surplus] = lower, upper
    return linear


def held(program: Program, blending: Blending, levels: Array) -> Program:
    """No pool is worse than `levels`, and each counts as just that: every solution truly meets the limits."""
    harm = blending.harm[np.nonzero(blending.layout.varied)[1]]
    linear = _with_mixing(program, blending, levels, np.zeros(len(blending.columns)), harm)
    linear.lower[blending.surplus] = linear.upper[blending.surplus] = 0.0
    return linear


def limit_rows(program: Program, blending: Blending) -> Array:
    """Their entries, in a program from `tangent` or `held`."""
    return np.arange(len(program.lower) - len(blending.limits), len(program.lower))


def one_way(program: Program, point: Point, turn: int = 0) -> Program:
    """A reversible link keeps its direction. One that is still may start either way, by turns."""
    pairs = point.blending.pairs
    running = point.values[pairs] > _DRY * point.blending.typical
    way = np.where(running.any(axis=1), running[:, 1], turn % 2)
    return program.with_bounds((column, 0.0, 0.0) for column in pairs[np.arange(len(pairs)), 1 - way])


def _with_mixing(program: Program, b: Blending, levels: Array, shares: Array, loose: Array) -> Program:
    """For each varied pool Σ arriving·(C − C⁰) = surplus, and for each limit Σ arriving·(C − limit) ≤ 0.

    A pool's row is only ≤ where `loose` is 1, and only ≥ where it is −1.
    """
    streams, count = b.streams, len(b.streams.pools)
    levels = np.clip(levels, *b.layout.span)  # A pool that is not varied has no row to correct a wrong guess.
    pools, substances = np.nonzero(b.layout.varied)
    surplus = np.full((count + len(streams.origins), len(streams.substances)), -1)
    surplus[pools, substances] = b.surplus
    pool, substance = np.concatenate([pools, b.pool]), np.concatenate([substances, b.substance])
    against = np.concatenate([levels[pools, substances], b.level])
    sign = np.concatenate([np.ones(len(pools)), b.side])

    inlets = sparse.csr_array(
        (np.ones(len(streams.end)), (streams.end, np.arange(len(streams.end)))), (count, len(streams.end))
    )
    row, stream = inlets[pool].tocoo().coords
    start, gain = streams.start[stream], sign[row] * streams.gain[stream]
    weights = gain * (np.vstack([levels, streams.levels])[start, substance[row]] - against[row])
    passed = surplus[start, substance[row]]
    on = passed >= 0
    data = np.concatenate([weights, (gain * shares[stream])[on], -np.ones(len(pools))])
    places = (
        np.concatenate([row, row[on], np.arange(len(pools))]),
        np.concatenate([b.columns[stream], passed[on], b.surplus]),
    )
    matrix = sparse.csc_array(
        (np.where(np.abs(data) < 1e-11, 0.0, data), places), (len(pool), program.columns)
    )
    matrix.eliminate_zeros()
    lower = np.concatenate([np.where(loose > 0, -np.inf, 0.0), np.full(len(b.pool), -np.inf)])
    upper = np.concatenate([np.where(loose < 0, np.inf, 0.0), np.zeros(len(b.pool))])
    # Scaled small, so that the solver's tolerance on these rows is well inside ours.
    scale = np.concatenate([np.full(len(pools), b.typical), b.size]) / 32
    return program.with_rows(matrix, lower, upper, scale)
