"""Junctions' demands, and the loadings that their patterns make."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from headworks.files.epanet.durations import run_length
from headworks.files.epanet.options import Options
from headworks.files.epanet.sections import Sections
from headworks.pipe_design.epanet.inp import Line

_SECONDS = {"SEC": 1, "MIN": 60, "HOU": 3600, "DAY": 86_400}
_MAX_LOADINGS = 200

Categories = list[tuple[float, str]]  # base demands, each with its pattern


@dataclass
class Demands:
    by_node: dict[str, dict[str, Any]]
    """The fields of each node."""
    duration: int
    notes: list[str]
    loadings: list[dict[str, Any]] = field(default_factory=list)


def read_patterns(sections: Sections) -> dict[str, list[float]]:
    patterns: dict[str, list[float]] = {}
    for line in sections["PATTERNS"]:
        factors = [sections.number(line, at, "multiplier") for at in range(1, len(line.words))]
        patterns.setdefault(line.words[0], []).extend(factors)
    return {name: factors or [1.0] for name, factors in patterns.items()}


def read_demands(
    sections: Sections, options: Options, patterns: dict[str, list[float]], hours: float | None
) -> Demands:
    categories = _categories(sections, options, patterns)
    used = sorted({pattern for own in categories.values() for base, pattern in own if base})
    factors = [patterns.get(name, [1.0]) for name in used]
    duration, step, start = _times(sections) if any(len(set(own)) > 1 for own in factors) else (0, 3600, 0)
    duration, notes = run_length(factors, duration, step, start, hours)
    periods = _periods(factors, duration, step, start)

    column = {pattern: at for at, pattern in enumerate(used)}

    def demand(node: str, factors: tuple[float, ...]) -> float:
        return tidy(sum(base * factors[column[pattern]] for base, pattern in categories[node] if base))

    if len(periods) == 1:
        return Demands(
            {node: {"demand": demand(node, next(iter(periods)))} for node in categories}, duration, notes
        )
    if len(used) == 1:
        loadings = [{"id": "peak", "factor": max(periods)[0]}, {"id": "least", "factor": min(periods)[0]}]
        note = f'The loadings are the highest and lowest steps of the pattern "{used[0]}".'
        return Demands(
            {node: {"demand": demand(node, (1.0,))} for node in categories},
            duration,
            [*notes, note],
            loadings,
        )
    if len(periods) > _MAX_LOADINGS:
        cause = (
            f"the patterns make over {_MAX_LOADINGS} loadings. Shorten the duration, or install epanet-plus."
        )
        sections.reject(sections["PATTERNS"][0], cause)
        return Demands({}, duration, notes)
    # Each node gets a value for each loading, so a lower bound on the size is checked first.
    if not sections.fits({"nodes": categories, "loadings": periods}):
        return Demands({}, duration, notes)
    by_node = {
        node: {"demands": {name: demand(node, at) for at, name in periods.items()}} for node in categories
    }
    note = f"Each of the {len(periods)} different steps of the demand patterns is a loading."
    return Demands(by_node, duration, [*notes, note], [{"id": name} for name in periods.values()])


def tidy(value: float) -> float:
    """Without the digits that a change of units leaves behind."""
    return float(f"{value:.12g}")


def _categories(
    sections: Sections, options: Options, patterns: dict[str, list[float]]
) -> dict[str, Categories]:
    listed = [line for line in sections["DEMANDS"] if not line.says("MULTIPLY")]
    multiplier = options.multiplier
    for line in sections["DEMANDS"]:
        if line.says("MULTIPLY"):
            multiplier = sections.number(line, 1, "demand multiplier")

    def category(line: Line, at: int, absent: float | None) -> tuple[float, str]:
        pattern = line.word(at + 1)
        if pattern and pattern not in patterns:
            sections.reject(line, f'the pattern "{pattern}" is not in [PATTERNS].')
        base = sections.number(line, at, "demand", absent) * multiplier * options.units.per_flow
        return base, pattern or options.pattern

    categories = {line.words[0]: [category(line, 2, 0.0)] for line in sections["JUNCTIONS"]}
    sources = {line.words[0] for line in (*sections["RESERVOIRS"], *sections["TANKS"])}
    replaced: dict[str, Categories] = {}
    for line in listed:
        if line.words[0] in categories:
            replaced.setdefault(line.words[0], []).append(category(line, 1, None))
        elif line.words[0] not in sources:  # EPANET passes over a demand at a reservoir.
            sections.reject(line, f'no junction is called "{line.words[0]}".')
    return categories | replaced


def _times(sections: Sections) -> tuple[int, int, int]:
    """The duration, and the patterns' step and start, in seconds."""
    duration, step, start = 0, 3600, 0
    for line in sections["TIMES"]:
        if line.says("DURA"):
            duration = _seconds(sections, line, 1)
        elif line.says("PATT", "TIME"):
            step = _seconds(sections, line, 2) or step
        elif line.says("PATT", "STAR"):
            start = _seconds(sections, line, 2)
    return duration, step, start


def _periods(
    patterns: list[list[float]], duration: int, step: int, start: int
) -> dict[tuple[float, ...], str]:
    """Each different set of multipliers that a run passes through, with the time when it first does."""
    periods: dict[tuple[float, ...], str] = {}
    cycle = math.lcm(*(len(pattern) for pattern in patterns if len(set(pattern)) > 1))
    for period in range(start // step, (start + duration) // step + 1)[: min(cycle, 100_000)]:
        if len(patterns) > 1 and len(periods) > _MAX_LOADINGS:
            break
        minutes, seconds = divmod(max(period * step - start, 0), 60)
        name = f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        periods.setdefault(tuple(pattern[period % len(pattern)] for pattern in patterns), name)
    return periods


def _seconds(sections: Sections, line: Line, at: int) -> int:
    unit = line.word(at + 1).upper()[:3]
    if re.fullmatch(r"(\d{1,9}(\.\d*)?|\.\d+)(:\d\d?){0,2}", line.word(at)):
        parts = [float(part) for part in line.word(at).split(":")]
        hours = sum(part / 60**place for place, part in enumerate(parts))
        if unit in ("AM", "PM"):
            return round((hours % 12 + 12 * (unit == "PM")) * 3600)
        if not unit or unit in _SECONDS:
            return round(hours * _SECONDS.get(unit, 3600))
    sections.reject(line, f'"{" ".join(line.words[at:])}" is not a time.')
    return 0
