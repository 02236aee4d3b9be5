"""Small systems for tests. Volumes are m3 unless a test says otherwise, so costs can be worked by hand."""

import copy
from importlib.resources import files

import yaml

import headworks
from headworks.system.validation import validate


def system(months=1, **tables):
    top = {
        "format": 1,
        "kind": "system",
        "name": "Test",
        "start": "2027-01",
        "volume_unit": "m3",
        "currency": "USD",
    }
    return validate(top | {"months": months} | tables)


def plan(months=1, **tables):
    return headworks.plan(system(months, **tables))


def link(origin, to, **fields):
    return {"id": f"{origin}>{to}", "from": origin, "to": to, **fields}


def two_towns_document():
    return yaml.safe_load(files("headworks.examples").joinpath("two-towns.yaml").read_text())


def edited(document, name, **fields):
    """A copy of the document with these fields of one asset changed."""
    document = copy.deepcopy(document)
    rows = [
        row
        for table in document.values()
        if isinstance(table, list)
        for row in table
        if isinstance(row, dict)
    ]
    next(row for row in rows if row["id"] == name).update(fields)
    return document


def column(rows, name, field="volume"):
    return [row[field] for row in rows if next(iter(row.values())) == name]


def flows(result, name):
    return column(result.flows, name)


def price(result, node, month="2027-01"):
    return next(row for row in result.marginal_costs if (row["node"], row["month"]) == (node, month))


def records(month, **volumes):
    return [
        headworks.Record(month=month, id=name.replace("__", ">"), volume=v) for name, v in volumes.items()
    ]


def as_run(result, closed):
    """The readings of a utility that did exactly as planned."""
    rows = [(row["link"], row["month"], row["volume"]) for row in result.flows]
    rows += [(row["demand"], row["month"], row["supplied"]) for row in result.deliveries]
    rows += [(row["reservoir"], row["month"], row["volume"]) for row in result.storage]
    return [headworks.Record(id=n, month=m, volume=v) for n, m, v in rows if m in result.months[:closed]]
