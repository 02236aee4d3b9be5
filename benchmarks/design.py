"""Costs, times and memory of designs: `python -m benchmarks.design [CASE ...] [--seeds N]`.

The published networks need HEADWORKS_REFERENCE_DATA. Each case runs in a process of its own, and its
design is run in EPANET where the engine is installed.
"""

import argparse
import importlib.util
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import headworks
from headworks import examples
from headworks.files import export_epanet
from headworks.files.problems.designs import design_from_document
from headworks.pipe_design.schema import DesignProblem
from testkit import design_problems, epanet_engine

SECONDS = {
    **dict.fromkeys(["haenam", "haenam-single"], 60),
    **dict.fromkeys(["two-loop", "hanoi"], 30),
    **dict.fromkeys(["new-york", "fossolo", "pescara", "balerma"], 120),
    **dict.fromkeys(["two-loop-split", "hanoi-split", "pescara-split"], 30),
    **dict.fromkeys(["grid-300", "grid-300-split"], 45),
    **dict.fromkeys(["tree-5000", "tree-5000-single"], 60),
    **dict.fromkeys(["net1", "net3", "anytown", "van-zyl", "uk-style"], 30),
    **dict.fromkeys(["c-town", "l-town", "ky4"], 60),
    "net6": 180,
}


def problem_for(case: str) -> DesignProblem | None:
    name = case.removesuffix("-split").removesuffix("-single")
    single = case.endswith("-single") or case in (*design_problems.PUBLISHED, "grid-300")
    sizing = "single" if single else "split"
    if name == "haenam":
        return examples.haenam().model_copy(update={"sizing": sizing})
    folder = os.environ.get("HEADWORKS_REFERENCE_DATA")
    if name in design_problems.EXISTING:
        return design_problems.existing(Path(folder), name) if folder else None
    if name in design_problems.PUBLISHED:
        return design_problems.published(Path(folder), name, sizing) if folder else None
    invented = (
        design_problems.tree(5000) if name == "tree-5000" else design_problems.grid(13, 13, max_velocity=2)
    )
    return design_from_document(invented | {"sizing": sizing}, name)


def faults(case: str, problem: DesignProblem, result: headworks.DesignResult) -> list[str]:
    if case not in design_problems.EXISTING:
        return epanet_engine.violations(problem, result)
    original = Path(os.environ["HEADWORKS_REFERENCE_DATA"], "epanet", "existing", f"{case}.inp").read_bytes()
    designed, hours = export_epanet(problem, result), problem.epanet.duration_hours
    return epanet_engine.faults_of_run(original, designed, design_problems.EXISTING[case], hours)


def measure(case: str, seed: int) -> str:
    problem = problem_for(case)
    if problem is None:
        return f"| {case} | skipped: set HEADWORKS_REFERENCE_DATA |"
    solve, first_heard = headworks.design, dict[str, float]()
    start, cpu = time.monotonic(), time.process_time()
    control = headworks.Control(
        on_progress=lambda _, step: first_heard.setdefault(step, time.monotonic() - start)
    )
    result = solve(problem, time_limit=SECONDS[case], seed=seed, control=control)
    wall, cpu = time.monotonic() - start, time.process_time() - cpu
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    found = [seconds for step, seconds in first_heard.items() if step.startswith("Best")] or [wall]
    cost, verdict = result.total_cost, "not run"
    if cost is not None and importlib.util.find_spec("epanet_plus"):
        verdict = "; ".join(faults(case, problem, result)[:2]) or "valid"
    against = ""
    if cost and case in design_problems.EXISTING:
        energy = result.pump_energy_kwh / result.existing_pump_energy_kwh - 1
        against = (
            f"{cost / result.existing_cost - 1:+.0%} on {result.existing_cost:,.0f}, energy {energy:+.0%}"
        )
    elif cost and case in design_problems.PUBLISHED:
        against = f"{cost / design_problems.PUBLISHED[case][-1] - 1:+.2%} on best seen"
    elif cost and result.lower_bound and result.status != "optimal":
        against = f"{cost / result.lower_bound - 1:+.2%} on bound"
    cells = [case, seed, len(problem.pipes), result.status, f"{cost:,.0f}" if cost else "", against]
    cells += [
        *(f"{seconds:.1f}" for seconds in (found[0], found[-1], wall, cpu)),
        f"{megabytes:.0f}",
        verdict,
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(SECONDS))
    parser.add_argument("--seeds", type=int, default=1, help="how many to run each case with")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(SECONDS):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    print(
        "| Case | Seed | Pipes | Status | Cost | Against | First s | Best s | End s | CPU s | MB | EPANET |"
    )
    print("| --- " * 12 + "|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for case in arguments.cases or SECONDS:
            for seed in range(arguments.seeds):
                print(pool.submit(measure, case, seed).result(), flush=True)


if __name__ == "__main__":
    main()
