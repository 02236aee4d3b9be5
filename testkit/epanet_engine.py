"""EPANET's own engine, as the judge of a design."""

import tempfile
import warnings
from pathlib import Path

from headworks.files.epanet.write import export_epanet
from headworks.pipe_design.schema import FLOW_UNITS


def run(inp):
    """For each hour: the figures of each node and pipe, in the file's units."""
    from epanet import toolkit as en

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The engine warns of a pump's suction below the pipe.
        path = Path(folder, "network.inp")
        path.write_bytes(inp)
        project, hours = en.createproject(), []
        en.open(project, str(path), str(path.with_suffix(".rpt")), "")
        nodes = {en.getnodeid(project, n + 1): n + 1 for n in range(en.getcount(project, en.NODECOUNT))}
        links = {en.getlinkid(project, n + 1): n + 1 for n in range(en.getcount(project, en.LINKCOUNT))}
        pipes = {name: n for name, n in links.items() if en.getlinktype(project, n) == en.PIPE}
        en.openH(project)
        en.initH(project, 0)
        while not hours or en.nextH(project):
            en.runH(project)
            hour = {
                what: {
                    name: en.getnodevalue(project, n, getattr(en, what.upper())) for name, n in nodes.items()
                }
                for what in ("head", "elevation", "demand")
            }
            hour |= {
                what: {
                    name: en.getlinkvalue(project, n, getattr(en, what.upper())) for name, n in pipes.items()
                }
                for what in ("velocity", "headloss", "length", "diameter")
            }
            hours.append(hour)
        en.closeH(project)
        en.close(project)
        en.deleteproject(project)
    return hours


def violations(problem, result):
    """What EPANET finds wrong with the exported design: a limit missed, or a figure that differs."""
    found, hours = [], run(export_epanet(problem, result))
    stated = {(row["node"], row["loading"]): row["pressure"] for row in result.pressures}
    supplied = {(row["source"], row["loading"]): row["flow"] for row in result.supply_rates}
    for loading, hour in zip(problem.loadings, hours, strict=True):
        for node in problem.nodes:
            pressure = hour["head"][node.id] - hour["elevation"][node.id]
            highest = float("inf") if node.max_pressure is None else node.max_pressure
            if not node.min_pressure - 0.01 <= pressure <= highest + 0.01:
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
