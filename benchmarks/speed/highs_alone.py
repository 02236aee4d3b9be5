"""A CALVIN links file solved by HiGHS, with nothing of Headworks or Pyomo."""

import csv
import gzip
import time
from array import array
from pathlib import Path

import highspy
import numpy as np

DEFAULT = "dual simplex with default options"
METHODS = {
    DEFAULT: {"solver": "simplex"},
    "dual simplex without presolve": {"solver": "simplex", "presolve": "off"},
    "interior point": {"solver": "ipm"},
}


def solve(file: Path, method: str) -> tuple[float, float]:
    """The CPU seconds from arrays in memory to the optimum, and its objective."""
    nodes: dict[str, int] = {}
    values, starts, rows, weights = array("d"), array("i", [0]), array("i"), array("d")
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as text:
        for link in csv.DictReader(text):
            values.extend(float(link[column]) for column in ("cost", "lower_bound", "upper_bound"))
            for node, weight in ((link["j"], 1.0), (link["i"], -1 / float(link["amplitude"]))):
                if node not in ("SOURCE", "SINK"):
                    rows.append(nodes.setdefault(node, len(nodes)))
                    weights.append(weight)
            starts.append(len(rows))
    cost, lower, upper = np.array(values).reshape(-1, 3).T.copy()
    balanced, continuous = np.zeros(len(nodes)), np.zeros(len(cost), dtype=np.int32)
    shape = (
        len(cost),
        len(nodes),
        len(rows),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
    )
    matrix = np.array(starts), np.array(rows), np.array(weights)

    started = time.process_time()
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **METHODS[method]}.items():
        highs.setOptionValue(option, value)
    highs.passModel(*shape, 0.0, cost, lower, upper, balanced, balanced, *matrix, continuous)
    highs.run()
    spent = time.process_time() - started
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return spent, highs.getObjectiveValue()
