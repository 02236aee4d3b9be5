"""Whatever is done to a file, a reader gives a result or a refusal."""

import io
import random
import zipfile

import pytest

from headworks.common.errors import InputError
from headworks.files.calvin import import_calvin
from headworks.files.problems.systems import read_system, write_system
from headworks.files.timeseries import read_layout, read_records
from testkit.files.samples import BY_HAND, EVERYTHING, book_of, saved, system_of

SYSTEM = system_of()
SCRAPS = [
    *(bytes([byte]) for byte in b"\"',;\t\n\r\x00\xff\xe9 []{}:-#&*!0.9e/()"),
    *(b"null", b"1e999", b"NaN", b"9" * 400, b"\\ud800", b"main", b"id", b"month", b"Total", b"m3/s", b"kWh"),
    *("²".encode(), "٣".encode(), b"0000", b"2027-04", b"May", b"SINK", b"FINAL", b"INITIAL", b"true"),
]


def actuals(data, name):
    return read_records(data, name, SYSTEM, "actuals")


SAMPLES = {
    "system.yaml": (read_system, EVERYTHING.encode()),
    "system.json": (read_system, write_system(system_of(EVERYTHING), ".json")),
    "system.xlsx": (read_system, saved(book_of(BY_HAND))),
    "layout.yaml": (read_layout, b"columns: {month: Date}\nids: {a: main}\nunit: m3/s\nsheet: [A]\n"),
    "long.csv": (actuals, b"month,id,volume,energy_kwh\n30/04/2027,main,1.5,20\n31/05/2027,town,900,\n"),
    "across.csv": (actuals, b"In ML\n;Apr-27;Mai 2027;Total\nmain;1,5;2;3,5\npond;3;;3\n"),
    "down.csv": (actuals, b"year,month,main (m3/s),town\n2027,4,1,2\n2027,May,3,4\n"),
    "rows.json": (actuals, b'{"rows": [{"month": "2027-04", "id": "main", "volume": 1.5}]}'),
    "july.xlsx": (actuals, saved(book_of({"July": [["id", "volume"], ["main", 1.5], ["town", "900"]]}))),
    "links.csv": (
        import_calvin,
        b"i,j,k,cost,amplitude,lower_bound,upper_bound\nINITIAL,S.2001-08-31,0,0,1,5,5\n"
        b"S.2001-08-31,S.2001-09-30,0,-1,0.9,0,9\nS.2001-09-30,FINAL,0,0,1,0,9\nS.2001-09-30,SINK,0,0,1,1,1\n",
    ),
}


def damaged(data, chance):
    if data.startswith(b"PK") and chance.random() < 0.8:
        buffer = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
            target = chance.choice([name for name in old.namelist() if "sheet" in name or "shared" in name])
            for name in old.namelist():
                new.writestr(name, damaged(old.read(name), chance) if name == target else old.read(name))
        return buffer.getvalue()
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        data = data[:at] + chance.choice([b"", *SCRAPS]) + data[at + chance.choice([0, 0, 1, 4, 12]) :]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_result_or_a_refusal_that_names_it(name):
    read, data = SAMPLES[name]
    assert read(data, name)
    chance, refused = random.Random(name), 0
    for _ in range(200):
        try:
            read(damaged(data, chance), name)
        except InputError as error:
            refused += 1
            assert all(problem.file == name and problem.cause for problem in error.problems)
    assert refused
