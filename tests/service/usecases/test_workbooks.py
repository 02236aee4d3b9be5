import pytest

from headworks_service.usecases import workbooks


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_a_large_workbook_is_written_in_another_process_and_is_the_same(api, system, work, monkeypatch):
    path = f"/jobs/{api.submit('plan', system)}/result?format=xlsx"
    work()
    here = api.send("GET", path).data
    monkeypatch.setattr(workbooks, "_LARGE_BYTES", 0)
    monkeypatch.delattr(workbooks, "result_workbook")
    assert here.startswith(b"PK") and api.send("GET", path).data == here
