"""The difference between two plans, gathered by cause.

In each month, the changes in flow are decomposed into paths. A path starts where more water is given or
less is taken, and ends where less is given or more is taken. So water that passes along a whole main is one
cause, and it carries the cost of each link on the way.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from headworks.planning.analysis.plan_diff import Amounts, AssetKind
from headworks.system.schema import System

Kind = Literal["supply", "more demand", "less demand", "shortage", "losses", "prices", "end storage"]
AssetMonths = Mapping[tuple[str, AssetKind, str], Amounts]
_Path = tuple[str, str | None, float, list[str]]  # its ends, its volume and its links
_Step = tuple[str, tuple[str, str]]  # a node, and the link and the node after it


@dataclass
class Cause:
    kind: Kind
    cost: float = 0.0
    at: Counter[str] = field(default_factory=Counter)
    """The volume by place: for `supply`, the one place that gave more. For `prices`, the money."""
    instead_of: Counter[str] = field(default_factory=Counter)
    """For `supply`, the places that gave less."""
    months: set[str] = field(default_factory=set)

    @property
    def volume(self) -> float | None:
        return None if self.kind in ("prices", "end storage") else sum(self.at.values())


def causes(system: System, before: AssetMonths, after: AssetMonths, months: Collection[str]) -> list[Cause]:
    """The most money first. Their costs add up to the whole difference over these months."""
    by_month: dict[str, dict[str, tuple[AssetKind, Amounts, Amounts]]] = defaultdict(dict)
    for key in (key for key in dict.fromkeys([*after, *before]) if key[2] in months):
        by_month[key[2]][key[0]] = key[1], before.get(key, Amounts()), after.get(key, Amounts())
    parts = [(month, *part) for month, assets in by_month.items() for part in _in_month(system, assets)]
    swapped: Counter[tuple[str, str | None]] = Counter()
    for _, _, place, other, amount, _ in parts:
        swapped.update({(place, other): amount})
    found: dict[tuple[Kind, str], Cause] = {}
    for month, kind, place, other, amount, cost in parts:
        if other:  # What is swapped one way in one month, and back in another, nets out.
            net = swapped[place, other] - swapped[other, place]
            if abs(net) <= 1e-4 * swapped[place, other]:
                kind, other, amount = "prices", None, abs(cost)
            elif net < 0:
                place, other, amount = other, place, -amount
        cause = found.setdefault((kind, place * (kind == "supply")), Cause(kind))
        cause.cost += cost
        cause.at.update({place: amount})
        cause.instead_of.update({other: amount} if other else {})
        cause.months.add(month)
    return sorted(found.values(), key=lambda cause: (-abs(cause.cost), -(cause.volume or 0.0)))


def _in_month(
    system: System, assets: dict[str, tuple[AssetKind, Amounts, Amounts]]
) -> Iterator[tuple[Kind, str, str | None, float, float]]:
    change = {name: now.volume - was.volume for name, (_, was, now) in assets.items()}
    demands = {row.id for row in system.demands}
    paths = list(_paths(system, change))
    paid_under = {name: row.id for row in system.contracts for name in row.assets}

    def charged(path: _Path) -> set[str]:
        start, end, _, links = path
        own = {start, end or start, *links} & (paid_under.keys() | assets.keys())
        costed = {name for name in own if name in assets and assets[name][0] in ("link", "source", "demand")}
        return costed | ({paid_under[name] for name in own if name in paid_under} & assets.keys())

    through: Counter[str] = Counter()
    for path in paths:
        through.update(dict.fromkeys(charged(path), path[2]))
    moved = {name: _cost_of_moving(*assets[name]) for name in through}
    for path in paths:
        start, end, volume, _ = path
        cost = sum(moved[name] * volume / through[name] for name in charged(path))
        if start in demands:
            yield "shortage" if moved.get(start, 0.0) > 0 else "less demand", start, None, volume, cost
        elif end is None:
            yield "losses", start, None, volume, cost
        elif end in demands and moved.get(end, 0.0) < 0:
            yield "shortage", end, None, -volume, cost
        elif end in demands:
            yield "more demand", end, None, volume, cost
        else:
            yield "supply", start, end, volume, cost
    for name, (kind, was, now) in assets.items():
        if abs(rest := now.cost - was.cost - moved.get(name, 0.0)) > 1e-9 * (abs(now.cost) + abs(was.cost)):
            if kind == "demand":
                yield "shortage", name, None, 0.0, rest
            else:
                yield (
                    "end storage" if kind in ("reservoir", "aquifer") else "prices",
                    name,
                    None,
                    abs(rest),
                    rest,
                )


def _cost_of_moving(kind: AssetKind, was: Amounts, now: Amounts) -> float:
    """The change in volume at the earlier cost of a unit. The rest of the change in cost is one of price."""
    if kind in ("demand", "contract") or not (was.volume and now.volume):
        return now.cost - was.cost
    return (now.volume - was.volume) * was.cost / was.volume


def _paths(system: System, change: Mapping[str, float]) -> Iterator[_Path]:
    """A path that runs out before any such end is water that was lost."""
    dust = 1e-6 * max(map(abs, change.values()), default=0.0) + 1e-9
    onward: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    surplus: dict[str, float] = defaultdict(float)
    for link in (link for link in system.links if abs(change.get(link.id, 0.0)) > dust):
        start, end = (link.from_, link.to) if change[link.id] > 0 else (link.to, link.from_)
        onward[start][link.id, end] = volume = abs(change[link.id])
        surplus[start] += volume
        surplus[end] -= volume
    surplus |= dict.fromkeys((row.id for row in system.junctions), 0.0)
    surplus |= {row.id: -change.get(row.id, 0.0) for row in system.demands}
    for start in sorted(surplus, key=lambda name: -surplus[name]):
        while surplus[start] > dust and onward[start]:
            steps: list[_Step] = []
            node = start
            while onward[node] and surplus[node] >= -dust and node not in (at for at, _ in steps):
                steps.append((node, edge := max(onward[node], key=onward[node].__getitem__)))
                node = edge[1]
            if circle := _from(steps, node):
                _take(onward, circle, min(onward[at][edge] for at, edge in circle), dust)
                continue
            ends = surplus[node] < -dust
            volume = min(surplus[start], *(onward[at][edge] for at, edge in steps), *[-surplus[node]] * ends)
            _take(onward, steps, volume, dust)
            surplus[start] -= volume
            surplus[node] += volume * ends
            yield start, node if ends else None, volume, [link for _, (link, _) in steps]


def _from(steps: list[_Step], node: str) -> list[_Step]:
    return next((steps[k:] for k, (at, _) in enumerate(steps) if at == node), [])


def _take(
    onward: dict[str, dict[tuple[str, str], float]],
    steps: Iterable[_Step],
    volume: float,
    dust: float,
) -> None:
    for at, edge in steps:
        onward[at][edge] -= volume
        if onward[at][edge] <= dust:
            del onward[at][edge]
