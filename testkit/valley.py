"""The tutorial's system, typed into the starter workbook from the page's own tables."""

import openpyxl

from testkit.manual import table

TUTORIAL = "docs/start/tutorial.md"

# USD for one ML: 1,000 m3 at the river's price, or at so many kWh and 0.1 USD a kWh.
RIVER, FILL, WELLS = 1000 * 0.02, 1000 * 0.1 * 0.1, 1000 * 0.6 * 0.1
PLAN = (90 + 100 + 100) * RIVER + 30 * FILL + 20 * WELLS
HINDSIGHT = PLAN + 10 * RIVER
OUTLOOK = (80 + 100 + 100) * RIVER + 10 * FILL + 40 * WELLS
# With 10 ML pumped and stored in February, and 80 or 120 ML in the river in March.
DRY = (80 + 100 + 80) * RIVER + 20 * FILL + (10 + 50) * WELLS
WET = (80 + 100 + 120) * RIVER + 20 * FILL + (10 + 10) * WELLS


def fill_in(starter):
    book = openpyxl.load_workbook(starter)
    settings = {name.value: value for name, value, *_ in book["settings"].iter_rows()}
    for row in table(TUTORIAL, "On `settings`"):
        settings[row["setting"]].value = row["value"]
    after_settings = book.sheetnames.index("settings") + 1
    for sheet in book.worksheets[after_settings : after_settings + 6]:
        sheet.delete_rows(2, sheet.max_row)
        if sheet.title != "junctions":
            type_rows(sheet, table(TUTORIAL, f"\n`{sheet.title}`"))
    book.save(starter)


def type_rows(sheet, rows):
    headings = [cell.value for cell in sheet[1]]
    for at, row in enumerate(rows, 2):
        for heading, value in row.items():
            sheet.cell(at, headings.index(heading) + 1, value)
