"""A design as a new .inp file, in litres a second and metres. Each loading is one hour of the run."""

import re
from collections import defaultdict
from typing import Any

from headworks.pipe_design.epanet.units import FORMULAS
from headworks.pipe_design.results import PumpHead, Segment, Station
from headworks.pipe_design.schema import FLOW_UNITS, DesignProblem, Headloss
from headworks.pipe_design.works import Lift, Works, build_works

_LONGEST_ID = 31  # bytes
_MIN_PUMP_FLOW = 1e-3  # L/s; EPANET refuses a pump curve through much less


def new_file(
    problem: DesignProblem, segments: list[Segment], stations: list[Station], duties: list[PumpHead]
) -> bytes:
    return _File(problem, build_works(problem, segments, stations), duties).text().encode()


def roughness_in_epanet(law: Headloss, diameter_mm: float, roughness: float) -> float:
    """The one with which EPANET's constants give the same loss."""
    usual = Headloss()
    if law.formula != "hazen-williams":
        return max(roughness, 1e-9)  # EPANET refuses 0.
    power = law.diameter_exponent - usual.diameter_exponent
    ratio = usual.coefficient / law.coefficient * (diameter_mm / 1e3) ** power
    return float(roughness * ratio ** (1 / 1.852))


class Ids:
    """Ids that EPANET takes. The problem's own are kept wherever it can."""

    def __init__(self, own: list[str]) -> None:
        self._reserved, self._taken = set(own), set[str]()

    def claim(self, wanted: str, is_own: bool = False) -> str:
        stem = re.sub(r'[\s;"]|^\[', "_", wanted)
        name, count = stem.encode()[:_LONGEST_ID].decode(errors="ignore"), 1
        while name in self._taken or (name in self._reserved and not (is_own and name == wanted)):
            count += 1
            name = f"{stem.encode()[: _LONGEST_ID - 7].decode(errors='ignore')}~{count}"
        self._taken.add(name)
        return name


class _File:
    def __init__(self, problem: DesignProblem, works: Works, duties: list[PumpHead]) -> None:
        self._problem, self._works, self._duties = problem, works, duties
        self._rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        own = [place.id for place in (*problem.nodes, *problem.sources)]
        ids = Ids(own)
        self._points = [ids.claim(point.name, at < len(own)) for at, point in enumerate(works.points)]
        # EPANET refuses a source that the chosen layout leaves unused.
        self._joined = {end for ends in works.ends for end in ends}
        self._links = Ids([pipe.id for pipe in problem.pipes])

    def text(self) -> str:
        self._add_title()
        self._add_points()
        self._add_conduits()
        for lift in self._works.lifts:
            self._add_pump(lift)
        self._add_options()
        lines = []
        for section, rows in self._rows.items():
            words = (
                [f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows
            )
            lines += [f"[{section}]", *(" " + "\t".join(row) for row in words), ""]
        return "\n".join([*lines, "[END]", ""])

    def _add_title(self) -> None:
        title = self._rows["TITLE"]
        title.append((f"Design of {self._problem.name}",))
        if self._problem.headloss.formula == "hazen-williams" and self._problem.headloss != Headloss():
            title.append(("Each C is adjusted so that EPANET's constants give the design's head loss.",))
        title += [
            (f"; Hour {hour} is the loading {row.id}",) for hour, row in enumerate(self._problem.loadings)
        ]

    def _add_points(self) -> None:
        problem, junctions = self._problem, self._rows["JUNCTIONS"]
        patterns: dict[tuple[float, ...], str] = {}
        for at, (name, point) in enumerate(zip(self._points, self._works.points, strict=True)):
            if at < len(problem.nodes):
                draws = [problem.draw(problem.nodes[at], loading) * 1e3 for loading in problem.loadings]
                base = max(draws, key=abs)
                factors = tuple(round(draw / base, 10) if draw else 0.0 for draw in draws)
                varies = len(set(factors)) > 1
                pattern = [patterns.setdefault(factors, f"loadings{len(patterns) + 1}")] if varies else []
                junctions.append((name, point.elevation, base, *pattern))
            elif at < len(problem.nodes) + len(problem.sources):
                self._rows["RESERVOIRS"] += [(name, point.elevation)] if at in self._joined else []
            else:
                junctions.append((name, point.elevation, 0))
        self._rows["PATTERNS"] += [(name, factor) for factors, name in patterns.items() for factor in factors]

    def _add_conduits(self) -> None:
        counts: dict[str, int] = defaultdict(int)
        for conduit in self._works.conduits:
            pipe = conduit.pipe.id
            counts[pipe] += 1
            name = (
                self._links.claim(pipe, True)
                if counts[pipe] == 1
                else self._links.claim(f"{pipe}.{counts[pipe]}")
            )
            ends = self._points[conduit.start], self._points[conduit.end]
            remark = "; new" if conduit.is_new else "; existing"
            row = (
                name,
                *ends,
                conduit.length,
                conduit.diameter_mm,
                roughness_in_epanet(self._problem.headloss, conduit.diameter_mm, conduit.roughness),
                0,
                "Open",
                remark,
            )
            self._rows["PIPES"].append(row)

    def _add_pump(self, lift: Lift) -> None:
        """One pump for each loading, with a curve through its duty, and a check valve as its bypass."""
        ends = self._points[lift.start], self._points[lift.end]
        duties = [row for row in self._duties if row["pump"] == lift.pump]
        links, bypass = [], ""
        if not all(duty["head"] for duty in duties) or not duties:
            bypass = self._links.claim(f"{lift.pump}.bypass" if duties else f"{ends[0]}.check")
            widest = max(conduit.diameter_mm for conduit in self._works.conduits)
            smooth = 150 if self._problem.headloss.formula == "hazen-williams" else 0.001
            self._rows["PIPES"].append((bypass, *ends, 0.001, 2 * widest, smooth, 0, "CV"))
        for duty in duties:
            if duty["head"]:
                name = self._links.claim(f"{lift.pump}.{duty['loading']}" if duties[1:] else lift.pump)
                flow = duty["flow"] * FLOW_UNITS[self._problem.flow_unit] * 1e3
                # At no flow, EPANET's curve gives four thirds of the head at its one point.
                point = (flow, duty["head"]) if flow > _MIN_PUMP_FLOW else (1.0, 0.75 * duty["head"])
                self._rows["PUMPS"].append((name, *ends, "HEAD", name))
                self._rows["CURVES"].append((name, *point))
            else:
                name = bypass
            links.append(name)
        for hour, running in enumerate(links if links[1:] else []):
            for name in dict.fromkeys(link for link in links if link != bypass):
                status = "OPEN" if name == running else "CLOSED"
                self._rows["CONTROLS"].append((f"LINK {name} {status} AT TIME {hour}",))

    def _add_options(self) -> None:
        law = self._problem.headloss
        self._rows["TIMES"] += [
            (f"Duration {len(self._problem.loadings) - 1}:00",),
            *((f"{step} Timestep 1:00",) for step in ("Hydraulic", "Pattern", "Report")),
        ]
        self._rows["OPTIONS"] += [
            ("Units", "LPS"),
            ("Headloss", next(key for key, name in FORMULAS.items() if name == law.formula)),
            ("Viscosity", law.viscosity / Headloss().viscosity),
            ("Trials", 500),
            ("Unbalanced", "Continue", 10),
            ("Accuracy", 0.00001),
        ]
        self._rows["COORDINATES"] += [
            (name, point.x, point.y)
            for at, (name, point) in enumerate(zip(self._points, self._works.points, strict=True))
            if point.x is not None and point.y is not None and at in self._joined
        ]
