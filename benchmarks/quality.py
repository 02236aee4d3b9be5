"""Costs, gaps and times of blending and domains: `python -m benchmarks.quality [CASE ...]`.

The pooling problems need HEADWORKS_REFERENCE_DATA. Times are CPU seconds, and include marginal costs.
"""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import headworks
from headworks import examples
from testkit import quality_problems

REGIONS = ("region-1", "region-2", "region-3")
EXAMPLES = ("brackish-district", "national", "national-saline")


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def run_pooling(name: str) -> str:
    folder = os.environ.get("HEADWORKS_REFERENCE_DATA")
    if not folder:
        return "skipped: set HEADWORKS_REFERENCE_DATA"
    system, optimum, constant = quality_problems.pooling(Path(folder), name)
    plan, seconds = timed(lambda: headworks.plan(system))
    found, bound = plan.total_cost - constant, plan.lower_bound - constant
    return (
        f"{plan.status}, {found:,.3f} against {optimum:,.3f} published, bound {bound:,.3f}, {seconds:.1f} s"
    )


def run_plan(name: str) -> str:
    system = quality_problems.region(int(name.split("-")[1])) if name in REGIONS else examples.load(name)
    plan, seconds = timed(lambda: headworks.plan(system))
    binding = sum(row["concentration"] > (1 - 1e-5) * row["max"] for row in plan.concentrations if row["max"])
    line = f"{plan.status}, {len(system.nodes)} nodes, cost {plan.total_cost:,.2f}, {seconds:.1f} s"
    if plan.gap is None:
        return line
    return f"{line}, gap {plan.gap:.2%}, limits cost {plan.quality_cost:,.2f}, {binding} of them bind"


def run_domains(name: str) -> str:
    system = examples.load(name.removeprefix("domains-"))
    result, seconds = timed(lambda: headworks.domains(system))
    return f"{len(result.domains)} domains, together {result.together[0]['answer']}, {seconds:.1f} s"


CASES = {
    **dict.fromkeys(quality_problems.POOLING, run_pooling),
    **dict.fromkeys((*REGIONS, *EXAMPLES), run_plan),
    **dict.fromkeys(("domains-brackish-district", "domains-national-saline"), run_domains),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    chosen = parser.parse_args().cases or list(CASES)
    if unknown := set(chosen) - set(CASES):
        parser.error(f"no case is called {', '.join(sorted(unknown))}")
    headworks.plan(examples.load("two-towns"))  # Imports are not the first case's time.
    for name in chosen:
        print(f"{name}: {CASES[name](name)}", flush=True)


if __name__ == "__main__":
    main()
