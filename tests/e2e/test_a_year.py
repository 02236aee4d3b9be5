"""The monthly routine through the real stack, for a year and on into the next."""

from datetime import date

import pytest

from testkit.stacks.village import forecast, readings, village

# The spring may give 96 m3 a year and 10 a month. It is drawn unevenly, and the village uses 11 a month.
BY_PIPE = [9, 7, 10, 6, 8, 9, 9, 5, 10, 7, 8, 8, 10, 9]
USED = 11


def month(index):
    return f"{2027 + (index + 3) // 12}-{(index + 3) % 12 + 1:02d}"


def days_between(first, last):
    return (date.fromisoformat(f"{month(last)}-01") - date.fromisoformat(f"{month(first)}-01")).days


def cost_by_hand(closed):
    """The year so far as it ran, then twelve months of 10 m3 (13 in the first) on what the limits leave."""
    so_far = BY_PIPE[closed // 12 * 12 : closed]
    next_year = closed // 12 * 12 + 12
    share_of_next_year = days_between(next_year, closed + 12) / days_between(next_year, next_year + 12)
    from_spring = min(96 - sum(so_far), 10 * (12 - len(so_far))) + 96 * share_of_next_year
    ahead = from_spring + 3 * (13 + 11 * 10 - from_spring)
    return sum(pipe + 3 * (USED - pipe) for pipe in so_far) + ahead


@pytest.mark.slow
def test_fourteen_months_of_uploads_replans_and_approvals(stack):
    api = stack.api
    rolling = village(
        start=month(0),
        months=12,
        look_ahead=12,
        sources=[{"id": "spring", "max": 10, "annual_max": 96, "cost": 1}, {"id": "tanker", "cost": 3}],
        demands=[{"id": "village", "demand": 10}],
    )
    system = api.post("/systems", json=rolling)["id"]
    here = f"/systems/{system}"
    assert api.run("plan", system)["total_cost"] == pytest.approx(96 + 3 * 24)
    approved = [api.get(f"{here}/plans/latest")["id"]]
    api.post(f"{here}/plans/{approved[0]}/approval", json={"note": "The budget"})

    for closed, pipe in enumerate(BY_PIPE, start=1):
        api.post(f"{here}/actuals", data=readings(month(closed - 1), pipe=pipe, road=USED - pipe))
        job = api.post(f"{here}/forecasts", data=forecast(month(closed), 13))["job"]
        result = api.result(job)
        assert result["total_cost"] == pytest.approx(cost_by_hand(closed)), month(closed - 1)
        assert result["months"] == [month(index) for index in range(closed // 12 * 12, closed + 12)]
        draft = api.get(f"{here}/plans/latest")
        assert (draft["id"], draft["standing"]) == (job, "draft")
        assert draft["inputs"] == {
            "system_version": 1,
            "actuals_revision": closed,
            "forecast_revision": closed,
            "scenarios_revision": 0,
            "record_revision": 0,
            "approved_plan": approved[-1],
        }
        assert api.get(f"{here}/plans/latest/difference")["cost_change"] is not None
        api.post(f"{here}/plans/{job}/approval", json={"note": month(closed - 1)})
        assert api.get(f"{here}/plans/approved/result") == result
        approved.append(job)

    assert [plan["id"] for plan in api.get(f"{here}/plans")["items"] if plan["approval"]] == approved[::-1]
    jobs = api.get("/jobs", system=system, limit=500)["items"]
    assert {api.finished(job["id"])["state"] for job in jobs} == {"succeeded"}
    assert api.run("plan", system, same_inputs_as=approved[6]) == api.result(approved[6])
