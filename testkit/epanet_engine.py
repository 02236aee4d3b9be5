"""EPANET's own engine, as the judge of a design."""

import tempfile
from pathlib import Path

from headworks.files.epanet.write import export_epanet
from headworks.pipe_design.loadings import with_all_loadings
from headworks.pipe_design.schema import FLOW_UNITS


def run(inp, hours=None):
    """For each step: its time, and the figures of each node and pipe, in the file's units."""
    from epanet_plus import EpanetAPI
    from epanet_plus import EpanetConstants as En

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.inp")
        path.write_bytes(inp)
        # The engine warns of a pump's suction below the pipe, but must converge.
        en, steps = EpanetAPI(use_project=True, ignore_error_codes=[2, 3, 4, 5, 6]), []
        en.createproject()
        en.open(str(path), str(path.with_suffix(".rpt")), "")
        if hours is not None:
            en.settimeparam(En.EN_DURATION, round(hours * 3600))
        nodes = [en.getnodeid(n + 1) for n in range(en.getcount(En.EN_NODECOUNT))]
        links = [en.getlinkid(n + 1) for n in range(en.getcount(En.EN_LINKCOUNT))]
        pipes = {name: n for n, name in enumerate(links) if en.getlinktype(n + 1) == En.EN_PIPE}
        tanks = {
            name: en.getnodevalue(n + 1, En.EN_MINLEVEL)
            for n, name in enumerate(nodes)
            if en.getnodetype(n + 1) == En.EN_TANK
        }
        fixed = {
            "metres": 0.3048 if en.getflowunits() < En.EN_LPS else 1.0,
            "junctions": [name for n, name in enumerate(nodes) if en.getnodetype(n + 1) == En.EN_JUNCTION],
            "min_levels": tanks,
        }
        en.openH()
        en.initH(0)
        while not steps or en.nextH():
            step = fixed | {"hour": en.runH() / 3600}
            for what in ("head", "elevation", "demand"):
                step[what] = dict(
                    zip(nodes, en.getnodevalues(getattr(En, f"EN_{what.upper()}")), strict=True)
                )
            for what in ("flow", "velocity", "headloss", "length", "diameter"):
                values = en.getlinkvalues(getattr(En, f"EN_{what.upper()}"))
                step[what] = {name: values[n] for name, n in pipes.items()}
            steps.append(step)
        en.closeH()
        en.close()
        en.deleteproject()
    return steps


def pressure(step, node):
    """In metres. That of a tank is its level."""
    return (step["head"][node] - step["elevation"][node]) * step["metres"]


def lowest_pressure(steps):
    """Where and when water is drawn."""
    return min(
        pressure(step, node) for step in steps for node in step["junctions"] if step["demand"][node] > 0
    )


def faults_of_run(original, designed, min_pressure, hours=None):
    """What is wrong with a designed file: a low pressure, or a tank that does worse than in the original."""
    before, after = run(original, hours), run(designed, hours)
    found = [f"{lowest} m"] if (lowest := lowest_pressure(after)) < min_pressure - 0.01 else []
    for tank, bottom in before[0]["min_levels"].items():
        was, now = ([pressure(step, tank) for step in steps] for steps in (before, after))
        if min(now) < bottom * before[0]["metres"] + 0.001 < min(was):
            found.append(f"{tank} runs dry")
        if now[-1] < min(was[0], was[-1]) - 0.01:
            found.append(f"{tank} ends at {now[-1]} m")
    return found


def violations(problem, result):
    """What EPANET finds wrong with the exported design: a limit missed, or a figure that differs."""
    problem = with_all_loadings(problem).model_copy(update={"epanet": None})  # so that each hour is a loading
    found, hours = [], run(export_epanet(problem, result))
    stated = {(row["node"], row["loading"]): row["pressure"] for row in result.pressures}
    supplied = {(row["source"], row["loading"]): row["flow"] for row in result.supply_rates}
    for loading, hour in zip(problem.loadings, hours, strict=True):
        for node in problem.nodes:
            pressure = hour["head"][node.id] - hour["elevation"][node.id]
            lowest, highest = node.limits(loading)
            if not lowest - 0.01 <= pressure <= highest + 0.01:
                found.append(f"{node.id} has {pressure} m in {loading.id}")
            if abs(pressure - stated[node.id, loading.id]) > 0.01:
                found.append(
                    f"{node.id} has {pressure} m, not {stated[node.id, loading.id]}, in {loading.id}"
                )
        total = sum(demand for demand in hour["demand"].values() if demand > 0)
        for source in problem.sources:
            litres = supplied[source.id, loading.id] * FLOW_UNITS[problem.flow_unit] * 1000
            if abs(litres + hour["demand"].get(source.id, 0)) > 1e-3 * total + 0.01:
                found.append(f"{source.id} does not give {litres} L/s in {loading.id}")
        for name, velocity in hour["velocity"].items():
            if problem.max_velocity and velocity > problem.max_velocity * 1.002:
                found.append(f"{name} has {velocity} m/s in {loading.id}")
            steepest = (problem.max_gradient or float("inf")) * 1.002 * hour["length"][name] / 1000
            if hour["headloss"][name] > steepest + 1e-5:
                found.append(f"{name} loses {hour['headloss'][name]} m in {loading.id}")
    for name in hours[0]["velocity"] if problem.min_velocity else []:
        if (
            max(hour["velocity"][name] for hour in hours) < problem.min_velocity * 0.998
            and "bypass" not in name
        ):
            found.append(f"{name} never reaches {problem.min_velocity} m/s")
    return found
