import io

import pytest

from testkit.files.uploads import times

LAYOUT = "columns: {month: Tag, id: Ort, volume: Menge}\nids: {P-1: pipe}\nunit: L"
EXPORT = "Tag;Ort;Menge\n" + "".join(f"{day:%d.%m.%Y};P-1;200\n" for day in times("2027-01-01", 31, days=1))


def test_a_saved_layout_reads_an_upload_that_names_it(api, system, work):
    api.submit("plan", system)
    work()
    base = f"/systems/{system}"
    assert api.send("PUT", f"{base}/layouts/Zähler Süd", data=LAYOUT).status_code == 200
    receipt = api.post(f"{base}/actuals", data=EXPORT, query_string={"layout": "Zähler Süd", "dry_run": True})
    assert [(row["id"], row["volume"]) for row in receipt["records"]] == [("pipe", pytest.approx(6.2))]
    assert (receipt["coverage"], receipt["planned"]) == ({"2027-01": {"pipe": 1}}, {"2027-01": {"pipe": 8}})
    (listed,) = api.get(f"{base}/layouts")["items"]
    assert (listed["name"], listed["document"]["ids"]) == ("Zähler Süd", {"P-1": "pipe"})


def test_a_layout_is_replaced_and_deleted_by_its_name(api, system):
    address = f"/systems/{system}/layouts/scada"
    api.send("PUT", address, data=LAYOUT)
    api.send("PUT", address, json={"cumulative": True})
    assert api.get(address)["document"] == {"cumulative": True}
    assert api.send("DELETE", address).status_code == 204
    assert api.send("GET", address).status_code == 404


def test_what_is_wrong_with_a_layout_or_its_name_is_said(api, system):
    base = f"/systems/{system}"
    api.send("PUT", f"{base}/layouts/scada", data=LAYOUT)
    both = {"file": (io.BytesIO(EXPORT.encode()), "a.csv"), "layout": LAYOUT}
    for reply, words in [
        (api.send("PUT", f"{base}/layouts/a", data="unit: buckets"), "is not a known unit"),
        (api.send("PUT", f"{base}/layouts/=a", data=LAYOUT), "A layout's name has"),
        (api.send("POST", f"{base}/actuals?layout=skada", data=EXPORT), 'Did you mean "scada"?'),
        (api.send("POST", f"{base}/actuals?layout=scada", data=both), "both named and sent"),
    ]:
        assert words in reply.json["message"]
