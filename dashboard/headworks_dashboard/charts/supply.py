"""Which sources' water reaches which demands, as a Sankey diagram."""

from collections import Counter
from collections.abc import Iterable, Mapping

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from headworks.common import format_count
from headworks_dashboard.charts import base
from headworks_service.report import wording
from headworks_service.report.reader import reader

_MAX_ON_A_SIDE = 10


def sankey(volumes: Mapping[tuple[str, str], float], groups: Mapping[str, str], unit: str) -> go.Figure:
    """`volumes` are by source and demand."""
    left, right = (_gathered(((pair[side], v) for pair, v in volumes.items()), groups) for side in (0, 1))
    flows: Counter[tuple[str, str]] = Counter()
    for (source, demand), volume in volumes.items():
        flows.update({(left[source], right[demand]): volume})
    nodes = [
        (side, name) for side, names in enumerate((left, right)) for name in dict.fromkeys(names.values())
    ]
    totals = [sum(v for pair, v in flows.items() if pair[side] == name) for side, name in nodes]
    colours = [
        base.SERIES[k % len(base.SERIES)] if not side else base.NEUTRAL for k, (side, _) in enumerate(nodes)
    ]
    starts = [nodes.index((0, source)) for source, _ in flows]
    trace = go.Sankey(
        node={
            "label": [
                base.as_text(f"{name}: {wording.amount(v, unit)}")
                for (_, name), v in zip(nodes, totals, strict=True)
            ],
            "color": colours,
            "pad": 18,
            "thickness": 14,
            "line": {"width": 0},
            "hoverinfo": "none",
        },
        link={
            "source": starts,
            "target": [nodes.index((1, demand)) for _, demand in flows],
            "value": list(flows.values()),
            "color": [f"rgba{(*hex_to_rgb(colours[start]), 0.35)}" for start in starts],
            "customdata": [
                base.as_text(f"{a} to {b}: {wording.amount(v, unit)}") for (a, b), v in flows.items()
            ],
            "hovertemplate": "%{customdata}<extra></extra>",
        },
        textfont={"color": "#1c2b36", "size": 13},
    )
    return base.figure_of(
        [trace], height=max(260, 120 + 42 * max(len(set(side.values())) for side in (left, right)))
    )


def _gathered(volumes: Iterable[tuple[str, float]], groups: Mapping[str, str]) -> dict[str, str]:
    """Each asset's node: its own, its group's where there are many, or one for all the smallest."""
    totals: Counter[str] = Counter()
    for name, volume in volumes:
        totals.update({name: volume})
    many = len(totals) > _MAX_ON_A_SIDE
    nodes = {name: (many and groups.get(name)) or reader().label(name) for name, _ in totals.most_common()}
    sizes: Counter[str] = Counter()
    for name, node in nodes.items():
        sizes.update({node: totals[name]})
    kept = dict(sizes.most_common(_MAX_ON_A_SIDE - (len(sizes) > _MAX_ON_A_SIDE)))
    rest = format_count(sum(node not in kept for node in nodes.values()), "other")
    return {name: node if node in kept else rest for name, node in nodes.items()}
