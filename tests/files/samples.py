"""Files for the tests of the file layer, made with other libraries than the ones that it uses."""

import io

import openpyxl
import pytest

from headworks.common.errors import InputError
from headworks.files.problems.systems import read_system

SMALL = """\
format: 1
kind: system
name: Small
start: 2027-04
months: 12
volume_unit: ML
currency: USD
energy_price: 0.1
sources:
  - {id: lake}
reservoirs:
  - {id: pond, initial: 30, max: 6000}
demands:
  - {id: town, demand: 1200}
links:
  - {id: main, from: lake, to: town, max: 3000}
  - {id: fill, from: lake, to: pond, max: 500}
"""


def system_of(text=SMALL):
    return read_system(text.encode(), "system.yaml")


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def book_of(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)
