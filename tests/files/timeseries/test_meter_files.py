"""Real utilities' records, as they were published."""

import pytest

from headworks.files.timeseries import Layout, read_records
from testkit.files.samples import SMALL, refusal, system_of


def volumes(path, system, **layout):
    upload = read_records(path.read_bytes(), path.name, system, "actuals", layout=Layout(**layout))
    return {(record.month, record.id): record.volume for record in upload.records}


def test_berlins_well_fields_load_once_their_repeated_keys_are_resolved(reference_data):
    path = reference_data / "meters" / "berlin_wellfield_abstraction.csv"
    system = system_of(SMALL.replace("2027-04", "2019-01"))
    layout = {"ids": {"BEEgrfe": "main", "JOHnkh": "fill"}, "ignore_unknown": True}
    message = refusal(volumes, path, system, **layout)
    assert message.startswith("12 errors")
    assert "fill is given twice for 2019-01" in message
    read = volumes(path, system, **layout, repeated="last")
    assert read["2019-01", "main"] == pytest.approx(0.1618384109916368 * 31 * 86.4)
    assert read["2019-12", "fill"] == pytest.approx(0.22194444444444444 * 31 * 86.4)


def test_lake_mead_loads_with_its_month_first_dates_and_mixed_units(reference_data):
    path = reference_data / "meters" / "lake_mead_usbr_monthly.csv"
    system = system_of(SMALL.replace("2027-04", "1996-01").replace("ML", "AF"))
    ids = {"SDI_1721": "pond", "SDI_1874": "main", "SDI_2091": "fill"}
    layout = {"ids": ids, "units": {"SDI_1874": "cfs"}, "ignore": ["SDI_1776"]}
    assert "row 76, column D: fill cannot have a negative volume" in refusal(volumes, path, system, **layout)
    read = volumes(path, system, **layout | {"ignore": ["SDI_1776", "SDI_2091"]})
    assert len(read) == 24
    assert read["1996-03", "pond"] == 22031218.75
    assert read["1996-03", "main"] == pytest.approx(16455.8418285 * 31 * 86400 / 43560)
