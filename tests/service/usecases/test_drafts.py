import pytest
from pytest import approx

from headworks.files import typed_values
from headworks_dashboard.charts.geography import Background, projected
from headworks_service.access.roles import Actor, Role
from headworks_service.api.app import create_app
from headworks_service.editing import documents
from headworks_service.errors import Forbidden, StateConflict, TooMany
from headworks_service.usecases import drafts, everyday, explanations, plans
from testkit.stacks.village import COST, readings, village

ANN, BOB, VIC = Actor("ann", Role.planner), Actor("bob", Role.planner), Actor("vic", Role.viewer)


@pytest.fixture
def change(service, system):
    def edit(who, step, *arguments):
        drafts.edit(service, who, system, lambda document: str(step(document, *arguments)))

    return edit


def latest(api, system):
    return api.get(f"/systems/{system}/versions/latest")


def test_two_peoples_changes_to_different_things_are_both_kept(api, service, system, change):
    change(ANN, documents.set_field, "spring", "max", 11)
    change(BOB, documents.set_field, "spring", "cost", 2)
    change(BOB, documents.add, "outlets", "sea")
    assert drafts.get_draft(service, ANN, system).changes() == ["The max of spring goes from 10 to 11."]
    drafts.save(service, ANN, system, "Deeper")
    drafts.save(service, BOB, system, "Dearer")
    saved = latest(api, system)
    assert (saved["sources"][0], saved["outlets"]) == (
        {"id": "spring", "max": 11, "cost": 2},
        [{"id": "sea"}],
    )
    assert not drafts.has_edits(service, BOB, system)


@pytest.mark.parametrize(
    "theirs",
    [
        (documents.set_field, "spring", "max", 9),
        (documents.remove, "spring"),
        (documents.set_field, "", "volume_unit", "ML"),
    ],
)
def test_a_change_that_would_undo_or_misread_anothers_is_refused_and_kept(
    api, service, system, change, theirs
):
    change(ANN, documents.set_field, "spring", "max", 11)
    change(BOB, *theirs)
    drafts.save(service, BOB, system, "")
    with pytest.raises(StateConflict, match="The max of spring goes from 10 to 11"):
        drafts.save(service, ANN, system, "")
    assert (api.get(f"/systems/{system}")["version"], drafts.has_edits(service, ANN, system)) == (2, True)


def test_renaming_and_removing_follow_every_mention_and_can_be_undone(service, system, change):
    change(ANN, documents.rename, "spring", "well")
    assert drafts.get_draft(service, ANN, system).system().links[0].from_ == "well"
    change(ANN, documents.remove, "well")
    assert [row.id for row in drafts.get_draft(service, ANN, system).system().links] == ["road"]
    for _ in range(2):
        drafts.undo(service, ANN, system)
    assert drafts.get_draft(service, ANN, system).changes() == []
    with pytest.raises(Forbidden):
        change(VIC, documents.remove, "spring")


def test_a_trial_runs_on_the_stored_readings_and_is_never_the_latest_plan(api, service, system, change, work):
    planned = api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=5, road=4))["job"]
    change(ANN, documents.set_field, "spring", "max", 15)
    drafts.try_out(service, ANN, system)
    work()
    assert api.get(f"/jobs/{drafts.last_trial(service, ANN, system)}/result")["total_cost"] == approx(
        17 + 12 + 15
    )
    assert api.get(f"/systems/{system}/plans/latest")["id"] == planned


def test_a_tariff_holds_from_its_month_though_a_forecast_gave_another(api, service, work):
    stated = village(
        energy_price=[1, 1, 2], sources=[{"id": "spring", "energy": 1}, {"id": "tanker", "cost": 99}]
    )
    system = api.post("/systems", json=stated)["id"]
    api.upload(f"/systems/{system}/forecasts", "month,id,volume\n2027-02,energy_price,3\n")
    everyday.set_tariff(service, ANN, system, "", "energy_price", 5, "2027-02", None)
    work()
    assert api.get(f"/systems/{system}/plans/latest")["summary"]["total_cost"] == approx(8 + 5 * (12 + 15))


def test_a_calibration_is_adopted_only_as_it_was_shown(api, service, system):
    api.upload(
        f"/systems/{system}/actuals", "month,id,volume,energy_kwh\n2027-01,pipe,8,4\n2027-01,road,0,\n"
    )
    shown = {
        "system_version": 1,
        "actuals_revision": 1,
        "forecast_revision": 0,
        "scenarios_revision": 0,
        "record_revision": 0,
    }
    with pytest.raises(StateConflict):
        everyday.adopt_calibration(service, ANN, system, shown | {"actuals_revision": 0})
    everyday.adopt_calibration(service, ANN, system, shown)
    assert latest(api, system)["links"][0]["energy"] == approx(0.5)


def test_plans_are_named_for_their_month_or_for_what_is_new(api, system, work):
    def name():
        work()
        return api.get(f"/systems/{system}/plans/latest")["name"]

    first = api.submit("plan", system)
    assert name() == "Draft for January"
    api.post(f"/systems/{system}/plans/{first}/approval", json={})
    assert name().startswith("January plan, approved ")
    api.upload(f"/systems/{system}/forecasts", "month,id,volume\n2027-03,village,1\n")
    assert name() == "Draft after a new forecast"
    api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=5, road=4))
    assert name() == "Draft after January readings"
    assert api.get(f"/jobs/{first}")["summary"]["total_cost"] == approx(COST)


def test_a_viewer_asks_about_a_price_once_and_cannot_fill_the_queue(api, service, system, work):
    api.submit("plan", system)
    work()
    plan = plans.get_plan(service, system, "latest")
    for month in ("2027-01", "2027-01", "2027-02", "2027-03"):
        explanations.ask(service, VIC, explanations.price(plan, "village", month))
    assert len(api.get("/jobs", kind="explanation")["items"]) == 3
    with pytest.raises(TooMany):
        explanations.ask(service, VIC, explanations.price(plan, "spring", "2027-01"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.5", "", "10 ML/d"], [1.5, None, "10 ML/d"]),
        (["1,250", "980.5"], [1250, 980.5]),
        (["1.250", "980,5"], [1250, 980.5]),
        (["1,250", "980"], ["1,250", 980]),
    ],
)
def test_pasted_numbers_are_read_together_and_never_guessed(cells, values):
    assert typed_values(cells) == values


def test_tiles_are_off_unless_set_and_are_those_under_the_system(service):
    def policy():
        return create_app(service).test_client().get("/healthz").headers["Content-Security-Policy"]

    assert "http" not in policy()
    service.settings.map_tiles = "https://tiles.example/{z}/{x}/{y}.png"
    assert "blob: https://tiles.example;" in policy()
    # By the usual formula for slippy maps, Greenwich lies in tile 511, 340 at zoom 10.
    points = [projected(-0.01, 51.48), projected(1.0, 51.48)]
    under = Background(tiles=service.settings.map_tiles).tiles_under(points)
    (tile,) = (
        t
        for t in under
        if t["x"] <= points[0][0] < t["x"] + t["size"] and t["y"] - t["size"] < points[0][1] <= t["y"]
    )
    assert (tile["url"], Background().tiles_under(points)) == ("https://tiles.example/10/511/340.png", [])
