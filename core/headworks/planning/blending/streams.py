"""A system as *pools*, one for each node and month, and the *streams* of water that mix in them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from headworks.planning.model.case import Key
from headworks.system.schema import System
from headworks.system.water_quality import initial_quality, origins, qualities, substances

Array = np.ndarray
Moved = Mapping[
    str, Mapping[Key, float]
]  # each asset's `volume`, and each reservoir's loss, inflow and spill
_TABLES = {
    "backward": ("volume", -1),
    "evaporated": ("evaporated", 1),
    "rained": ("evaporated", -1),
    "natural_inflow": ("inflow", 1),
    "spill": ("spill", 1),
}
PURE = ("", 0)  # The origin of rain, and of what evaporates: a stream of less than nothing. Neither is salty.
DRIEST = 1e-3  # the share of a pool that evaporation is taken to leave, at the least


@dataclass(frozen=True)
class Streams:
    substances: list[str]
    pools: list[Key]
    origins: list[Key]
    """A water that enters in a month, or a reservoir at the start."""
    levels: Array
    """Each origin's concentrations. NaN where the system gives none."""
    keys: list[tuple[str, Key]]
    """The variable that is each stream's volume, such as a `flow` or its `onward` or `backward` part."""
    start: Array
    """Pools and origins are numbered together, pools first."""
    end: Array
    gain: Array
    """What arrives for each unit that sets out."""

    def arriving(self, volumes: Array) -> Array:
        return np.bincount(self.end, self.gain * volumes, len(self.pools))

    def mixed(self, volumes: Array, levels: Array, dry: Array) -> Array:
        """C · Σ arriving = Σ arriving · C, in every pool at once. A pool that gets nothing is at `dry`."""
        count, arriving = len(self.pools), self.gain * volumes
        gross = np.bincount(self.end, np.maximum(arriving, 0.0), count)
        net = np.maximum(np.bincount(self.end, arriving, count), DRIEST * gross)
        shares = np.maximum(arriving, 0.0) / np.where(gross > 0, net, 1.0)[self.end]
        inner = self.start < count
        given = (gross <= 0)[:, None] * dry
        np.add.at(given, self.end[~inner], shares[~inner, None] * levels[self.start[~inner] - count])
        # The excess over 1 keeps water that only goes round a loop from making the matrix singular.
        weights = np.concatenate([np.full(count, 1 + 1e-13), -shares[inner]])
        places = [np.concatenate([np.arange(count), ends[inner]]) for ends in (self.end, self.start)]
        return np.asarray(splu(sparse.csc_array((weights, places), shape=(count, count))).solve(given))

    def above(self, pools: Array) -> Array:
        """Which pools can send water to any of these, or are among them."""
        reached = np.zeros(len(self.pools) + len(self.origins), dtype=bool)
        reached[pools] = True
        while (fresh := reached[self.end] & ~reached[self.start]).any():
            reached[self.start[fresh]] = True
        return reached[: len(self.pools)]

    def span(self) -> tuple[Array, Array]:
        """The lowest and highest concentrations that each pool, then each origin, can have."""
        unreached = np.full((len(self.pools), len(self.substances)), math.inf)
        low, high = np.vstack([unreached, self.levels]), np.vstack([-unreached, self.levels])
        high[self.end[self.gain < 0]] = math.inf
        start, end = self.start[self.gain >= 0], self.end[self.gain >= 0]
        while True:
            before = low.copy(), high.copy()
            np.fmin.at(low, end, low[start])
            np.fmax.at(high, end, high[start])
            if np.array_equal(before, (low, high), equal_nan=True):
                return low, high

    def within(self, pools: Array) -> "Streams":
        """Only the pools of this mask, which must hold all that are above any of them."""
        number = np.cumsum(np.concatenate([pools, np.ones(len(self.origins), dtype=bool)])) - 1
        kept = np.flatnonzero(pools[self.end])
        return replace(
            self,
            pools=[self.pools[p] for p in np.flatnonzero(pools)],
            keys=[self.keys[i] for i in kept],
            start=number[self.start[kept]],
            end=number[self.end[kept]],
            gain=self.gain[kept],
        )

    def volumes(self, system: System, moved: Moved) -> Array:
        """What is not given is 0."""
        initial = {reservoir.id: reservoir.initial for reservoir in system.reservoirs}

        def volume(family: str, name: str, t: int) -> float:
            if family == "carried":
                return moved["volume"].get((name, t - 1), 0.0) if t else initial[name]
            table, sign = _TABLES.get(family, ("volume", 1))
            return sign * moved[table].get((name, t), 0.0)

        return np.maximum(0.0, [volume(family, *key) for family, key in self.keys])


def streams_of(system: System) -> Streams:
    names, months = substances(system), range(system.months)
    mixing = [*system.reservoirs, *system.junctions, *system.demands, *system.outlets]
    pools = [(node.id, t) for node in mixing for t in months]
    levels = {PURE: [0.0] * len(names)}
    drawn = {origin.id for origin in origins(system)}
    for name, quality in qualities(system).items():
        by_month = zip(*(system.series(quality.get(each), math.nan) for each in names), strict=True)
        levels |= {(name, t) if name in drawn else _own(name, t): list(row) for t, row in enumerate(by_month)}
    for reservoir in system.reservoirs:
        if reservoir.initial:
            opening = initial_quality(system, reservoir)
            levels[reservoir.id, -1] = [opening.get(name, math.nan) for name in names]
    number = {key: position for position, key in enumerate([*pools, *levels])}
    rows = [row for row in _streams(system) if row[1] in number and number[row[2]] < len(pools)]
    return Streams(
        substances=names,
        pools=pools,
        origins=list(levels),
        levels=np.array(list(levels.values())),
        keys=[key for key, _, _, _ in rows],
        start=np.array([number[start] for _, start, _, _ in rows], dtype=np.int64),
        end=np.array([number[end] for _, _, end, _ in rows], dtype=np.int64),
        gain=np.array([gain for _, _, _, gain in rows]),
    )


def _streams(system: System) -> Iterator[tuple[tuple[str, Key], Key, Key, float]]:
    for link in system.links:
        for t, (least, loss) in enumerate(
            zip(system.series(link.min), system.series(link.loss), strict=True)
        ):
            yield ("onward" if least < 0 else "flow", (link.id, t)), (link.from_, t), (link.to, t), 1 - loss
            if least < 0:
                yield ("backward", (link.id, t)), (link.to, t), (link.from_, t), 1.0
    for demand in (demand for demand in system.demands if demand.returns_to):
        for t, share in enumerate(system.series(demand.return_share)):
            start = _own(demand.id, t) if demand.return_quality else (demand.id, t)
            if share:
                yield ("supplied", (demand.id, t)), start, (str(demand.returns_to), t), share
    for row in system.reservoirs:
        fields = map(system.series, (row.loss, row.inflow, row.evaporation, row.rainfall, row.seepage))
        for t, (loss, inflow, evaporation, rainfall, seepage) in enumerate(zip(*fields, strict=True)):
            key, lost = (row.id, t), evaporation + seepage - rainfall
            yield ("carried", key), (row.id, t - 1), key, 1 - loss
            if inflow > 0:
                yield ("natural_inflow", key), _own(*key), key, 1.0
            if row.spill_to:
                yield ("spill", key), key, (row.spill_to, t), 1.0
            if lost and evaporation != rainfall:
                yield (
                    ("evaporated" if lost > 0 else "rained", key),
                    PURE,
                    key,
                    (rainfall - evaporation) / abs(lost),
                )


def _own(name: str, t: int) -> Key:
    """The origin of a node's natural inflow or return flow, apart from the node's pool."""
    return name, -2 - t
