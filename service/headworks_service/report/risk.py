"""How likely are restrictions? A replay from today's state, in a sentence, numbers and tables."""

from collections import defaultdict
from dataclasses import dataclass

from headworks import PlanResult, Replay, WaterValues, Yield
from headworks.common import format_chance, format_count, format_month
from headworks.planning import by_change
from headworks_service.context import Service
from headworks_service.jobs import history, views
from headworks_service.jobs.kinds import ReplayJob
from headworks_service.jobs.views import InputsView, Job
from headworks_service.report import wording
from headworks_service.report.reader import reader
from headworks_service.report.sheets import Column, KeyNumber, Sheet
from headworks_service.store import queries
from headworks_service.store.tables import State

POLICIES = {
    "hedged": "Hedged",
    "mean": "Planned on the mean",
    "dry": "Planned on a dry year",
    "foresight": "With perfect foresight",
}


@dataclass(frozen=True)
class Risk:
    """Of the replay's first policy."""

    replay: Replay

    @property
    def policy(self) -> str:
        return self.replay.policies[0]["policy"]

    def headline(self) -> str:
        how = "" if self.policy == "hedged" else f" That is if each month is {POLICIES[self.policy].lower()}."
        return self.replay.summary + how

    def key_numbers(self) -> list[KeyNumber]:
        replay, own = self.replay, self.replay.policies[0]
        span, tried = wording.span(replay.months), format_count(len(self.probabilities()), "scenario")
        low, high = (wording.rough(own[end], replay.currency) for end in ("cost_p10", "cost_p90"))
        restricted = KeyNumber(
            "restriction-chance",
            "Chance of restrictions",
            format_chance(own["restriction_chance"]),
            f"In any month, {span}",
        )
        return [
            *[restricted] * bool(replay.restriction_risk),
            KeyNumber(
                "shortage-chance",
                "Chance of shortage",
                format_chance(own["shortage_chance"]),
                f"Demand that is not met{', beyond restrictions' * bool(replay.restriction_risk)}",
            ),
            KeyNumber.money(
                "replay-cost",
                "Mean cost",
                own["mean_cost"],
                replay.currency,
                f"{span}, {tried}",
            ),
            KeyNumber("dry-cost", "1 in 10 costs over", high, f"And 1 in 10 under {low}"),
        ]

    def probabilities(self) -> dict[str, float]:
        return {run["run"]: run["probability"] for run in self.replay.runs if run["policy"] == self.policy}

    def stages(self) -> dict[str, list[float]]:
        """The chance that each is in force, by month."""
        found = defaultdict(list)
        for row in self.replay.restriction_risk:
            if row["policy"] == self.policy:
                found[row["restriction"]].append(row["chance"])
        return found

    def shortage(self) -> list[float]:
        """The chance of any, by month."""
        chances, weights = dict.fromkeys(self.replay.months, 0.0), self.probabilities()
        for row in self.replay.run_months:
            if row["policy"] == self.policy and row["shortage"]:
                chances[row["month"]] += weights[row["run"]]
        return list(chances.values())

    def by_month(self) -> Sheet:
        """Each stage, and each demand that is ever short."""
        short = defaultdict(list)
        for row in self.replay.shortage_risk:
            if row["policy"] == self.policy:
                short[f"Shortage at {reader().label(row['demand'])}"].append(row["chance"])
        ever = sorted((item for item in short.items() if any(item[1])), key=lambda item: -sum(item[1]))
        rows = [[name, *(100.0 * c for c in chances)] for name, chances in (*self.stages().items(), *ever)]
        months = [
            Column(format_month(month), "%", unit_in_title=False, places=0) for month in self.replay.months
        ]
        return Sheet("chances", [Column("Chance"), *months], rows)


def replay_from_today(service: Service, system_id: int, data: InputsView) -> Job | None:
    """Made from just these data: the last that succeeded, a hedged one before others, or else the last."""
    found = [
        (job.state == State.succeeded, request.policies[0] == "hedged", job.id, job)
        for job, request in history.asked_on(service, system_id, "replay", **queries.data_of(data))
        if isinstance(request, ReplayJob)
        and "scenarios" in (request.through, (job.summary or {}).get("through"))
    ]
    return max(found)[-1] if found else None


def risk_of(service: Service, job: Job | None) -> Risk | None:
    if job is None or job.state != State.succeeded:
        return None
    result = views.result_of(service, job.id)
    assert isinstance(result, Replay)
    return Risk(result)


def orders(plan: PlanResult) -> Sheet:
    unit = wording.unit(plan.volume_unit)
    rows = (
        {
            **row,
            "month": format_month(row["month"]),
            "change": None if row["on_mean"] is None else row["volume"] - row["on_mean"],
        }
        for row in by_change(plan.orders)
    )
    return Sheet.of(
        "orders",
        rows,
        source=Column("Source"),
        month=Column("Month"),
        volume=Column("Hedged", unit),
        on_mean=Column("On the mean", unit),
        change=Column("Change", unit, signed=True),
    )


def policies(replay: Replay) -> Sheet:
    shares = "restriction_chance", "shortage_chance", "deepest_shortage"
    rows = (
        {**row, "policy": POLICIES[row["policy"]], **{key: 100.0 * dict(row)[key] for key in shares}}  # type: ignore[operator]
        for row in replay.policies
    )
    runs = "Years" if replay.through == "record" else "Scenarios"
    return Sheet.of(
        f"policies-{replay.through}",
        rows,
        policy=Column("Each month"),
        mean_cost=Column("Mean cost", replay.currency),
        worst_tenth_cost=Column("Worst tenth", replay.currency),
        restriction_chance=Column(f"{runs} restricted", "%", places=0),
        shortage_chance=Column(f"{runs} short", "%", places=0),
        longest_shortage_months=Column("Longest shortage", "months"),
        deepest_shortage=Column("Deepest, of a month's demand", "%", places=0),
    )


def net_pumpage(result: WaterValues) -> Sheet:
    unit = wording.unit(result.volume_unit)
    return Sheet.of(
        "net-pumpage",
        result.net_pumpage,
        aquifer=Column("Aquifer"),
        mean=Column("Net pumpage a year", unit),
        p10=Column("1 year in 10 under", unit),
        p90=Column("1 in 10 over", unit),
        net_max=Column("Its limit now", unit),
    )


def binding_limits(result: Yield) -> Sheet:
    rows = ({**row, "months": wording.months(row["months"])} for row in result.binding)
    return Sheet.of("binding", rows, id=Column("Asset"), field=Column("Limit"), months=Column("Binding in"))
