from testkit.stacks.village import readings, village


def test_the_log_says_who_changed_and_approved_what(api, client_as, system, work):
    manager, it = client_as("planner", "the manager"), client_as("admin")
    base = f"/systems/{system}"
    api.post(f"{base}/versions", json=village(name="Upper village"), query_string={"note": "Renamed"})
    plan = api.upload(f"{base}/actuals", readings("2027-01", pipe=8, road=0))["job"]
    work()
    manager.post(f"{base}/plans/{plan}/approval", json={"note": "As agreed"})
    api.send("DELETE", f"{base}/actuals?months=2027-01")
    schedule = api.post(f"{base}/schedules", json={"cron": "0 6 2 * *", "timezone": "UTC"})["id"]
    api.send("DELETE", f"{base}/schedules/{schedule}")
    job = api.submit("plan", system)
    manager.post(f"/jobs/{job}/cancel")
    lines = it.get("/audit", system=system)["items"][::-1]
    assert [(line["actor"], line["action"], line["detail"]) for line in lines] == [
        ("operations", "system.create", "Added Village"),
        ("operations", "system.version", "Stored version 2: Renamed"),
        ("operations", "actuals.revise", "Stored actuals revision 1 (3 added, 0 corrected, 0 withdrawn)"),
        ("the manager", "plan.approve", f"Approved plan {plan}: As agreed"),
        ("operations", "actuals.revise", "Stored actuals revision 2 (0 added, 0 corrected, 3 withdrawn)"),
        ("operations", "schedule.create", "Set schedule 1 (plan at 0 6 2 * *, UTC)"),
        ("operations", "schedule.delete", "Stopped schedule 1 (plan at 0 6 2 * *, UTC)"),
        ("operations", "job.submit", f"Asked for plan job {job}"),
        ("the manager", "job.cancel", f"Cancelled plan job {job}"),
    ]
    (approval,) = it.get("/audit", action="plan.approve")["items"]
    assert (approval["via"], approval["address"]) == ("token 2", "127.0.0.1")
    assert [line["action"] for line in it.get("/audit", actor="the admin")["items"]] == ["token.create"] * 3


def test_what_is_refused_only_tried_or_sent_again_leaves_no_line(api, client_as, system):
    it, path, table = client_as("admin"), f"/systems/{system}/actuals", readings("2027-01", pipe=8, road=0)
    api.upload(path, table)
    before = it.get("/audit")
    api.upload(path, table)
    api.upload(path, readings("2027-02", pipe=8, road=4), dry_run=True)
    assert api.send("POST", path, data="month,id,volume\n2027-02,nowhere,1\n").status_code == 422
    assert it.get("/audit") == before
