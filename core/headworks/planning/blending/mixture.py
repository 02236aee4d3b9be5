"""What is in the water everywhere, for given volumes."""

from dataclasses import dataclass

import numpy as np

from headworks.planning.blending.streams import Array, Moved, Streams, streams_of
from headworks.planning.model.case import Past
from headworks.system.reservoir_curves import loss_curves
from headworks.system.schema import System


@dataclass(frozen=True)
class Mixture:
    streams: Streams
    volumes: Array

    @property
    def highest(self) -> Array:
        """What water is taken to hold where the meters show it leaving a node that none reached."""
        return np.asarray(np.nanmax(self.streams.levels, axis=0))

    def concentrations(self) -> Array:
        """By pool and substance. NaN where some of the water has no stated quality."""
        streams, unknown = self.streams, np.isnan(self.streams.levels)
        levels = streams.mixed(self.volumes, np.where(unknown, 0.0, streams.levels), self.highest)
        doubt = streams.mixed(self.volumes, unknown.astype(float), np.zeros(len(streams.substances)))
        return np.where(doubt > 1e-9, np.nan, levels)


def mixture(system: System, moved: Moved) -> Mixture:
    streams = streams_of(system)
    return Mixture(streams, streams.volumes(system, moved))


def stored_quality(system: System, past: Past, t: int) -> dict[str, dict[str, float]]:
    """Each reservoir's concentrations at the end of a closed month."""
    evaporated = {}
    for reservoir in system.reservoirs:
        held = [reservoir.initial, *(past.volumes[reservoir.id, month] for month in range(t + 1))]
        for month, curve in enumerate(loss_curves(system, reservoir)[: t + 1]):
            evaporated[reservoir.id, month] = curve((held[month] + held[month + 1]) / 2)[0] if curve else 0.0
    inflow = {
        (row.id, month): v for row in system.reservoirs for month, v in enumerate(system.series(row.inflow))
    }
    mixed = mixture(
        system, {"volume": past.volumes, "evaporated": evaporated, "inflow": inflow, "spill": past.spills}
    )
    by_pool = dict(zip(mixed.streams.pools, mixed.concentrations().tolist(), strict=True))
    return {
        reservoir.id: {
            name: level
            for name, level in zip(mixed.streams.substances, by_pool[reservoir.id, t], strict=True)
            if not np.isnan(level)
        }
        for reservoir in system.reservoirs
    }
