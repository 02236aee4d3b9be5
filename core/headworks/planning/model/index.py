"""What each entry of a compiled plan stands for, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from headworks.planning.model.components import Component
from headworks.solver.program import Indices, Program


@dataclass(frozen=True)
class ProgramIndex:
    """A series is the entries that differ only in their month, such as one link's flows."""

    names: list[tuple[Any, ...]]
    """Each series' component and asset, and then any tier, flow condition or length of period."""
    components: dict[str, slice]
    """Where each component is in `names`."""
    series: Indices
    """Each entry's place in `names`, or −1 for one that no family added."""
    month: Indices

    @classmethod
    def of(cls, program: Program, declared: Mapping[str, Component]) -> "ProgramIndex":
        places: dict[tuple[Any, ...], int] = {}
        components = {}
        series, month = np.full(len(program.lower), -1), np.zeros(len(program.lower), dtype=np.int64)
        for name, members in program.entries.items():
            if not members:
                continue
            entries, width = np.fromiter(members.values(), np.int64), len(next(iter(members)))
            indices = np.fromiter(chain.from_iterable(members), object).reshape(len(members), width)
            if width > 1:
                month[entries] = indices[:, 1]
            if declared[name].period:
                indices[:, 2] -= indices[:, 1]
            owners = np.delete(indices, 1, axis=1) if width > 1 else indices
            # Most of a series' entries follow one another, so only the first of each run is looked up.
            first = np.concatenate([[True], (owners[1:] != owners[:-1]).any(axis=1)])
            runs = [places.setdefault((name, *owner), len(places)) for owner in owners[first].tolist()]
            components[name] = slice(runs[0], len(places))
            series[entries] = np.array(runs)[np.cumsum(first) - 1]
        return cls(list(places), components, series, month)
