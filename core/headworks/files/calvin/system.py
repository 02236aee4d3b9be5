"""A CALVIN links file as an ordinary monthly system.

CALVIN counts what arrives, and a system counts what enters: so volumes are divided by a link's amplitude,
and costs multiplied by it. Nodes are `NAME.YYYY-MM-DD`; storage is a link to the same name a month on.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from headworks.common.errors import ErrorDetail, InputError
from headworks.common.memory import collector_paused
from headworks.common.months import between, shift
from headworks.files.calvin.links import Arc, Node, Piece, read_arcs
from headworks.files.problems.systems import system_from_document
from headworks.system.schema import System
from headworks.system.size import check_parts

_SOURCE, _SINK, _INITIAL, _FINAL = (Node(name, None) for name in ("SOURCE", "SINK", "INITIAL", "FINAL"))
_NO_LIMIT = 1e6  # CALVIN's stand-in for one.
_CLOSED = [Piece(0.0, 0.0, 0.0)]

Row = dict[str, Any]


@collector_paused()
def import_calvin(data: bytes, name: str) -> System:
    network = _Network(read_arcs(data, name), name)
    return system_from_document(network.document(), name)


@dataclass
class _Reservoir:
    initial: float = 0.0
    held: dict[str, Arc] = field(default_factory=dict)
    """By month: the link that carries storage into the next one, or to FINAL."""


class _Network:
    def __init__(self, arcs: list[Arc], file: str) -> None:
        self.file = file
        self.errors: list[ErrorDetail] = []
        dated = {node.month for arc in arcs for node in (arc.start, arc.end) if node.month}
        if not dated:
            raise InputError.at(file, "", "no node has a date, as in SR_SHA.1921-10-31.")
        self.months = [shift(min(dated), by) for by in range(between(min(dated), max(dated)) + 1)]
        if len(dated) < len(self.months):
            missing = min(set(self.months) - dated)
            raise InputError.at(file, "", f"the months must follow one another, and {missing} has no node.")
        self.undated = {node.name for arc in arcs for node in (arc.start, arc.end) if not node.month}
        self.reservoirs: dict[str, _Reservoir] = {}
        self.monthly: dict[tuple[str, str], dict[str, Arc]] = {}
        self.overall: list[Arc] = []
        for arc in arcs:
            self._sort(arc)
        check_parts(self._parts(), len(self.months), file)
        self._check_pools(arcs)
        if self.errors:
            raise InputError(self.errors)
        self.taken = {self._id(node) for arc in arcs for node in (arc.start, arc.end)}

    def _parts(self) -> int:
        """No more than the system will have. A link or tier of one month is laid out over all of them."""
        links = [*self.monthly.values(), *(reservoir.held for reservoir in self.reservoirs.values())]
        tiers = (max((len(arc.pieces) for arc in by_month.values()), default=1) for by_month in links)
        return sum(tiers) + len(self.overall)

    def _reject(self, arc: Arc, cause: str) -> None:
        self.errors.append(ErrorDetail(self.file, f"row {arc.row}", cause))

    def _id(self, node: Node) -> str:
        """SINK.1921-10-31 and SINK are different nodes."""
        return f"{node.name}-monthly" if node.month and node.name in self.undated else node.name

    def _new_id(self, wanted: str) -> str:
        while wanted in self.taken:
            wanted += "+"
        self.taken.add(wanted)
        return wanted

    def _sort(self, arc: Arc) -> None:
        start, end = arc.start, arc.end
        if start == _INITIAL:
            if end.month != self.months[0] or not _is_fixed(arc):
                self._reject(arc, "a link from INITIAL must be fixed, free and lead to the first month.")
            self.reservoirs.setdefault(self._id(end), _Reservoir()).initial = (
                _lower(arc.pieces) * arc.amplitude
            )
        elif end == _FINAL or (start.month and end.month and start.month != end.month):
            carried = end == _FINAL or (start.name == end.name and end.month == shift(start.month or "", 1))
            if not carried or (end == _FINAL and start.month != self.months[-1]):
                self._reject(
                    arc, "only storage may cross months: to the next one, or from the last to FINAL."
                )
            self.reservoirs.setdefault(self._id(start), _Reservoir()).held[start.month or ""] = arc
        elif (start, end) in ((_SOURCE, _INITIAL), (_FINAL, _SINK)):
            if not _is_open(arc):
                self._reject(
                    arc, "a cost or limit on the storage of all reservoirs together is not supported."
                )
        elif end in (_SOURCE, _INITIAL) or start in (_SINK, _FINAL):
            self._reject(arc, f"water cannot run from {start.name} to {end.name}.")
        elif month := start.month or end.month:
            self.monthly.setdefault((self._id(start), self._id(end)), {})[month] = arc
        elif len(arc.pieces) > 1:
            self._reject(arc, "a link between nodes with no date cannot have tiers.")
        else:
            self.overall.append(arc)

    def _check_pools(self, arcs: list[Arc]) -> None:
        """A node with no date is the same as one a month only if no water can cross months through it."""
        inlets = {arc.end: arc for arc in reversed(arcs)}
        fed = {arc.end for arc in arcs if arc.start != _SOURCE}
        feeding = {arc.start for arc in arcs if arc.end != _SINK}
        for name in sorted(self.undated - {"SOURCE", "SINK", "INITIAL", "FINAL"}):
            if (node := Node(name, None)) in fed and node in feeding:
                self._reject(
                    inlets[node], f"{name} has no date, so it must only draw on SOURCE or drain to SINK."
                )

    def document(self) -> Row:
        demands, links = self._demands()
        links += [self._link(*ends, by_month) for ends, by_month in self.monthly.items()]
        rules = []
        for arc in self.overall:
            (piece,) = arc.pieces
            link = self._link(arc.start.name, arc.end.name, dict.fromkeys(self.months, arc))
            links.append({key: value for key, value in link.items() if key not in ("min", "max")})
            limits = _stated({"min": piece.lower or None, "max": _finite(piece.upper)})
            if limits:
                total = {"id": self._new_id(f"{link['id']}-total"), "links": {link["id"]: 1}}
                rules.append(total | {"per": "horizon"} | limits)
        nodes = dict.fromkeys(link[end] for link in links for end in ("from", "to"))
        placed = {"SOURCE", "SINK", *self.reservoirs, *(demand["id"] for demand in demands)}
        return {
            "format": 1,
            "kind": "system",
            "name": re.sub(r"(?i)(\.csv)?(\.gz)?$", "", PurePath(self.file).name)[:200].strip() or "CALVIN",
            "description": "Imported from a CALVIN links file.",
            "start": self.months[0],
            "months": len(self.months),
            "volume_unit": "TAF",
            "price_unit": "AF",
            "currency": "USD",
            "sources": [{"id": "SOURCE"}] if "SOURCE" in nodes else [],
            "outlets": [{"id": "SINK"}] if "SINK" in nodes else [],
            "reservoirs": [self._reservoir(name, reservoir) for name, reservoir in self.reservoirs.items()],
            "junctions": [{"id": name} for name in nodes if name not in placed],
            "demands": demands,
            "links": links,
            "rules": rules,
        }

    def _demands(self) -> tuple[list[Row], list[Row]]:
        """Take out the fixed, free links to the sink, as firm demands. A reservoir's needs a link to it."""
        drain = self.monthly.get(("SINK-monthly", "SINK"), {})
        drains_freely = len(drain) == len(self.months) and all(map(_is_open, drain.values()))
        sinks = ("SINK", "SINK-monthly") if drains_freely else ("SINK",)
        demands: dict[str, Row] = {}
        links = []
        for (start, end), by_month in list(self.monthly.items()):
            wanted = [_lower(by_month[month].pieces) if month in by_month else 0.0 for month in self.months]
            fixed = all(_is_fixed(arc) and arc.start.month for arc in by_month.values())
            if end in sinks and start not in sinks and start not in demands and fixed and min(wanted) >= 0:
                del self.monthly[start, end]
                node = self._new_id(f"{start}-demand") if start in self.reservoirs else start
                demands[start] = {"id": node, "demand": _monthly(wanted)}
                if node != start:
                    links.append({"id": self._new_id(f"{start}-{end}"), "from": start, "to": node})
        return list(demands.values()), links

    def _link(self, start: str, end: str, by_month: dict[str, Arc]) -> Row:
        pieces = [by_month[month].pieces if month in by_month else _CLOSED for month in self.months]
        losses = [_loss(by_month.get(month)) for month in self.months]
        row = {"id": self._new_id(f"{start}-{end}"), "from": start, "to": end, "loss": _monthly(losses)}
        if max(map(len, pieces)) > 1:
            return row | {"tiers": _tiers(pieces)}
        (tier,) = _tiers(pieces)
        return row | {"max" if key == "size" else key: value for key, value in tier.items()}

    def _reservoir(self, name: str, reservoir: _Reservoir) -> Row:
        arcs = [reservoir.held.get(month) for month in self.months]
        *carried, final = (arc.pieces if arc else _CLOSED for arc in arcs)
        row: Row = {
            "id": name,
            "initial": reservoir.initial,
            # What is carried out of one month is lost in the next.
            "loss": _monthly([0.0, *map(_loss, arcs[:-1])]),
            "final_min": _lower(final),
            "final_max": _finite(sum(piece.upper for piece in final)),
        }
        # final_min and final_max hold the last month's limits, so that each is stated once.
        pieces = [*carried, final if len(final) > 1 else [Piece(final[0].cost, 0.0, math.inf)]]
        if max(map(len, pieces)) > 1:
            return _stated(row | {"tiers": _tiers(pieces)})
        (tier,) = _tiers(pieces)
        costs = [{"cost": tier["cost"]}] if "cost" in tier else None
        return _stated(row | {"min": tier.get("min"), "max": tier.get("size"), "tiers": costs})


def _tiers(pieces: Sequence[list[Piece]]) -> list[Row]:
    """Cheapest first in each month, which is how CALVIN's solver fills them whatever their numbers."""
    count = max(map(len, pieces))
    ordered = [sorted(month, key=lambda piece: piece.cost) for month in pieces]
    padded = [month + [Piece(month[-1].cost, 0.0, 0.0)] * (count - len(month)) for month in ordered]
    return [
        _stated(
            {
                "min": _monthly([piece.lower for piece in tier]) or None,
                "size": _monthly([_finite(piece.upper) for piece in tier]),
                "cost": _monthly([piece.cost for piece in tier]) or None,
            }
        )
        for tier in zip(*padded, strict=True)
    ]


def _monthly(values: Sequence[float | None]) -> float | list[float | None] | None:
    return values[0] if len(set(values)) == 1 else list(values)


def _stated(row: Row) -> Row:
    return {key: value for key, value in row.items() if value is not None}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _loss(arc: Arc | None) -> float:
    return round(1 - arc.amplitude, 15) if arc else 0.0


def _lower(pieces: list[Piece]) -> float:
    return math.fsum(piece.lower for piece in pieces)


def _is_fixed(arc: Arc) -> bool:
    return all(piece.lower == piece.upper and not (piece.cost and piece.upper) for piece in arc.pieces)


def _is_open(arc: Arc) -> bool:
    free = not any(piece.cost or piece.lower for piece in arc.pieces)
    return free and sum(piece.upper for piece in arc.pieces) >= _NO_LIMIT
