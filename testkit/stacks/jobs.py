"""Jobs whose answers are known, and ways to catch one in a worker's hands."""

from contextlib import contextmanager

from pytest import approx

from headworks_service.store.tables import JobRow, State
from testkit.design_problems import grid
from testkit.stacks.up import eventually
from testkit.stacks.village import COST, SPRING_VARIANTS, village, villages

_MANY = 500


class Jobs:
    def __init__(self, site):
        self._site = site
        self._costs = {}

    def plan(self):
        return self._submit(village(), COST)

    def slow_plan(self):
        return self._submit(villages(_MANY), _MANY * COST)

    def study(self):
        """In three parts, in the long queue."""
        system = self._site.api.post("/systems", json=village())["id"]
        request = {"kind": "study", "system": system, "request": SPRING_VARIANTS}
        return self._site.api.post("/jobs", json=request)["id"]

    def endless_design(self):
        """Its search outlasts any test's patience. Returned once it is searching."""
        request = {"kind": "design", "problem": grid(12, 12, sizing="single"), "time_limit": 3000}
        job = self._site.api.post("/jobs", json=request)["id"]
        eventually(lambda: self._site.api.get(f"/jobs/{job}")["progress"] >= 0.05, "the search")
        return job

    @contextmanager
    def caught_running(self):
        """A plan and its solver's process id. Inside, the test has the turn to write, so it cannot finish."""
        with self._site.store() as store:
            for _ in range(50):
                job = self.slow_plan()
                solver = self._site.solver_of(job, attempt=1)
                with store.write() as session:
                    row = session.get_one(JobRow, job)
                    if (row.state, row.attempt) == (State.running, 1):
                        yield job, solver
                        return
        raise AssertionError("Every plan was over before it could be caught.")

    def check_all(self):
        """Every plan that was accepted has the right answer, stored once."""
        for job, cost in self._costs.items():
            assert self._site.api.result(job)["total_cost"] == approx(cost)
            assert self._site.results_stored(job) == 1
            assert len(self._site.log("worker", message="Succeeded", job=job)) <= 1

    def check_study(self, job):
        costs = [variant["total_cost"] for variant in self._site.api.result(job)["variants"]]
        assert costs == approx([COST + 4, COST - 4, COST - 8])
        assert self._site.results_stored(job) == 1

    def _submit(self, document, cost):
        system = self._site.api.post("/systems", json=document)["id"]
        job = self._site.api.post("/jobs", json={"kind": "plan", "system": system})["id"]
        self._costs[job] = cost
        return job
